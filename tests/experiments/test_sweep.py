import csv
import dataclasses
import itertools
import json
import os
import signal
import statistics

import pytest
from experiment_support import packing_model, parsmi
from support import ROOT

from parsmi_zmq.experiments import sweep
from parsmi_zmq.experiments.experiment import read_experiment
from parsmi_zmq.experiments.sweep_plot import draw_sweep
from parsmi_zmq.formats import write

ALLOCATIONS = """
[allocations]
serial = { engine = "serial" }
six = { roles = "price=1" }
"""
FAST = """
[machines]
fast = { message_cpu = 2, latency = 2, bandwidth = 10000 }
"""
SMALL = f'models = ["plan.mps"]\n{ALLOCATIONS}{FAST}'


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs an experiment that lies in another folder than the current one."""
    monkeypatch.chdir(tmp_path)
    os.mkdir("study")
    write("study/plan.mps", packing_model(40, 120))

    def run(text, encoding="utf-8"):
        (tmp_path / "study/trial.toml").write_text(text, encoding)
        return parsmi("sweep", "study/trial.toml")

    return run


@pytest.fixture
def trials(monkeypatch):
    """A list that gains an entry for each solve."""
    made, run_trial = [], sweep.run_trial

    def counted(*arguments):
        made.append(arguments)
        return run_trial(*arguments)

    monkeypatch.setattr(sweep, "run_trial", counted)
    return made


def rows():
    with open("trial-results/results.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_every_combination_is_run_and_recorded(run, tmp_path):
    options = '[options]\npricing = ["devex", "auto"]'
    result = run(f'models = ["plan.mps"]\nrepeats = 2\nseed = 5\n{ALLOCATIONS}{FAST}{options}')
    assert result.exit_code == 0 and "[8/8]" in result.stderr
    assert len({(row["allocation"], row["pricing"], row["seed"]) for row in rows()}) == len(rows()) == 8
    assert {(row["status"], row["simulated"]) for row in rows()} == {("optimal", "True")}
    serial = [float(row["seconds"]) for row in rows() if (row["allocation"], row["pricing"]) == ("serial", "devex")]
    six = next(row for row in rows() if (row["allocation"], row["pricing"]) == ("six", "devex"))
    assert float(six["speed_up"]) == pytest.approx(sum(serial) / 2 / float(six["seconds"]))
    about = json.loads((tmp_path / "trial-results/sweep.json").read_text())["about"]
    assert about["seeds"] == [5, 6] and about["versions"]["libzmq"] and about["hardware"]["cores"] == os.cpu_count()
    assert about["message_costs"]["fast"]["shared memory"]["latency"] == pytest.approx(2e-6)
    assert (tmp_path / "trial-results/plot.png").read_bytes().startswith(b"\x89PNG")


def test_runs_are_real_unless_a_machine_is_simulated(run):
    assert run(f'models = "plan.mps"\n{ALLOCATIONS}', "utf-16").exit_code == 0
    assert [(row["status"], row["simulated"], row["processes"]) for row in rows()] == [
        ("optimal", "False", "0"),
        ("optimal", "False", "6"),
    ]


def test_roles_can_share_processes(tmp_path):
    path = tmp_path / "trial.toml"
    path.write_text(SMALL.replace('"price=1"', '"price=2", together = [["mlct", "mi"], ["btran", "price"]]'))
    layout = read_experiment(path).allocations["six"].layout
    assert layout.processes == (("mlct", "mi"), ("btran", "price"), ("ftran",), ("price",), ("invert",))


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 1)])
def test_an_interrupted_sweep_resumes_where_it_stopped(run, trials, monkeypatch, number, status):
    counted = sweep.run_trial

    def interrupting(*arguments):
        if len(trials) == 3:
            signal.raise_signal(number)
        return counted(*arguments)

    monkeypatch.setattr(sweep, "run_trial", interrupting)
    assert run(f"repeats = 3\n{SMALL}").exit_code == status
    before = [row["seconds"] for row in rows()]
    assert run(f"repeats = 3\n{SMALL}").exit_code == 0
    assert len(before) == 3 and len(trials) == 7 and len(rows()) == 6
    assert [row["seconds"] for row in rows()[:3]] == before


def test_only_what_has_changed_is_run_again(run, trials):
    run(SMALL)
    run(SMALL.replace("price=1", "price=2"))
    assert len(trials) == 3 and [row["processes"] for row in rows()] == ["0", "7"]
    write("study/plan.mps", packing_model(30, 90))
    run(SMALL)
    assert len(trials) == 5


def test_a_failed_run_is_a_row_and_is_tried_again(run, tmp_path, monkeypatch):
    (tmp_path / "study/broken.mps").write_text("ROWS\n Q what\n")
    text = SMALL.replace('"plan.mps"', '"broken.mps", "absent.mps", "plan.mps"')
    with monkeypatch.context() as patch:
        patch.setattr("parsmi_zmq.experiments.trials.simulate", lambda *arguments: 1 / 0)
        result = run(text)
    assert result.exit_code == 0 and "5 of 6 runs failed" in result.stderr
    assert [row["status"] for row in rows()] == ["failed"] * 4 + ["optimal", "failed"]
    assert "broken.mps" in rows()[0]["message"] and "ZeroDivisionError" in rows()[5]["message"]
    run(text)
    assert rows()[5]["status"] == "optimal"


def test_a_run_that_a_limit_stops_has_no_speed_up(run):
    run(f"{SMALL}[options]\ntime_limit = 0")
    assert {(row["status"], row["speed_up"]) for row in rows()} == {("time_limit", "")}


def test_names_stay_text_in_a_spreadsheet_and_in_the_plot(run):
    os.rename("study/plan.mps", "study/=1+1.mps")
    assert run(SMALL.replace("plan", "=1+1").replace("six", "'@$\\\\x$'").replace("fast", '"-2"')).exit_code == 0
    assert [rows()[1][key] for key in ("model", "allocation", "machine")] == ["'=1+1", "'@$\\\\x$", "'-2"]


def test_start_every_times_pivots_from_feasible_bases(run):
    write("study/plan.mps", packing_model(150, 500))
    assert run(f"start_every = 50\n{SMALL}").exit_code == 0
    starts = [int(row["start"]) for row in rows() if row["allocation"] == "serial"]
    assert len(starts) >= 2 and starts == list(range(50, starts[-1] + 1, 50))
    assert [row["iterations"] for row in rows()[:2]] == ["50", "50"]


def test_one_disturbed_timing_does_not_decide_the_time_from_a_basis(run, monkeypatch):
    write("study/plan.mps", packing_model(150, 500))
    run_trial, made = sweep.run_trial, itertools.count()

    def disturbed(model, config, costs, options, monitor, basis=None):
        trial = run_trial(model, config, costs, options, monitor, basis)
        delay = 0.5 * (basis is not None and next(made) % 7 == 0)
        return dataclasses.replace(trial, seconds=0.01 + 1e-5 * trial.result.iterations + delay)

    monkeypatch.setattr(sweep, "run_trial", disturbed)
    assert run(f"start_every = 50\n{SMALL}").exit_code == 0
    assert {round(float(row["microseconds_per_pivot"]), 6) for row in rows()} == {10}


def test_simulated_machines_share_one_serial_baseline(run):
    assert run(f"{SMALL}slow = {{ message_cpu = 50, latency = 50, bandwidth = 100 }}").exit_code == 0
    baseline = statistics.median(float(row["seconds"]) for row in rows() if row["allocation"] == "serial")
    assert [float(row["speed_up"]) * float(row["seconds"]) for row in rows()] == pytest.approx([baseline] * 4, rel=1e-3)


@pytest.mark.parametrize("x", ["model", "machine", "processes", "candidate_age", "price_lag"])
def test_each_kind_of_axis_is_drawn(run, tmp_path, x):
    result = run(f'{SMALL}[options]\nprice_lag = [0, 8]\n[plot]\nx = "{x}"\ny = ["speed_up", "iterations"]')
    assert result.exit_code == 0 and (tmp_path / "trial-results/plot.png").exists()
    fresh, stale = (float(row["candidate_age"]) for row in rows() if row["allocation"] == "six")
    assert fresh < stale


def test_a_logarithmic_axis_has_plain_numbers(run, tmp_path):
    run(f'{SMALL}[plot]\nx = "processes"')
    serial, six = json.loads((tmp_path / "trial-results/sweep.json").read_text())["runs"].values()
    far_apart = [serial | {"seconds": 0.001}, six | {"seconds": 10.0}]
    draw_sweep(read_experiment("study/trial.toml"), far_apart, "plot.svg")
    svg = (tmp_path / "plot.svg").read_text()
    assert ">0.01<" in svg and "$" not in svg


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"repeat = 2\n{SMALL}", "repeat: unknown key (did you mean 'repeats'?)"),
        (f"format_version = 2\nnovelty = 1\n{SMALL}", "newer"),
        (ALLOCATIONS, "models: expected a list"),
        ('models = ["plan.mps"]', "allocations: none is named"),
        (SMALL.replace("price=1", "prize=1"), "allocations.six.roles: prize: unknown role"),
        (SMALL.replace('roles = "price=1"', 'config = "absent.toml"'), "allocations.six.config: "),
        (SMALL.replace('"price=1"', '"", together = [["mi"], ["mi"]]'), "allocations.six.together: 'mi' is"),
        (SMALL.replace("latency = 2", "latency = nan"), "machines.fast.latency: expected a number"),
        (SMALL.replace("latency = 2", "simulated = false"), "only a simulated machine takes costs"),
        (SMALL.replace("plan.mps", "$NOT_SET_ANYWHERE/plan.mps"), "NOT_SET_ANYWHERE is not set"),
        (f'{SMALL}[options]\npricing = ["devex", 3]', "options.pricing: 3 is not a choice"),
        (f"{SMALL}[options]\nprice_lag = []", "this list is empty"),
        (f'{SMALL}[plot]\nx = "pricing"', "plot.x: pricing is not varied"),
        ("models = [", "not valid TOML"),
    ],
)
def test_a_bad_experiment_is_refused_before_any_work(run, text, cause):
    result = run(text)
    assert result.exit_code == 2 and "trial.toml" in result.stderr and cause in result.stderr
    assert not os.path.exists("trial-results")


@pytest.mark.parametrize(("name", "content"), [("results.csv", "mine"), ("sweep.json", '{"mine": 1}')])
def test_another_program_s_files_are_left_alone(run, tmp_path, name, content):
    os.mkdir("trial-results")
    (tmp_path / "trial-results" / name).write_text(content)
    assert run(SMALL).exit_code == 2
    assert (tmp_path / "trial-results" / name).read_text() == content


def test_runs_from_other_hardware_are_not_mixed_in(run, monkeypatch):
    run(SMALL)
    monkeypatch.setattr("parsmi_zmq.experiments.results.hardware", lambda: {"cores": 1000})
    result = run(SMALL)
    assert result.exit_code == 2 and "other hardware" in result.stderr


@pytest.mark.parametrize("path", sorted((ROOT / "configs/experiments").glob("*.toml")), ids=lambda path: path.stem)
def test_the_shipped_experiments_are_valid(path, monkeypatch):
    folder = os.environ.get("PARSMI_MODELS")
    monkeypatch.setenv("PARSMI_MODELS", folder or "models")
    models = read_experiment(path).models.values()
    assert models and all(model.exists() or not folder for model in models)
