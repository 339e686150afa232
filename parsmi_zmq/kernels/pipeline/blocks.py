"""FTRAN and BTRAN with the factors of B0, for a block of eight vectors at once."""

from __future__ import annotations

import cython
from cython import p_char, p_double, p_int, pointer, sizeof
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.parsmi_zmq.kernels.factor import Factor
from cython.cimports.parsmi_zmq.kernels.pipeline.lanes import (
    LANES,
    PRICE_BUCKETS,
    Summary,
    bucket_of,
    sign_of,
    solve_triangle,
    summarise,
)
from cython.cimports.parsmi_zmq.kernels.pipeline.wire import Block, aligned, blank, copied, indices, items, read_block
from cython.cimports.parsmi_zmq.kernels.storage import Arena, Lines, Matrix

from parsmi_zmq.kernels import shipping


@cython.final
@cython.cclass
class BlockSolver:
    """A block comes and goes as two arrays: its nonzero rows, and eight values for each. Results' rows ascend."""

    arena: Arena
    factor: Factor
    size: cython.int
    work: p_double  # by slot; zero between solves
    mark: p_char
    listed: p_int

    def __init__(self, rows: cython.int) -> None:
        self.arena, self.factor, self.size = Arena(), Factor(rows), rows
        shipping.empty(self.factor)
        self.work = aligned(self.arena, LANES * cython.cast(cython.long, rows))
        self.mark = cython.cast(p_char, self.arena.block(rows + 8))
        self.listed = self.arena.ints(rows + 1)

    def load(self, factors: bytes) -> None:
        shipping.load(self.factor, factors)

    def ftran(self, matrix: Matrix, variables: bytes) -> tuple[bytes, bytes]:
        """B0^-1 times up to eight columns of the matrix."""
        chosen, count = indices(variables, matrix.columns), len(variables) // 4
        if count > LANES or matrix.rows != self.size:
            raise ValueError("the candidates do not fit a block")
        for lane in range(count):
            for e in range(matrix.start[chosen[lane]], matrix.start[chosen[lane] + 1]):
                self._row(self.factor.row_slot[matrix.index[e]])[lane] = matrix.value[e]
        self._solve(self.factor.lower, cython.NULL, False)
        self._solve(self.factor.upper, self.factor.inverse, True)
        return self._collect(self.factor.position_slot)

    def btran(self, rows: bytes, values: bytes) -> tuple[bytes, bytes]:
        """A block of row vectors times B0^-1. A row that is listed twice counts as the sum."""
        block = cython.declare(Block)
        read_block(cython.address(block), rows, values, self.size)
        for k in range(block.count):
            target = self._row(self.factor.position_slot[block.rows[k]])
            for lane in range(LANES):
                target[lane] += block.values[LANES * cython.cast(cython.long, k) + lane]
        return self._finish_btran()

    def btran_costs(self, costs: bytes) -> tuple[bytes, bytes]:
        """The duals for these basic costs, in the first lane."""
        cost = cython.cast(p_double, items(costs, self.size, 8))
        for i in range(self.size):
            if cost[i] != 0.0:
                self._row(self.factor.position_slot[i])[0] = cost[i]
        return self._finish_btran()

    def btran_buckets(self, first: cython.int, seed: uint64_t) -> tuple[bytes, bytes]:
        """The vectors whose product with a column gives eight buckets of PRICE's sketch of it, from `first` on."""
        for i in range(self.size):
            lane = bucket_of(i, seed) % PRICE_BUCKETS - first
            if 0 <= lane < LANES:
                self._row(self.factor.position_slot[i])[lane] = sign_of(i, seed)
        return self._finish_btran()

    def summary(self, rows: bytes, values: bytes, costs: bytes, seed: uint64_t) -> bytes:
        """The sketches of a block's columns, and their reduced costs but for their own costs."""
        block, summary = cython.declare(Block), cython.declare(Summary)
        read_block(cython.address(block), rows, values, self.size)
        cost = cython.cast(p_double, items(costs, self.size, 8))
        memset(cython.address(summary), 0, sizeof(Summary))
        summarise(block.count, block.rows, block.values, cost, seed, cython.address(summary))
        return copied(cython.address(summary), sizeof(Summary))

    @cython.cfunc
    @cython.exceptval(check=False)
    def _row(self, slot: cython.long) -> p_double:
        self.mark[slot] = 1
        return self.work + LANES * slot

    @cython.cfunc
    def _solve(self, triangle: Lines, inverse: p_double, backward: cython.bint) -> cython.void:
        with cython.nogil:
            solve_triangle(
                self.size, triangle.start, triangle.index, triangle.value, inverse, backward, self.work, self.mark
            )

    @cython.cfunc
    def _finish_btran(self) -> tuple[bytes, bytes]:
        self._solve(self.factor.upper_rows, self.factor.inverse, False)
        self._solve(self.factor.lower_rows, cython.NULL, True)
        return self._collect(self.factor.row_slot)

    @cython.cfunc
    def _collect(self, slots: p_int) -> tuple[bytes, bytes]:
        listed, mark, work = self.listed, self.mark, self.work
        count: cython.long = 0
        for i in range(self.size):
            listed[count] = i
            count += mark[slots[i]]
        values = blank(8 * LANES * count)
        target = cython.cast(pointer[cython.double], items(values, count, 8 * LANES))
        for k in range(count):
            source = work + LANES * cython.cast(cython.long, slots[listed[k]])
            memcpy(target + LANES * k, source, 8 * LANES)
            memset(source, 0, 8 * LANES)
        memset(mark, 0, self.size)
        return copied(listed, 4 * count), values


def rows_between(rows: bytes, values: bytes, first: cython.int, last: cython.int) -> tuple[bytes, bytes]:
    """One MI's part of a block that FTRAN made, with its rows numbered from zero."""
    count = len(rows) // 4
    source = cython.cast(p_int, items(rows, count, 4))
    low = 0
    while low < count and source[low] < first:
        low += 1
    high = low
    while high < count and source[high] < last:
        high += 1
    part = blank(4 * (high - low))
    target = cython.cast(p_int, items(part, high - low, 4))
    for k in range(low, high):
        target[k - low] = source[k] - first
    return part, values[8 * LANES * low : 8 * LANES * high]
