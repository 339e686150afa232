"""One PRICE's slice of the columns: their reduced costs and weights, PRICE itself, and CHUZC."""

from __future__ import annotations

import cython
from cython import p_char, p_double, p_float, p_int, sizeof
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.parsmi_zmq.kernels.pipeline.lanes import (
    BUCKETS,
    LANES,
    PRICE_BUCKETS,
    Change,
    Pricing,
    bucket_of,
    price_by_column,
    price_by_row,
    sign_of,
)
from cython.cimports.parsmi_zmq.kernels.pipeline.wire import (
    Block,
    aligned,
    copied,
    indices,
    items,
    read_block,
    read_changes,
)
from cython.cimports.parsmi_zmq.kernels.storage import Arena, Lines, Matrix

# Row-wise PRICE scatters, and cannot skip basic columns, so it pays only while it meets under this share of entries.
ROW_WISE_SHARE = cython.declare(cython.double, 0.4)
MOST_OFFERS = cython.declare(cython.int, 256)


@cython.final
@cython.cclass
class Prices:
    """Slice `number` of `slices` has every slices-th column from `number` on, and then likewise of the logicals.

    A column's weight is either Devex's, or the squared norm of a sketch that each basis change updates exactly.
    """

    arena: Arena
    matrix: Matrix
    by_rows: Lines
    pricing: Pricing
    number: cython.int
    slices: cython.int
    columns: cython.int  # of the whole problem
    own_columns: cython.int
    seed: uint64_t
    batch: cython.int
    cost: p_double
    dense_pi: p_double
    sums: p_double
    mark: p_char
    held: p_char  # offered, and perhaps still in MLCT's pool
    touched: p_int
    last_batch: p_int  # the last in which the variable entered or left
    best: p_int

    def __init__(self, matrix: Matrix, columns: cython.int, number: cython.int, slices: cython.int) -> None:
        self.matrix, self.columns, self.number, self.slices = matrix, columns, number, slices
        self.own_columns = len(range(number, columns, slices))
        size: cython.long = matrix.columns
        if size != self.own_columns + len(range(number, matrix.rows, slices)):
            raise ValueError("the slice has the wrong number of columns")
        self.arena = arena = Arena()
        self.cost, self.pricing.reduced_cost = arena.doubles(size), arena.doubles(size)
        self.pricing.devex_weight = cython.cast(p_float, arena.ints(size))
        self.pricing.merit = cython.cast(p_float, arena.ints(size))
        self.pricing.sketch = cython.cast(p_float, aligned(arena, size * PRICE_BUCKETS // 2))
        self.pricing.state = cython.cast(cython.p_schar, arena.block(size))
        self.dense_pi = aligned(arena, LANES * cython.cast(cython.long, matrix.rows))
        self.sums = aligned(arena, LANES * size)
        self.mark, self.held = cython.cast(p_char, arena.block(size)), cython.cast(p_char, arena.block(size))
        self.touched, self.last_batch, self.best = arena.ints(size + 1), arena.ints(size), arena.ints(MOST_OFFERS + 1)
        self.by_rows = Lines(matrix.rows)
        self.by_rows.transpose(matrix.start, matrix.index, matrix.value, matrix.columns, matrix.rows)

    def set_costs(self, costs: bytes) -> None:
        memcpy(self.cost, items(costs, self.own_columns, 8), len(costs))

    def start(
        self, states: bytes, phase: int, rows: bytes, duals: bytes, tolerance: float, devex: bool, seed: uint64_t
    ) -> None:
        """Reduced costs from these duals. Every weight is one: a new Devex framework, or sketches yet to be filled."""
        state = cython.cast(cython.p_schar, items(states, self.columns + self.matrix.rows, 1))
        block = cython.declare(Block)
        read_block(cython.address(block), rows, duals, self.matrix.rows)
        pricing, size = cython.address(self.pricing), cython.cast(cython.long, self.matrix.columns)
        pricing.tolerance, pricing.devex, self.seed, self.batch = tolerance, devex, seed, 0
        share: cython.double = phase == 2
        for j in range(size):
            pricing.state[j] = state[self._variable(j)] & 3
            pricing.reduced_cost[j] = share * self.cost[j]
            pricing.devex_weight[j], pricing.merit[j], self.held[j], self.last_batch[j] = 1.0, 0.0, 0, 0
        if not devex:
            memset(pricing.sketch, 0, 4 * PRICE_BUCKETS * size)
        self._clear_changes()
        pricing.entering_cost[0] = 1.0
        self._by_column(cython.address(block))

    def fill_buckets(self, first: cython.int, rows: bytes, values: bytes) -> None:
        """Eight buckets of every sketch, from `BlockSolver.btran_buckets`."""
        block = cython.declare(Block)
        read_block(cython.address(block), rows, values, self.matrix.rows)
        if not 0 <= first <= PRICE_BUCKETS - LANES:
            raise ValueError("there are no such buckets")
        self._clear_changes()
        for lane in range(LANES):
            self.pricing.eta_sketch[lane][first + lane] = -1.0
        self._by_column(cython.address(block))

    def update(self, changes: bytes, rows: bytes, values: bytes) -> None:
        """Follow up to eight changes, given for each the pi that yields its pivotal row divided by its pivot."""
        records = read_changes(changes, self.matrix.rows, self.columns + self.matrix.rows)
        count: cython.long = len(changes) // sizeof(Change)
        block = cython.declare(Block)
        read_block(cython.address(block), rows, values, self.matrix.rows)
        if count > LANES:
            raise ValueError("the changes do not fit a block")
        self.batch += 1
        self._clear_changes()
        for lane in range(count):
            self._note(records + lane, lane)
        start = self.by_rows.start
        entries: cython.long = 0
        for k in range(block.count):
            entries += start[block.rows[k] + 1] - start[block.rows[k]]
        if entries > ROW_WISE_SHARE * start[self.matrix.rows]:
            self._by_column(cython.address(block))
            return
        with cython.nogil:
            price_by_row(
                cython.address(self.pricing),
                block.count,
                block.rows,
                block.values,
                start,
                self.by_rows.index,
                self.by_rows.value,
                self.sums,
                self.mark,
                self.touched,
            )

    def release(self, variables: bytes) -> None:
        """MLCT has dropped these candidates, so they may be offered again."""
        released = indices(variables, self.columns + self.matrix.rows)
        for k in range(len(variables) // 4):
            j = self._place(released[k])
            if j >= 0:
                self.held[j] = 0

    def choose(self, wanted: cython.int, least_merit: cython.float) -> bytes:
        """CHUZC: the best variables that MLCT does not hold already, best first."""
        merit, best = self.pricing.merit, self.best
        wanted = max(1, min(wanted, MOST_OFFERS))
        count: cython.int = 0
        for j in range(self.matrix.columns):
            if merit[j] > least_merit and not self.held[j]:
                place = count
                while place and merit[best[place - 1]] < merit[j]:
                    best[place] = best[place - 1]
                    place -= 1
                best[place] = j
                count = min(count + 1, wanted)
                if count == wanted:
                    least_merit = merit[best[count - 1]]
        for k in range(count):
            self.held[best[k]] = 1
            best[k] = self._variable(best[k])
        return copied(best, 4 * count)

    @cython.cfunc
    def _note(self, change: cython.pointer[Change], lane: cython.int) -> cython.void:
        pricing = cython.address(self.pricing)
        pricing.entering_cost[lane], pricing.entering_weight[lane] = change.reduced_cost, change.devex_weight
        for b in range(BUCKETS):
            pricing.eta_sketch[lane][b % PRICE_BUCKETS] += change.sketch[b]
        j = self._place(change.entering)
        if j >= 0:
            pricing.state[j], pricing.merit[j], self.held[j], self.last_batch[j] = 0, 0.0, 0, self.batch
        j = self._place(change.leaving)
        if j < 0:
            return
        if self.last_batch[j] != self.batch:
            # It was basic when the batch began, so its column was a unit vector; the pivotal rows do the rest.
            self.last_batch[j], pricing.reduced_cost[j], pricing.devex_weight[j] = self.batch, 0.0, 1.0
            if not pricing.devex:
                sketch = pricing.sketch + PRICE_BUCKETS * cython.cast(cython.long, j)
                memset(sketch, 0, 4 * PRICE_BUCKETS)
                sketch[bucket_of(change.row, self.seed) % PRICE_BUCKETS] = sign_of(change.row, self.seed)
        pricing.state[j] = change.state
        pricing.reduced_cost[j] += change.leaving_cost_change

    @cython.cfunc
    def _clear_changes(self) -> cython.void:
        memset(self.pricing.entering_cost, 0, 8 * LANES)
        memset(self.pricing.entering_weight, 0, 8 * LANES)
        memset(self.pricing.eta_sketch, 0, 4 * LANES * PRICE_BUCKETS)

    @cython.cfunc
    def _by_column(self, block: cython.pointer[Block]) -> cython.void:
        matrix, pi = self.matrix, self.dense_pi
        k: cython.long
        with cython.nogil:
            memset(pi, 0, 8 * LANES * cython.cast(cython.long, matrix.rows))
            for k in range(block.count):
                memcpy(pi + LANES * cython.cast(cython.long, block.rows[k]), block.values + LANES * k, 8 * LANES)
            price_by_column(cython.address(self.pricing), matrix.columns, matrix.start, matrix.index, matrix.value, pi)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _variable(self, j: cython.int) -> cython.int:
        if j < self.own_columns:
            return j * self.slices + self.number
        return self.columns + (j - self.own_columns) * self.slices + self.number

    @cython.cfunc
    @cython.exceptval(check=False)
    def _place(self, variable: cython.int) -> cython.int:
        """A variable's place in this slice, or -1."""
        logical = variable >= self.columns
        rank: cython.int = variable - self.columns if logical else variable
        if variable < 0 or rank % self.slices != self.number:
            return -1
        return rank // self.slices + (self.own_columns if logical else 0)
