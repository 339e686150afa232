"""Looks for a Farkas vector that uses few limits, and none of them with a tiny weight.

A solve's own vector may chase a loop of rows with ever smaller weights. Its limits then conflict only until some
column reaches 1e12 or so, which neither a person nor another solver can confirm. Here the proofs are the feasible
points of an LP, each vertex an irreducible set (Gleeson and Ryan, 1990), and costs that rise as weights fall steer
it towards a short one.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from parsmi_zmq.analysis.transpose import transposed
from parsmi_zmq.arrays import stacked
from parsmi_zmq.job import Monitor, Options
from parsmi_zmq.model import Model
from parsmi_zmq.problem import Problem, Status
from parsmi_zmq.scaling import Scaling
from parsmi_zmq.serial import SerialEngine
from parsmi_zmq.sparse import Floats, SparseMatrix
from parsmi_zmq.workflow import Workflow

# A limit costs 1 / (its last weight + this share of the largest). Each solve in turn uses the next share.
SHARES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
PIVOTS_PER_ROW = 20  # the search is a luxury, so it gets about the effort of a few solves


def short_proofs(problem: Problem, monitor: Monitor) -> Iterator[Floats]:
    """Farkas vectors of an infeasible problem, which tend to get shorter. They are not checked."""
    scaling = Scaling.of(problem)
    scaled = scaling.apply(problem)
    uppers, lowers = np.flatnonzero(np.isfinite(scaled.upper)), np.flatnonzero(np.isfinite(scaled.lower))
    variables = np.concatenate([uppers, lowers])
    signs = np.concatenate([np.ones(len(uppers)), -np.ones(len(lowers))])
    limits = signs * np.concatenate([scaled.upper[uppers], scaled.lower[lowers]])
    model = _proof_model(scaled.matrix, variables, signs, limits)
    workflow, options = Workflow(SerialEngine()), Options(iteration_limit=PIVOTS_PER_ROW * (problem.rows + 100))
    basis = None
    for share in (*SHARES, None):
        result = workflow.solve(model, options, monitor, basis)
        if result.status != Status.OPTIMAL:
            return
        weights, basis = np.maximum(result.x, 0.0), result.basis
        slopes = np.bincount(variables, signs * weights, len(scaled.lower))
        yield -slopes[problem.columns :] * scaling.rows
        if share is not None:
            model = model.replace(cost=1.0 / (weights / weights.max() + share))


def _proof_model(matrix: SparseMatrix, variables: np.ndarray, signs: Floats, limits: Floats) -> Model:
    """A weight for each limit, such that the weighted limits add up to 0 x <= -1."""
    gradients = transposed(stacked(_identity(matrix.columns), matrix)).take(variables)
    signed = gradients.value * np.repeat(signs, np.diff(gradients.start))
    cancelling = SparseMatrix(gradients.rows, gradients.start, gradients.index, signed)
    model = Model(cost=np.ones(len(variables)), matrix=cancelling, row_lower=0.0, row_upper=0.0)
    return model.add_rows(limits, lower=-1.0, upper=-1.0)


def _identity(size: int) -> SparseMatrix:
    return SparseMatrix(size, np.arange(size + 1, dtype=np.int32), np.arange(size, dtype=np.int32), np.ones(size))
