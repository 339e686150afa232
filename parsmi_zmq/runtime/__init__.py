"""Runs the roles in processes, on one host or several. Importing this package starts nothing and costs little.

The launcher  `engine` is the way in. `supervisor` runs an asyncio loop in a thread, on which `fleet` keeps the nodes,
              `crew` keeps the workers wired, and `solving` and `tasks` give them work. `hub`, `broker` and `network`
              are its sockets.
A host        `nursery` forks and watches the workers. On the launcher's machine the fleet commands it directly; on
              another, `node` relays. `spawn` and `ssh` start these.
A worker      `worker` obeys the supervisor and builds a `station` for each wiring. The compiled `loop` steps the roles
              and sends their `records` by the shared-memory `lane` or the ZeroMQ `channels`, as `plan` says.
"""

from parsmi_zmq.compiled import require_compiled


def prefork() -> None:
    """Fork the next engine's node from this process, which saves starting Python and importing NumPy again.

    It is for a program that owns its process, to call before it has any thread or ZeroMQ context.
    """
    from parsmi_zmq.runtime.spawn import keep_spare

    keep_spare()


require_compiled(__name__, "records", "lane", "loop")
