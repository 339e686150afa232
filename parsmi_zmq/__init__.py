"""A linear programming solver: the PARSMI asynchronous parallel simplex method over ZeroMQ."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Every worker and every command imports this package, so a name is loaded only when it is first used.
_MODULES = {
    "analysis": ("Conflict", "Limit", "Ranging", "ranging"),
    "errors": ("InputError",),
    "explain": ("conflict",),
    "formats": ("read", "read_basis", "write", "write_basis"),
    "job": ("Process", "Progress"),
    "model": ("Model",),
    "problem": ("Status",),
    "result": ("Basis", "Result"),
    "scipy_style": ("linprog",),
    "solution": ("write_solution",),
    "solver": ("Solver",),
}
__all__ = [
    "Basis",
    "Conflict",
    "InputError",
    "Limit",
    "Model",
    "Process",
    "Progress",
    "Ranging",
    "Result",
    "Solver",
    "Status",
    "conflict",
    "linprog",
    "ranging",
    "read",
    "read_basis",
    "write",
    "write_basis",
    "write_solution",
]

if TYPE_CHECKING:
    from parsmi_zmq.analysis import Conflict, Limit, Ranging, ranging
    from parsmi_zmq.errors import InputError
    from parsmi_zmq.explain import conflict
    from parsmi_zmq.formats import read, read_basis, write, write_basis
    from parsmi_zmq.job import Process, Progress
    from parsmi_zmq.model import Model
    from parsmi_zmq.problem import Status
    from parsmi_zmq.result import Basis, Result
    from parsmi_zmq.scipy_style import linprog
    from parsmi_zmq.solution import write_solution
    from parsmi_zmq.solver import Solver
else:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
