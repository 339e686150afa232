"""A family on a topology's worker processes, wherever they are."""

from __future__ import annotations

from parsmi_zmq.job import Monitor, Options
from parsmi_zmq.many import wire
from parsmi_zmq.many.lane import unsolved
from parsmi_zmq.model import Model
from parsmi_zmq.problem import Status
from parsmi_zmq.result import Result
from parsmi_zmq.runtime.engine import ParsmiEngine, WorkersFailed
from parsmi_zmq.warm import History


def solve_on_workers(
    engine: ParsmiEngine, family: list[Model], history: History, options: Options, monitor: Monitor
) -> list[Result]:
    """If the workers fail for good, the members that were solved before then keep their results."""
    shared, tasks = wire.pack_family(family, history, options)
    results: dict[int, Result] = {}
    status, message, recoveries = Status.INTERRUPTED, "", engine.recoveries
    try:
        for member, answer in engine.run_tasks(shared, tasks, lambda: monitor.interrupted):
            result = results[member] = wire.unpack_result(answer, family[member])
            result.recoveries, recoveries = engine.recoveries - recoveries, engine.recoveries
    except WorkersFailed as error:
        status, message = Status.FAILED, str(error)
    return [results.get(member) or unsolved(model, status, message) for member, model in enumerate(family)]
