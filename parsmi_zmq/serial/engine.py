"""Chooses how to solve a job in one thread, and watches the solve."""

from __future__ import annotations

import time

from parsmi_zmq.job import Job, Monitor, Process
from parsmi_zmq.kernels.crash import crash, logical_basis
from parsmi_zmq.problem import Outcome, Status
from parsmi_zmq.serial.simplex import Simplex, Steps, with_full_basis

REPORT_SECONDS = 0.1


class SerialEngine:
    name = "serial"
    recoveries = 0

    def __init__(self) -> None:
        self._simplex: Simplex | None = None

    @property
    def processes(self) -> list[Process]:
        return []

    def solve(self, job: Job, monitor: Monitor) -> Outcome:
        simplex, steps = self._begin(job)
        due = 0.0
        while True:
            if time.monotonic() >= min(due, monitor.deadline) or monitor.interrupted:
                if (stop := monitor.report(simplex.progress(), simplex.states)) is not None:
                    return simplex.outcome(stop)
                due = time.monotonic() + REPORT_SECONDS
            try:
                next(steps)
            except StopIteration as end:
                return simplex.outcome(end.value)

    def _begin(self, job: Job) -> tuple[Simplex, Steps[Status]]:
        problem, method = job.problem, job.options.method
        if job.start is not None:
            states = with_full_basis(problem, job.start)
        else:
            states = logical_basis(problem) if method == "dual" else crash(problem)
        if self._simplex is not None and self._simplex.problem.matrix is problem.matrix:
            self._simplex.pose(job, states)
        else:
            self._simplex = Simplex(job, states)
        simplex = self._simplex
        dual = method == "dual" or (method == "auto" and job.start is not None and simplex.suits_dual())
        return simplex, simplex.solve_dual() if dual else simplex.solve_primal()

    def close(self) -> None:
        self._simplex = None
