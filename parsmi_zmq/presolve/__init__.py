"""Presolve and postsolve."""

from __future__ import annotations

from typing import Protocol

from parsmi_zmq.problem import Outcome, Problem


class Reduction(Protocol):
    problem: Problem

    def restore(self, outcome: Outcome) -> Outcome: ...


def presolve(problem: Problem) -> Reduction | None:
    return None
