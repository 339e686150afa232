"""The search for a conflict as users call it."""

from __future__ import annotations

from parsmi_zmq import analysis
from parsmi_zmq.arguments import check_arguments
from parsmi_zmq.job import Monitor, Options
from parsmi_zmq.model import Model
from parsmi_zmq.result import Result
from parsmi_zmq.settings import with_limits


def conflict(model: Model, result: Result | None = None, *, time_limit: float | None = None) -> analysis.Conflict:
    """Rows and bounds of an infeasible model that cannot all hold, though the rest can without any one of them.

    The model's result saves a solve. At the time limit the set still conflicts, but may not be irreducible.
    """
    check_arguments("conflict", model=(model, Model), result=(result, Result | None))
    return analysis.conflict(model, result, Monitor(with_limits(Options(), time_limit, None).time_limit))
