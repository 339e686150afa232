"""One MI's basic variables: CHUZR, and the update of the right-hand side."""

from __future__ import annotations

import cython
import numpy as np
from cython import double, pointer, sizeof
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcpy
from cython.cimports.parsmi_zmq.kernels.pipeline.etas import Etas
from cython.cimports.parsmi_zmq.kernels.pipeline.lanes import Candidate, Proposal
from cython.cimports.parsmi_zmq.kernels.pipeline.rows import Row
from cython.cimports.parsmi_zmq.kernels.pipeline.wire import aligned, items
from cython.cimports.parsmi_zmq.kernels.storage import Arena
from cython.cimports.parsmi_zmq.kernels.support import AT_LOWER, AT_UPPER, larger

# The form of `Row`, for MLCT to fill. In phase 1 an infeasible variable has a cost of 1 or -1, its only bound is the
# one that it breaks, and `far_bound` is its other one.
ROW_TYPE = np.dtype(
    [(name, "f8") for name in ("value", "lower", "upper", "cost", "checksum", "reference", "far_bound")]
    + [("variable", "i4"), ("fixed", "i4")]
)
SMALLEST_ENTRY = 1e-9  # that can block a step
smallest_entry = cython.declare(double, SMALLEST_ENTRY)
# A variable that has used up its room beyond a bound still gets this share of it, so that no step is ever zero.
LEAST_ROOM = cython.declare(double, 0.1)


class Rows:
    def __init__(self, size: cython.int) -> None:
        self.arena, self.size = Arena(), size
        self.rows = cython.cast(pointer[Row], aligned(self.arena, size * (sizeof(Row) // 8)))
        self.blocking = self.arena.ints(size)

    def start(self, table: bytes, phase_one: cython.bint, room: double) -> cython.int:
        """`room` is how far Harris's ratio test lets a variable pass its bound."""
        memcpy(self.rows, items(table, self.size, sizeof(Row)), len(table))
        self.phase_one, self.room = phase_one, room
        return 0

    def ratio_test(self, column: Etas, direction: double, longest: double, proposal: pointer[Proposal]) -> cython.void:
        """Harris's two passes for a step of at most `longest`, and the sums that check the column."""
        rows, indices, entries, blocking = self.rows, column.rows, column.values, self.blocking
        cost_sum = checksum = reference_norm = norm = 0.0
        bound, found = longest, 0
        for k in range(column.count):
            row, entry = rows + indices[k], entries[k]
            cost_sum += row.cost * entry
            checksum += row.checksum * entry
            reference_norm += row.reference * (entry * entry)
            norm += entry * entry
            reached = row.value - bound * direction * entry
            if (reached < row.lower or reached > row.upper) and fabs(entry) > smallest_entry:
                slack = row.value - row.lower if direction * entry > 0.0 else row.upper - row.value
                bound = min(bound, larger(slack + self.room, LEAST_ROOM * self.room) / fabs(entry))
                blocking[found] = k
                found += 1
        proposal.cost_sum, proposal.checksum, proposal.norm = cost_sum, checksum, norm
        proposal.reference_norm, proposal.bound, proposal.row, proposal.pivot = reference_norm, bound, -1, 0.0
        for place in range(found if bound < longest else 0):
            i, entry = indices[blocking[place]], entries[blocking[place]]
            row, falling = rows + i, direction * entry > 0.0
            limit = row.lower if falling else row.upper
            ratio = (row.value - limit) / (direction * entry)
            if ratio <= bound and fabs(entry) > fabs(proposal.pivot):
                proposal.row, proposal.variable, proposal.pivot, proposal.ratio = i, row.variable, entry, ratio
                proposal.value, proposal.limit = row.value, limit
                proposal.cost = row.cost if self.phase_one else 0.0
                # A variable that comes from outside its bounds meets the lower one as it rises.
                proposal.state = 0 if row.fixed else AT_LOWER if falling == (proposal.cost == 0.0) else AT_UPPER

    def move(self, column: Etas, step: double) -> cython.void:
        rows, indices, entries = self.rows, column.rows, column.values
        for k in range(column.count):
            rows[indices[k]].value -= step * entries[k]

    def enter(self, i: cython.int, candidate: pointer[Candidate], step: double) -> cython.void:
        row = self.rows + i
        row.value, row.lower, row.upper = candidate.value + step, candidate.lower, candidate.upper
        row.cost, row.checksum, row.reference = candidate.cost, candidate.checksum, candidate.reference
        row.variable, row.fixed = candidate.variable, False

    def make_feasible(self, i: cython.int) -> cython.void:
        """The coming step takes this variable inside its bounds."""
        row = self.rows + i
        if row.cost < 0.0:
            row.lower, row.upper = row.upper, row.far_bound
        else:
            row.lower, row.upper = row.far_bound, row.lower
        row.cost = 0.0
