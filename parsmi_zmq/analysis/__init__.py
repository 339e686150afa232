"""What lies behind an answer: how far an optimum's data can move, and why an infeasible model is so."""

from parsmi_zmq.compiled import require_compiled

require_compiled(__name__, "steps")

from parsmi_zmq.analysis.conflicts import Conflict, Limit, conflict  # noqa: E402
from parsmi_zmq.analysis.sensitivity import Ranging, ranging  # noqa: E402

__all__ = ["Conflict", "Limit", "Ranging", "conflict", "ranging"]
