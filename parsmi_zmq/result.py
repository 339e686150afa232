"""The answer to a model, in the model's own sense and scale."""

from __future__ import annotations

from dataclasses import dataclass, field

from parsmi_zmq.job import Process
from parsmi_zmq.problem import States, Status
from parsmi_zmq.sparse import Floats


@dataclass(frozen=True, eq=False)
class Basis:
    """Each column's and row's state: 0 basic, 1 at its lower limit, 2 at its upper limit, 3 free and at zero."""

    columns: States
    rows: States


@dataclass(eq=False, kw_only=True)
class Result:
    status: Status
    objective: float | None
    x: Floats
    activities: Floats
    duals: Floats
    reduced_costs: Floats
    basis: Basis
    ray: Floats | None = None
    farkas: Floats | None = None
    iterations: int = 0
    pipeline_iterations: int = 0
    solve_seconds: float = 0.0
    engine: str = "serial"
    processes: list[Process] = field(default_factory=list)
    recoveries: int = 0
    warnings: list[str] = field(default_factory=list)
