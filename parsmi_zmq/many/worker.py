"""What a worker process does with the members of a family."""

from __future__ import annotations

from collections.abc import Callable

from parsmi_zmq.many import wire
from parsmi_zmq.many.lane import Lane


class Handler:
    def __init__(self, shared: bytes) -> None:
        self._first, history, self._options = wire.unpack_shared(shared)
        self._lane = Lane(history)

    def __call__(self, task: bytes, stopped: Callable[[], bool] = lambda: False) -> bytes:
        return wire.pack_result(self._lane.solve(wire.unpack_member(task, self._first), self._options, stopped))
