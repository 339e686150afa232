"""Picks the fastest way to solve each job on the cores that this process may use."""

from __future__ import annotations

from parsmi_zmq.cores import usable_cores
from parsmi_zmq.job import Job, Monitor
from parsmi_zmq.problem import Outcome
from parsmi_zmq.serial import SerialEngine

__all__ = ["AutoEngine", "usable_cores"]


class AutoEngine(SerialEngine):
    choice = "the serial engine"

    def anticipate(self, path: str) -> None:
        """Told the model's file before it is read."""

    def solve(self, job: Job, monitor: Monitor, race: bool = False) -> Outcome:
        free = job.start is None and job.options.method == "auto" and job.iteration_limit is None
        outcome = super().solve(job, monitor, race=free and usable_cores() > 1)
        if self.raced:
            self.choice = f"primal and dual simplex on a core each ({'dual' if self.dual_won else 'primal'} won)"
        return outcome
