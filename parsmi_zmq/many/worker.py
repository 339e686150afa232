"""What a worker process does with the members of a family."""

from __future__ import annotations

from parsmi_zmq.many import wire
from parsmi_zmq.many.lane import Lane


class Handler:
    def __init__(self, shared: bytes) -> None:
        self._first, basis, self._options = wire.unpack_family(shared)
        self._lane = Lane()
        if basis is not None:
            self._lane.history.last = self._first.matrix, basis

    def __call__(self, task: bytes) -> bytes:
        return wire.pack_result(self._lane.solve(wire.unpack_member(task, self._first), self._options))
