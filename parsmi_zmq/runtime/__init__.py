"""Runs the roles in processes, on one host or several. Importing this package starts nothing and costs little."""

from parsmi_zmq.compiled import require_compiled


def prefork() -> None:
    """Fork the next engine's node from this process, which saves starting Python and importing NumPy again.

    It is for a program that owns its process, to call before it has any thread or ZeroMQ context.
    """
    from parsmi_zmq.runtime.spawn import keep_spare

    keep_spare()


require_compiled(__name__, "records", "lane", "loop")
