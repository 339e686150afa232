"""Takes the primal and dual kernels to an answer that holds for the true bounds and costs."""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeVar

import numpy as np

from parsmi_zmq.job import Job, Progress
from parsmi_zmq.kernels.dual import Dual
from parsmi_zmq.kernels.primal import Primal
from parsmi_zmq.kernels.tableau import Tableau
from parsmi_zmq.problem import AT_LOWER, AT_UPPER, BASIC, Outcome, Problem, States, Status
from parsmi_zmq.sparse import Floats

Result = TypeVar("Result")
# A solve pauses by yielding, so that its caller can report progress, exchange messages or stop it.
Steps = Generator[None, None, Result]

PAUSED, OPTIMAL, INFEASIBLE, UNBOUNDED = range(4)  # the kernels' verdicts
# For each round of primal simplex: how far it widens bounds, and after how many degenerate pivots in a row. A round
# ends by going back to the true bounds, which may need another. The last rounds move no bound unless they stall.
ROUNDS = (
    (1e-6, 5),
    (1e-7, 100),
    (1e-8, 300),
    (1e-9, 1000),
    (1e-10, 1000),
    (1e-11, 1000),
)
SHIFTING_ROUNDS = 2
BLEND = 0.0  # the largest true cost in phase 1, where an infeasibility costs 1
COST_PERTURBATION = 5e-7
FREE_BOX = 1000.0  # dual phase 1's bounds on a free variable: wide, so that it becomes basic and stays so


class Simplex:
    """One matrix, whose factors and edge weights are kept from job to job."""

    def __init__(self, job: Job, states: States) -> None:
        self.problem = job.problem
        self.tableau = Tableau(job.problem.matrix.with_logicals(), states, job.options.seed)
        self.primal = Primal(self.tableau, True)
        self.dual = Dual(self.tableau)
        self.slice_seconds = 0.02
        self._phase = 1
        self._ray: Floats | None = None
        self._farkas: Floats | None = None
        self.pose(job, states)

    def pose(self, job: Job, states: States) -> None:
        """Take the costs, bounds and limits of a job on the same matrix."""
        self.problem, tableau = job.problem, self.tableau
        tableau.true_costs[: job.problem.columns] = job.problem.cost
        tableau.true_lowers[:], tableau.true_uppers[:] = job.problem.lower, job.problem.upper
        tableau.primal_tolerance, tableau.dual_tolerance = job.primal_tolerance, job.dual_tolerance
        tableau.iterations = 0
        tableau.iteration_limit = 1 << 62 if job.iteration_limit is None else min(job.iteration_limit, 1 << 62)
        self.primal.steepest = job.options.pricing != "devex"
        self.primal.blend = BLEND / (np.abs(job.problem.cost).max(initial=0.0) or 1.0)
        tableau.set_basis(states)
        tableau.restore(bounds=True, costs=True)
        if not tableau.factored:
            self.primal.reset_weights()
            self.dual.weights[:] = 1.0
        self._ray = self._farkas = None

    def suits_dual(self) -> bool:
        """Whether the basis is dual feasible and not primal feasible."""
        self.tableau.refresh()
        primal, dual = self.tableau.infeasibilities()
        return primal > 0 and dual == 0

    def solve_primal(self) -> Steps[Status]:
        tableau = self.tableau
        for number, (size, patience) in enumerate(ROUNDS):
            self.primal.begin(size, patience, number < SHIFTING_ROUNDS)
            verdict = yield from self.run(self.primal)
            if verdict == PAUSED:
                return Status.ITERATION_LIMIT
            if verdict == INFEASIBLE:  # within wider bounds, so within the true ones too
                self._farkas = tableau.duals()
                return Status.INFEASIBLE
            if verdict == UNBOUNDED:
                self._ray = self.primal.ray()[: self.problem.columns]
            if tableau.bounds_moved:
                tableau.restore(bounds=True, costs=True)
                tableau.refresh()
                if tableau.infeasibilities()[0]:
                    if verdict == OPTIMAL and number < SHIFTING_ROUNDS:
                        yield from self._clean_with_dual()
                    continue
            return Status.OPTIMAL if verdict == OPTIMAL else Status.UNBOUNDED
        return Status.FAILED

    def solve_dual(self) -> Steps[Status]:
        """Primal simplex finishes whatever removing the cost perturbations leaves undone."""
        tableau = self.tableau
        tableau.refresh()
        if tableau.infeasibilities()[1]:
            yield from self._dual_phase_one()
        self.dual.perturb(COST_PERTURBATION)
        verdict = yield from self.run(self.dual)
        if verdict == INFEASIBLE:
            self._farkas = self.dual.farkas()
            return Status.INFEASIBLE
        if verdict == PAUSED:
            return Status.ITERATION_LIMIT
        self.primal.reset_weights()
        return (yield from self.solve_primal())

    def _dual_phase_one(self) -> Steps[None]:
        """Minimise the dual infeasibilities, as the same LP with each variable boxed around zero."""
        tableau = self.tableau
        lower, upper = tableau.true_lowers, tableau.true_uppers
        width = np.where(np.isinf(lower) & np.isinf(upper), FREE_BOX, 1.0)
        tableau.set_bounds(np.where(np.isinf(lower), -width, 0.0), np.where(np.isinf(upper), width, 0.0))
        self.dual.perturb(COST_PERTURBATION)
        yield from self.run(self.dual)
        tableau.restore(bounds=True, costs=True)

    def _clean_with_dual(self) -> Steps[None]:
        self.dual.weights[:] = 1.0
        self.dual.perturb(0.1 * self.tableau.dual_tolerance)
        yield from self.run(self.dual)
        self.primal.reset_weights()

    def run(self, kernel: Primal | Dual) -> Steps[int]:
        """PAUSED comes back only at the iteration limit."""
        tableau = self.tableau
        while (verdict := kernel.run(self.slice_seconds)) == PAUSED and tableau.iterations < tableau.iteration_limit:
            yield
        return verdict

    def states(self) -> States:
        return self.tableau.states.copy()

    def progress(self) -> Progress:
        tableau = self.tableau
        point = tableau.point()
        excess = np.maximum(tableau.lowers - point, point - tableau.uppers)
        infeasibility = float(excess[excess > tableau.primal_tolerance].sum())
        objective = float((point * tableau.true_costs).sum()) + self.problem.constant
        return Progress(1 if infeasibility else 2, tableau.iterations, objective, infeasibility)

    def outcome(self, status: Status) -> Outcome:
        tableau = self.tableau
        tableau.restore(bounds=True, costs=True)
        tableau.refresh()
        return Outcome(
            status,
            tableau.point(),
            tableau.duals(),
            self.states(),
            tableau.iterations,
            ray=self._ray if status == Status.UNBOUNDED else None,
            farkas=self._farkas,
            message="the point would not stay feasible once its perturbations were removed" * (status == Status.FAILED),
        )


def with_full_basis(problem: Problem, states: States) -> States:
    """A copy with exactly one basic variable for each row. INVERT deals with any that are dependent."""
    states = states.copy()
    basic = np.flatnonzero(states == BASIC)
    surplus = basic[problem.rows :]
    states[surplus] = np.where(np.isinf(problem.lower[surplus]), AT_UPPER, AT_LOWER)
    spare_logicals = problem.columns + np.flatnonzero(states[problem.columns :] != BASIC)
    states[spare_logicals[: max(problem.rows - len(basic), 0)]] = BASIC
    return states
