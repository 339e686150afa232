"""Runs a job in the calling thread, and reports its progress."""

from __future__ import annotations

import time

from parsmi_zmq.job import Job, Monitor, Process
from parsmi_zmq.problem import Outcome, Status
from parsmi_zmq.serial.race import Rival
from parsmi_zmq.serial.simplex import Simplex, Steps, begin

REPORT_SECONDS = 0.1
SLICE_SECONDS = 0.02  # how long a kernel runs before signals and the time limit are looked at
HEAD_START_SECONDS = 0.003  # a problem solved in less is not worth a second thread


class SerialEngine:
    name = "serial"
    recoveries = 0

    def __init__(self) -> None:
        self._simplex: Simplex | None = None
        self.raced = self.dual_won = False  # in the last job

    @property
    def processes(self) -> list[Process]:
        return []

    def solve(self, job: Job, monitor: Monitor, race: bool = False) -> Outcome:
        """With `race`, dual simplex also runs, on a second thread."""
        simplex, steps = begin(job, self._simplex)
        self._simplex, self.raced, self.dual_won = simplex, False, False
        simplex.slice_seconds = HEAD_START_SECONDS if race else SLICE_SECONDS
        rival = Rival(job, simplex) if race else None
        try:
            status = self._watch(simplex, steps, monitor, rival)
        finally:
            if rival is not None and self.raced:
                rival.cancel()
        if rival is not None and rival.outcome is not None:
            self._simplex, self.dual_won = rival.simplex, True
            return rival.outcome
        return simplex.outcome(status)

    def _watch(self, simplex: Simplex, steps: Steps[Status], monitor: Monitor, rival: Rival | None) -> Status:
        due = 0.0
        while rival is None or rival.outcome is None:
            if time.monotonic() >= min(due, monitor.deadline) or monitor.interrupted:
                if (stop := monitor.report(simplex.progress(), simplex.states)) is not None:
                    return stop
                due = time.monotonic() + REPORT_SECONDS
            try:
                next(steps)
            except StopIteration as end:
                return end.value
            if rival is not None and not self.raced:
                rival.start()
                self.raced, simplex.slice_seconds = True, SLICE_SECONDS
        return rival.outcome.status

    def close(self) -> None:
        self._simplex = None
