"""Postsolve alone must give an optimal basis: HiGHS solves the presolved problem here, and nothing cleans up after."""

from dataclasses import replace

import numpy as np
import pytest
from lp_support import assert_valid_basis, highs_outcome, reducible_model

from parsmi_zmq.presolve.reduction import presolve
from parsmi_zmq.problem import AT_LOWER, AT_UPPER, BASIC, Status
from parsmi_zmq.reuse import problem_of
from parsmi_zmq.trivial import logical_start, solve_without_entries
from parsmi_zmq.verify import Check

SEEDS_PER_TEST = 300


def solved(problem):
    return highs_outcome(problem) if problem.matrix.nonzeros else solve_without_entries(problem)


def check_round_trip(problem):
    """Returns whether there was an optimum to restore."""
    expected, reduction = solved(problem), presolve(problem)
    if reduction is None:
        return False
    reduced = solved(reduction.problem)
    assert (reduced.status == Status.OPTIMAL) == (expected.status == Status.OPTIMAL)

    start = reduction.restore(logical_start(reduction.problem, Status.ITERATION_LIMIT))
    assert_valid_basis(problem, start.states, start.values)
    np.testing.assert_allclose(Check(problem, start).activities, start.values[problem.columns :], atol=1e-7)
    if reduced.status != Status.OPTIMAL:
        return False

    outcome = reduction.restore(reduced)
    check = Check(problem, outcome)
    assert check.fault is None
    assert check.objective == pytest.approx(Check(problem, expected).objective, abs=1e-7)
    assert check.objective == pytest.approx(Check(reduction.problem, reduced).objective, abs=1e-7)
    assert_valid_basis(problem, outcome.states, np.concatenate([check.x, check.activities]))
    costs = np.concatenate([check.reduced_costs, outcome.duals])
    assert np.abs(costs[outcome.states == BASIC]).max() < 1e-8
    movable = problem.lower < problem.upper
    assert (costs[movable & (outcome.states != AT_UPPER)] > -1e-8).all()
    assert (costs[movable & (outcome.states != AT_LOWER)] < 1e-8).all()
    return True


@pytest.mark.parametrize(("first_seed", "largest"), [(0, 5), (1000, 8), (2000, 12), (3000, 20), (4000, 40)])
def test_random_problems_come_back_with_an_optimal_basis(first_seed, largest):
    restored = 0
    for seed in range(first_seed, first_seed + SEEDS_PER_TEST):
        print("seed", seed)
        restored += check_round_trip(problem_of(reducible_model(seed, largest)))
    assert restored > SEEDS_PER_TEST / 2


def test_vectors_of_the_wrong_length_are_refused():
    problem = problem_of(reducible_model(1))
    with pytest.raises(ValueError, match="do not fit"):
        presolve(replace(problem, lower=problem.lower[:-1]))
