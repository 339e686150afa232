"""Dual simplex with steepest edge pricing and bound flipping."""

from __future__ import annotations

import cython
import numpy as np
from cython import bint, double, p_double
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.parsmi_zmq.kernels.dual_ratio import FlippingRatioTest
from cython.cimports.parsmi_zmq.kernels.ranking import Ranking, merit_key, rank
from cython.cimports.parsmi_zmq.kernels.storage import Vector, address_of
from cython.cimports.parsmi_zmq.kernels.support import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, larger
from cython.cimports.parsmi_zmq.kernels.tableau import INFEASIBLE, OPTIMAL, PAUSED, STALLED, Tableau, now

from parsmi_zmq.sparse import Floats

SMALL_PIVOT = cython.declare(double, 1e-6)  # try other rows before taking a smaller one
MOST_REJECTIONS = cython.declare(cython.int, 20)
LEAST_WEIGHT = cython.declare(double, 1e-4)


class Dual:
    """Keeps the tableau dual feasible by flipping bounds or, where it cannot, by shifting the working costs."""

    def __init__(self, tableau: Tableau) -> None:
        self.tableau = tableau
        self.ratio, self.ranking = FlippingRatioTest(tableau), Ranking(tableau.factor.slots)
        self.tau, self.flipped = Vector(tableau.factor.slots), Vector(tableau.factor.slots)
        self.weights = np.ones(tableau.variables)  # by variable, so that they outlive an INVERT
        self.weight = cython.cast(p_double, address_of(self.weights, "float64", tableau.variables))
        self.stale, self.fresh, self.rejections, self.sign = True, False, 0, 0.0

    def perturb(self, size: double) -> None:
        """Move each cost at random in the direction that its variable's bounds make safe, so that ties break."""
        cost, state = self.tableau.cost, self.tableau.state
        total, count = 0.0, 0
        for j in range(self.tableau.variables):
            if cost[j] != 0.0:
                total += min(fabs(cost[j]), 1e3)
                count += 1
        typical = total / count if count else 1.0
        for j in range(self.tableau.variables):
            if state[j] != BASIC and state[j] != AT_ZERO:
                change = size * (fabs(cost[j]) + larger(typical, 1.0)) * (1.0 + self.tableau.random())
                cost[j] += change if state[j] == AT_LOWER else -change
        self.tableau.costs_moved = self.stale = True
        self.rejections = 0

    def run(self, seconds: double) -> int:
        """Pivot until there is a verdict, the time is up, or the tableau must pause."""
        with cython.nogil:
            verdict = self.iterate(now() + seconds)
        return verdict

    def iterate(self, deadline: double) -> cython.int:
        while True:
            if self.stale or not self.tableau.factored:
                self._rebuild()
                if self.tableau.is_stalled(1, -self.tableau.objective()):
                    return STALLED
            slot = self.ranking.best()
            if slot < 0:
                if 0 < self.rejections <= MOST_REJECTIONS:  # only small pivots are left, so take them
                    self.rejections = MOST_REJECTIONS + 1
                elif self.fresh and self.dropped:
                    return STALLED
                elif self.fresh:
                    return OPTIMAL
                self.stale = True
                self.tableau.factored = self.tableau.factor.updates < 50
                continue
            if self.tableau.must_pause(deadline):
                return PAUSED
            self.tableau.form_row(slot)
            if not self._check_leaving(slot):
                continue
            below, above = (
                self.tableau.x_lower[slot] - self.tableau.x[slot],
                self.tableau.x[slot] - self.tableau.x_upper[slot],
            )
            self.sign = 1.0 if above > below else -1.0
            self.tableau.prices.price(self.tableau.row, self.tableau.factor.slot_row)
            self.ratio.choose(self.sign, larger(below, above), self.tableau.pivot_floor)
            if self.ratio.entering >= 0 and self.ratio.pivot_size >= SMALL_PIVOT:
                self._pivot(self.ratio.entering, slot)
            elif self.ratio.entering >= 0 and self.rejections < MOST_REJECTIONS:
                self.rejections += 1
                rank(self.ranking, slot, 0)
            elif self.tableau.factor.updates:
                self.tableau.factored = False
            elif self.ratio.entering >= 0:
                self._pivot(self.ratio.entering, slot)
            else:
                return INFEASIBLE

    def _rebuild(self) -> cython.int:
        self.tableau.invert()
        self.tableau.compute_reduced_costs()
        self._make_feasible()
        self.tableau.compute_values()
        self.ranking.clear()
        for slot in range(self.tableau.rows + self.tableau.factor.updates):
            if self.tableau.variable[slot] >= 0:
                self._rank(slot)
        self.stale, self.fresh, self.dropped = False, True, False
        return 0

    def _make_feasible(self) -> cython.void:
        reduced, state, tolerance = self.tableau.reduced, self.tableau.state, self.tableau.dual_tolerance
        cost = self.tableau.cost
        for j in range(self.tableau.variables):
            if ((reduced[j] < -tolerance) & (state[j] != AT_UPPER)) | (
                (reduced[j] > tolerance) & (state[j] != AT_LOWER)
            ):
                if self.tableau.upper[j] - self.tableau.lower[j] < INFINITY:
                    self.tableau.rest(j, AT_UPPER if reduced[j] < 0.0 else AT_LOWER)
                    continue
                margin = 0.0 if state[j] == AT_ZERO else tolerance * (1.0 + self.tableau.random())
                wanted = margin if state[j] == AT_LOWER else -margin
                cost[j] += wanted - reduced[j]
                reduced[j], self.tableau.costs_moved = wanted, True

    def _rank(self, slot: cython.int) -> cython.void:
        x = self.tableau.x[slot]
        violation = larger(self.tableau.x_lower[slot] - x, x - self.tableau.x_upper[slot])
        key = merit_key(violation, self.weight[self.tableau.variable[slot]], self.tableau.primal_tolerance)
        rank(self.ranking, slot, key)

    def _check_leaving(self, slot: cython.int) -> bint:
        """Recompute the weight from the row. False if another row now looks better."""
        leaving = self.tableau.variable[slot]
        estimate, self.weight[leaving] = self.weight[leaving], larger(self.tableau.row.squared_norm(), LEAST_WEIGHT)
        if self.weight[leaving] <= 4.0 * estimate:
            return True
        self._rank(slot)
        return self.ranking.best() == slot

    def _flip(self) -> cython.void:
        start, index, entry = self.tableau.matrix.start, self.tableau.matrix.index, self.tableau.matrix.value
        x, sums, row_slot = self.tableau.x, self.flipped.value, self.tableau.factor.row_slot
        self.flipped.clear()
        for k in range(self.ratio.flips):
            j = self.ratio.variable[k]
            before = self.tableau.value[j]
            self.tableau.rest(j, AT_UPPER if self.tableau.state[j] == AT_LOWER else AT_LOWER)
            change = self.tableau.value[j] - before
            for e in range(start[j], start[j + 1] if change != 0.0 else 0):
                slot = row_slot[index[e]]
                if sums[slot] == 0.0:
                    self.flipped.put(slot, 0.0)
                sums[slot] = (sums[slot] + change * entry[e]) + 1e-200  # never zero again, so listed once
        if self.flipped.count:
            self.tableau.factor.ftran(self.flipped, False)
        for k in range(self.flipped.count):
            slot = self.flipped.index[k]
            x[slot] -= sums[slot]
            self._rank(slot)

    def _pivot(self, j: cython.int, slot: cython.int) -> cython.int:
        self.tableau.form_column(j)
        if not self.tableau.pivot_is_sound(j, slot):
            self.dropped = True
            rank(self.ranking, slot, 0)
            return 0
        self.fresh, self.rejections = False, 0
        reduced, column, x, variable = (
            self.tableau.reduced,
            self.tableau.column.value,
            self.tableau.x,
            self.tableau.variable,
        )
        cost, leaving, inverse = self.tableau.cost, variable[slot], 1.0 / column[slot]
        dual_step = reduced[j] * inverse
        if self.sign * dual_step <= 0.0:  # within the tolerance on the wrong side: shift it to just the right side
            dual_step = self.sign * 1e-12
            cost[j] += dual_step * column[slot] - reduced[j]
            self.tableau.costs_moved = True
        index, alpha = self.tableau.prices.index, self.tableau.prices.alpha
        for k in range(self.tableau.prices.count):
            reduced[index[k]] -= dual_step * alpha[k]
        reduced[leaving] = -dual_step * self.tableau.can_move(leaving)
        if self.ratio.flips:
            self._flip()
        self.tau.clear()
        for k in range(self.tableau.row.count):
            self.tau.put(self.tableau.row.index[k], self.tableau.row.value[self.tableau.row.index[k]])
        self.tableau.factor.ftran(self.tau, False)
        step = (x[slot] - (self.tableau.x_upper[slot] if self.sign > 0.0 else self.tableau.x_lower[slot])) * inverse
        weight, tau, leaving_weight, least = self.weight, self.tau.value, self.weight[leaving], LEAST_WEIGHT
        for k in range(self.tableau.column.count):
            i = self.tableau.column.index[k]
            ratio = column[i] * inverse
            x[i] -= step * column[i]
            weight[variable[i]] = larger(weight[variable[i]] + ratio * (ratio * leaving_weight - 2.0 * tau[i]), least)
            self._rank(i)
        weight[j] = larger(leaving_weight * inverse * inverse, least)
        new = self.tableau.change_basis(
            j, slot, AT_UPPER if self.sign > 0.0 else AT_LOWER, self.tableau.value[j] + step
        )
        rank(self.ranking, slot, 0)
        self._rank(new)
        return 0

    def farkas(self) -> Floats:
        """After INFEASIBLE: the multipliers of the rows that prove it."""
        farkas = np.zeros(self.tableau.rows)
        for k in range(self.tableau.row.count):
            slot = self.tableau.row.index[k]
            farkas[self.tableau.factor.slot_row[slot]] = self.sign * self.tableau.row.value[slot]
        return farkas
