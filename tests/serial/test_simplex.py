import threading

import numpy as np
import pytest
from api_support import assert_agrees_with_scipy, random_model
from engine_support import dense_model, solve_on, wide_model
from lp_support import dense_of
from support import public_model

from parsmi_zmq import auto, read
from parsmi_zmq.job import Job, Monitor, Options
from parsmi_zmq.kernels.crash import crash
from parsmi_zmq.kernels.factor import Factor
from parsmi_zmq.kernels.storage import Matrix
from parsmi_zmq.problem import BASIC
from parsmi_zmq.result import Basis
from parsmi_zmq.reuse import problem_of
from parsmi_zmq.serial import SerialEngine, engine
from parsmi_zmq.serial.simplex import begin

METHODS = [{"method": "primal"}, {"method": "primal", "pricing": "devex"}, {"method": "dual"}]


@pytest.mark.parametrize("options", METHODS, ids=str)
def test_each_method_agrees_with_scipy(options):
    models = [random_model(np.random.default_rng(seed)) for seed in range(150)]
    models += [wide_model(seed) for seed in range(10)] + [dense_model(0)]
    statuses = set()
    for number, model in enumerate(models):
        result = solve_on(SerialEngine(), model, **options)
        assert_agrees_with_scipy(model, result, f"model {number}")
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_a_wide_model_is_sifted():
    simplex, steps = begin(Job(problem_of(wide_model(0))), None)
    list(steps)
    assert simplex.primal.sifter.sifts > 1


@pytest.mark.parametrize("seed", range(40))
def test_any_starting_basis_is_mended(seed):
    random = np.random.default_rng(seed)
    model = wide_model(seed) if seed < 3 else random_model(random)
    basis = Basis(*(random.integers(0, 4, size).astype(np.int8) for size in model.matrix.shape[::-1]))
    assert_agrees_with_scipy(model, solve_on(SerialEngine(), model, basis))


def test_the_crash_basis_is_nonsingular_and_replaces_most_equality_logicals():
    problem = problem_of(read(public_model("netlib/25fv47")))
    states = crash(problem)
    basic = np.flatnonzero(states == BASIC).astype(np.int32)
    assert Factor(problem.rows).factorise(Matrix(problem.matrix.with_logicals()), basic) == 0
    equalities = (problem.lower == problem.upper)[problem.columns :]
    assert np.mean(states[problem.columns :][equalities] == BASIC) < 0.5


def test_steepest_edge_weights_stay_exact():
    problem = problem_of(dense_model(1, rows=40))
    simplex, steps = begin(Job(problem, iteration_limit=60), None)
    list(steps)
    matrix = problem.matrix.with_logicals()
    full = np.zeros(matrix.shape)
    full[matrix.index, matrix.entry_columns()] = matrix.value
    basic, reference = simplex.tableau.basic_variables(), simplex.primal.references
    exact = reference + reference[basic] @ np.linalg.solve(full[:, basic], full) ** 2
    priced = (simplex.tableau.states != BASIC) & (problem.lower < problem.upper)
    assert simplex.tableau.iterations == 60
    assert np.allclose(simplex.primal.weights[priced], exact[priced], rtol=1e-6)


def test_pauses_do_not_change_the_pivots(monkeypatch):
    job = Job(problem_of(dense_model(2)))
    whole = SerialEngine().solve(job, Monitor())
    monkeypatch.setattr(engine, "SLICE_SECONDS", 2e-5)
    paused = SerialEngine().solve(job, Monitor())
    assert paused.iterations == whole.iterations
    assert paused.values.tobytes() == whole.values.tobytes()


@pytest.mark.parametrize("seed", range(5))
def test_a_race_gives_the_right_answer_and_leaves_no_thread(seed, monkeypatch):
    monkeypatch.setattr(auto, "usable_cores", lambda: 2)
    monkeypatch.setattr(engine, "HEAD_START_SECONDS", 0.0)
    before, racing = threading.active_count(), auto.AutoEngine()
    for model in (wide_model(seed), dense_model(seed, rows=60)):
        assert_agrees_with_scipy(model, solve_on(racing, model))
    assert "dual" in racing.choice
    assert threading.active_count() == before


def test_one_core_runs_no_race(monkeypatch):
    monkeypatch.setattr(auto, "usable_cores", lambda: 1)
    monkeypatch.setattr(engine, "HEAD_START_SECONDS", 0.0)
    alone = auto.AutoEngine()
    assert solve_on(alone, dense_model(0)).status == "optimal"
    assert alone.choice == "the serial engine"


@pytest.mark.parametrize("method", ["primal", "dual"])
def test_tolerances_below_round_off_cannot_hang_a_solve(method):
    model = dense_model(3, rows=30)
    twice = model.add_rows(dense_of(model.matrix) / 3, lower=model.row_lower / 3, upper=model.row_upper / 3)
    job = Job(problem_of(twice), Options(method=method), primal_tolerance=1e-30, dual_tolerance=1e-30)
    assert SerialEngine().solve(job, Monitor(time_limit=120)).status != "time_limit"
