"""Sifting's scan: price many columns against the duals, and pick those worth having in the working set."""

from __future__ import annotations

import cython
import numpy as np
from cython import double, p_double, p_schar
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.parsmi_zmq.kernels.storage import Arena, Matrix, address_of
from cython.cimports.parsmi_zmq.kernels.support import AT_LOWER, AT_UPPER, AT_ZERO

from parsmi_zmq.problem import States
from parsmi_zmq.sparse import Floats, Indices

SAMPLE = cython.declare(cython.int, 4096)  # scores from which the cut-off is estimated


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def kth_largest(values: p_double, count: cython.int, k: cython.int) -> double:
    """Hoare's selection, which reorders the values."""
    low, high = 0, count - 1
    while low < high:
        pivot, i, j = values[k], low, high
        while i <= j:
            while values[i] > pivot:
                i += 1
            while values[j] < pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < k:
            low = i
        if k < i:
            high = j
    return values[k]


class Scan:
    """Scores the matrix's first `columns` columns, and leaves the best in chosen[:count].

    A score is the attractiveness of the reduced cost over the column's length. Columns that are nearly attractive
    are chosen too: they are the ones that the next pivots are likely to want.
    """

    def __init__(self, matrix: Matrix, columns: cython.int) -> None:
        self.arena = arena = Arena()
        self.matrix, self.columns, self.count = matrix, columns, 0
        self.chosen, self.score, self.scale = arena.ints(columns + 1), arena.doubles(columns), arena.doubles(columns)
        self.sample = arena.doubles(2 * SAMPLE)
        for j in range(columns):
            total = 1.0
            for e in range(matrix.start[j], matrix.start[j + 1]):
                total += matrix.value[e] * matrix.value[e]
            self.scale[j] = 1.0 / sqrt(total)

    def run(
        self, duals: p_double, cost: p_double, state: p_schar, lower: p_double, upper: p_double, wanted: cython.int
    ) -> cython.void:
        start, index, value, score = self.matrix.start, self.matrix.index, self.matrix.value, self.score
        for j in range(self.columns):
            reduced = cost[j]
            for e in range(start[j], start[j + 1]):
                reduced -= value[e] * duals[index[e]]
            if state[j] == AT_LOWER and lower[j] < upper[j]:
                score[j] = -reduced * self.scale[j]
            elif (state[j] == AT_UPPER and lower[j] < upper[j]) or state[j] == AT_ZERO:
                score[j] = (max(reduced, -reduced) if state[j] == AT_ZERO else reduced) * self.scale[j]
            else:
                score[j] = -INFINITY
        cutoff, above, ties = self.cutoff(wanted), 0, 0
        for j in range(self.columns):
            if score[j] >= cutoff and score[j] > -INFINITY:
                if score[j] > cutoff:
                    above += 1
                else:
                    ties += 1
        # Ties are common, and neighbouring columns are alike, so take an even spread of them.
        share, owed = max(wanted - above, 1) / (ties + 1e-9), 0.5
        self.count = 0
        for j in range(self.columns):
            if score[j] >= cutoff and score[j] > -INFINITY:
                owed += share if score[j] == cutoff else 0.0
                if score[j] > cutoff or owed >= 1.0:
                    owed -= 1.0 if score[j] == cutoff else 0.0
                    self.chosen[self.count] = j
                    self.count += 1

    def cutoff(self, wanted: cython.int) -> double:
        """About the score of the wanted-th best column."""
        stride, count = self.columns // SAMPLE + 1, 0
        if wanted >= self.columns:
            return -INFINITY
        for j in range(0, self.columns // stride):
            self.sample[count] = self.score[j * stride + j * 7 % stride]
            count += 1
        return kth_largest(self.sample, count, min(wanted // stride, count - 1))

    def choose(self, duals: Floats, cost: Floats, states: States, lower: Floats, upper: Floats, wanted: int) -> Indices:
        """A checked `run`."""
        self.run(
            cython.cast(p_double, address_of(duals, "float64", self.matrix.rows)),
            cython.cast(p_double, address_of(cost, "float64", self.columns)),
            cython.cast(p_schar, address_of(states, "int8", self.columns)),
            cython.cast(p_double, address_of(lower, "float64", self.columns)),
            cython.cast(p_double, address_of(upper, "float64", self.columns)),
            max(0, min(wanted, self.columns)),
        )
        return np.frombuffer(cython.cast(cython.p_char, self.chosen)[: 4 * self.count], np.int32)
