"""Runs one solver on one model, in a process of its own, at its defaults."""

from __future__ import annotations

import json
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

CAP = 60.0  # seconds
GRACE = 15.0  # for start-up and reading, after which a solver that has ignored the cap is killed
CONFIGS = Path(__file__).resolve().parents[2] / "configs"
PARSMI = [sys.executable, "-m", "parsmi_zmq"]

# A child's peak memory counts its parent's at the fork, so a small process stands between.
LAUNCHER = """
import os, signal, sys
if not (pid := os.fork()):
    signal.alarm(int(sys.argv[1]))
    os.execvp(sys.argv[2], sys.argv[2:])
print(end=f"\\n{os.wait4(pid, 0)[2].ru_maxrss}")
"""
HIGHS = """
import json, sys, time, highspy
highs = highspy.Highs()
highs.silent()
began = time.perf_counter()
highs.readModel(sys.argv[1])
read = time.perf_counter() - began
highs.setOptionValue("solve_relaxation", True)
highs.setOptionValue("solver", "simplex")
highs.setOptionValue("simplex_strategy", int(sys.argv[2]))
highs.setOptionValue("time_limit", float(sys.argv[3]))
began = time.perf_counter()
highs.run()
seconds, info = time.perf_counter() - began, highs.getInfo()
status = {"kTimeLimit": "time_limit"}.get(name := highs.getModelStatus().name, name[1:].lower())
print(json.dumps({"status": status, "objective": info.objective_function_value,
                  "iterations": info.simplex_iteration_count, "solve_seconds": seconds, "read_seconds": read}))
"""


@dataclass(frozen=True)
class Run:
    status: str
    objective: float | None = None
    pivots: int = 0
    seconds: float = CAP  # from the model in memory to the answer
    megabytes: float = 0.0  # the peak of the largest process
    read_seconds: float = 0.0


def execute(command: list[str]) -> tuple[str, float]:
    """The command's output, and its peak memory in megabytes."""
    launcher = [sys.executable, "-S", "-c", LAUNCHER, str(int(CAP + GRACE))]
    run = subprocess.run([*launcher, *command], stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True)
    output, kilobytes = run.stdout.rsplit("\n", 1)
    return output, int(kilobytes) / 1024


def _from_json(command: list[str]) -> Run:
    output, megabytes = execute(command)
    if not output:
        return Run("no answer")
    got = json.loads(output)
    seconds = min(got["solve_seconds"], CAP)
    return Run(got["status"], got["objective"], got["iterations"], seconds, megabytes, got["read_seconds"])


def parsmi(model: Path, *options: str) -> Run:
    return _from_json([*PARSMI, "solve", str(model), "--json", "--quiet", "--time-limit", str(CAP), *options])


def highs(model: Path, strategy: int, cap: float = CAP) -> Run:
    return _from_json([sys.executable, "-c", HIGHS, str(model), str(strategy), str(cap)])


def clp(model: Path, method: str) -> Run:
    output, megabytes = execute(["clp", str(model), "-seconds", str(CAP), method])
    end = re.search(r"^(\w[\w ]*) objective (\S+) - (\d+) iterations time ([\d.]+)", output, re.MULTILINE)
    if end is None:
        return Run("no answer")
    status = {"Optimal": "optimal", "PrimalInfeasible": "infeasible", "Stopped": "time_limit"}.get(end[1], end[1])
    return Run(status, float(end[2]), int(end[3]), min(float(end[4]), CAP), megabytes)


def _ours(*options: str) -> Callable[[Path], Run]:
    return lambda model: parsmi(model, *options)


OURS = {
    "auto": _ours(),
    "serial": _ours("--engine", "serial"),
    "two-core": _ours("--config", str(CONFIGS / "two-core.toml")),
    "serial Devex": _ours("--engine", "serial", "--pricing", "devex"),
    "paper-six": _ours("--config", str(CONFIGS / "paper-six.toml")),
}
PEERS: dict[str, Callable[[Path], Run]] = {
    "HiGHS dual": partial(highs, strategy=1),
    "HiGHS primal": partial(highs, strategy=4),
    "Clp dual": partial(clp, method="-dualS"),
    "Clp primal": partial(clp, method="-primalS"),
}
CONTENDERS = OURS | PEERS
