"""Swapped and mistaken arguments, and outputs that fail."""

import gzip
import io
import json
import subprocess

import pytest
from api_support import BAKERY, PARSMI, PATIENCE, parsmi

from parsmi_zmq import (
    Basis,
    InputError,
    Model,
    Solver,
    conflict,
    ranging,
    read,
    read_basis,
    write,
    write_basis,
    write_solution,
)

MODEL, OTHER = read(BAKERY), Model(cost=[1], matrix=[[1]], row_lower=2)
RESULT = Solver().solve(MODEL)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: read(io.StringIO()), r"read\(path\): path must be the name of a file, not StringIO"),
        (lambda: write(MODEL, "a.mps"), r"write\(path, model\): path must be the name of a file, not Model"),
        (lambda: write("a\0.mps", MODEL), "zero byte"),
        (lambda: read_basis(MODEL, "a.bas"), r"read_basis\(path, model\): path must"),
        (lambda: write_basis("a.bas", MODEL, RESULT), "basis must be a Basis, not Result"),
        (lambda: write_basis("a.bas", OTHER, Basis([7], [0])), "whole numbers 0 to 3"),
        (lambda: write_solution("a.json", RESULT, MODEL), "model must be a Model, not Result"),
        (lambda: write_solution("a.json", MODEL, RESULT, ranging=True), "ranging must be"),
        (lambda: write_solution("a.csv", MODEL, RESULT, ranging=ranging(OTHER, Solver().solve(OTHER))), "ranging must"),
        (lambda: write_solution("a.json", MODEL, RESULT, conflict=True), "conflict must be"),
        (lambda: write_solution("a.csv", MODEL, RESULT, conflict=conflict(OTHER.replace(column_upper=1))), "conflict"),
        (lambda: ranging(RESULT, MODEL), "model must be a Model"),
        (lambda: conflict(MODEL, 5), "result must be a Result, not int"),
        (lambda: Solver().solve_many({"one": MODEL}), "list of models, not a dict"),
    ],
)
def test_a_mistaken_call_is_explained_and_writes_nothing(call, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        call()
    assert not list(tmp_path.iterdir())


def test_a_basis_of_lists_is_written(tmp_path):
    write_basis(tmp_path / "a.bas", MODEL, Basis(RESULT.basis.columns.tolist(), RESULT.basis.rows.tolist()))
    assert read_basis(tmp_path / "a.bas", MODEL).columns.tolist() == RESULT.basis.columns.tolist()


@pytest.mark.parametrize("name", ["plan.csv", "plan.json"])
def test_a_solution_is_compressed_as_its_name_says(tmp_path, name):
    for path in (name, f"{name}.gz"):
        write_solution(tmp_path / path, MODEL, RESULT)
    assert gzip.decompress((tmp_path / f"{name}.gz").read_bytes()) == (tmp_path / name).read_bytes()


def redirected(redirection, *arguments):
    command = ["sh", "-c", f'unset PYTHONUNBUFFERED; exec "$@" {redirection}', "sh", *PARSMI, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_trouble_with_standard_error_loses_neither_answer_nor_status(redirection):
    run = redirected(redirection, "solve", BAKERY, "--json")
    assert (run.returncode, json.loads(run.stdout)["status"]) == (0, "optimal")
    assert redirected(redirection, "solve", "missing.mps").returncode == 2


def test_converting_to_a_closed_standard_output():
    run = redirected(">&-", "convert", BAKERY, "-")
    assert (run.returncode, run.stderr) == (2, "error: standard output: it is closed; give the path of a file\n")


def test_a_full_device_is_named():
    run = parsmi("solve", BAKERY, "--solution", "/dev/full")
    assert run.returncode == 1 and "/dev/full" in run.stderr and "optimal" in run.stdout


def test_standard_input_holds_one_file():
    run = parsmi("solve", "-", "--read-basis", "-", input=BAKERY.read_text())
    assert run.returncode == 2 and "only one file" in run.stderr


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("other_row", [[0], [1]])
def test_an_empty_row_is_held_to_the_same_tolerance_as_any_other(other_row, presolve):
    model = Model(cost=[1], matrix=[[0], other_row], row_lower=[9e-7, 0])
    assert Solver(presolve=presolve).solve(model).status == "infeasible"
