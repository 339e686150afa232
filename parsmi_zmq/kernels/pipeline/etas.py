"""One MI's rows of the etas, and the completion of FTRAN for the entering column."""

from __future__ import annotations

import cython
from cython import p_char, p_double, p_int, pointer
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.parsmi_zmq.kernels.pipeline.lanes import LANES, ROUND_OFF, WINDOW, place_of, subtract_etas
from cython.cimports.parsmi_zmq.kernels.pipeline.wire import Block, aligned
from cython.cimports.parsmi_zmq.kernels.storage import Arena

# An entry of a sparse eta costs about as much as this many of a dense one.
SPARSE_COST = cython.declare(cython.int, 8)
DENSE = cython.declare(cython.int, -1)  # as an eta's count


class Etas:
    """The etas from version `floor` on. The last completed column is `values` in `rows`, which ascend."""

    def __init__(self, size: cython.int) -> None:
        self.arena = arena = Arena()
        self.size, self.lines = size, (size + LANES - 1) // LANES
        self.column = aligned(arena, LANES * self.lines)
        self.mark = cython.cast(p_char, arena.block(LANES * self.lines))
        self.dense_etas = cython.cast(pointer[p_double], arena.doubles(WINDOW + 4))
        self.dense_multipliers = arena.doubles(WINDOW + 4)
        self.rows, self.values = arena.ints(LANES * self.lines + 1), arena.doubles(LANES * self.lines + 1)

    def start(self, version: cython.int) -> cython.void:
        self.release(self.version)
        self.floor = self.version = version

    def release(self, floor: cython.int) -> cython.void:
        """Etas older than the oldest factors in use are no longer needed. Their memory, still in cache, is next."""
        while self.floor < floor:
            eta = self.ring + self.floor % WINDOW
            if eta.values != cython.NULL:
                self.spare[self.spare_count] = eta.values
                self.spare_count += 1
            self.floor += 1

    def complete(self, block: pointer[Block], lane: cython.int, multipliers: p_double) -> cython.void:
        """A lane of the block, less each eta times its multiplier. The multipliers are a lane of a block too."""
        dense_etas, dense_multipliers = self.dense_etas, self.dense_multipliers
        self._clear()
        column, mark = self.column, self.mark
        k: cython.long
        for k in range(block.count):
            column[block.rows[k]], mark[block.rows[k]] = block.values[LANES * k + lane], 1
        dense = 0
        for version in range(self.floor, self.version):
            eta, multiplier = self.ring + version % WINDOW, multipliers[LANES * (version - self.floor)]
            if multiplier == 0.0:
                continue
            if eta.count == DENSE:
                dense_etas[dense], dense_multipliers[dense] = eta.values, multiplier
                dense += 1
            rows, values = eta.rows, eta.values
            for k in range(eta.count):
                column[rows[k]] -= multiplier * values[k]
                mark[rows[k]] = 1
        self.dense = dense > 0 or SPARSE_COST * block.count > self.size
        while dense % 4:
            dense_etas[dense], dense_multipliers[dense] = dense_etas[dense - 1], 0.0
            dense += 1
        subtract_etas(column, dense_etas, dense_multipliers, dense, self.lines)
        if self.dense:
            self._list(0, self.size)
            return
        for line in range(self.lines):
            if cython.cast(pointer[uint64_t], mark)[line]:
                self._list(LANES * line, LANES * line + LANES)

    def row(self, row: cython.int, versions: p_int, entries: p_double) -> cython.int:
        """List the etas' nonzeros in a row. Returns how many there are."""
        count: cython.int = 0
        for version in range(self.floor, self.version):
            eta = self.ring + version % WINDOW
            place = row if eta.count == DENSE else place_of(eta.rows, eta.count, row)
            if place >= 0:
                versions[count], entries[count] = version, eta.values[place]
                count += fabs(entries[count]) > ROUND_OFF
        return count

    def append(self, row: cython.int) -> cython.int:
        """Keep the completed column as the next eta. `row` is the pivot's, or -1 if another MI has that."""
        if not self.spare_count:
            self.spare[0], self.spare_count = aligned(self.arena, LANES * self.lines), 1
        self.spare_count -= 1
        eta = self.ring + self.version % WINDOW
        eta.values = self.spare[self.spare_count]
        if SPARSE_COST * self.count > self.size:
            eta.count, eta.rows = DENSE, cython.NULL
            memcpy(eta.values, self.column, 8 * LANES * self.lines)
        else:
            eta.count, eta.rows = self.count, cython.cast(p_int, eta.values + self.count)
            memcpy(eta.values, self.values, 8 * self.count)
            memcpy(eta.rows, self.rows, 4 * self.count)
        place = row if row < 0 or eta.count == DENSE else place_of(eta.rows, eta.count, row)
        if place >= 0:
            eta.values[place] -= 1.0
        self.work += 0.05 * (min(SPARSE_COST * self.count, self.size) - self.work)
        self.version += 1
        return 0

    def append_nothing(self) -> cython.void:
        """The eta of a change that leaves the basis as it is."""
        eta = self.ring + self.version % WINDOW
        eta.count, eta.values = 0, cython.NULL
        self.version += 1

    def _clear(self) -> cython.void:
        if self.dense:
            memset(self.column, 0, 8 * self.size)
        else:
            for line in range(self.lines):
                if cython.cast(pointer[uint64_t], self.mark)[line]:
                    memset(self.column + LANES * line, 0, 8 * LANES)
        memset(self.mark, 0, self.size)
        self.count = 0

    def _list(self, first: cython.int, last: cython.int) -> cython.void:
        column, rows, values, count = self.column, self.rows, self.values, self.count
        for i in range(first, min(last, self.size)):
            rows[count], values[count] = i, column[i]
            count += fabs(column[i]) > ROUND_OFF
        self.count = count
