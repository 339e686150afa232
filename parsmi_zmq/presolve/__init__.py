"""Presolve and postsolve: a smaller problem with the same optimum, and the way back to a basis of the whole."""

from parsmi_zmq.compiled import require_compiled

require_compiled(
    __name__,
    "columns",
    "dominated",
    "duplicates",
    "moves",
    "postsolve",
    "rows",
    "short",
    "survey",
    "trail",
    "workspace",
)
