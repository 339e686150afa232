"""What all six roles do alike: take in each job, and keep to its newest epoch."""

from __future__ import annotations

from collections import deque
from typing import Any, ClassVar

from parsmi_zmq.roles.handout import Begin, Holding, MatrixPatch, Stop, VectorPatch
from parsmi_zmq.roles.protocol import BadMessage, Envelope, Layout, Message

# An epoch's high bits count the coordinator's starts and restarts, and its low bits MLCT's within each of those.
JOB_SHIFT = 32
FROM_COORDINATOR = frozenset({MatrixPatch, VectorPatch, Begin, Stop})


def split_rows(rows: int, parts: int) -> list[int]:
    """Where each MI's rows begin, and where the last one's end."""
    return [rows * part // parts for part in range(parts + 1)]


class BaseRole:
    """Any message of a newer epoch starts that epoch, even before its job has arrived: no order holds across senders."""

    takes: ClassVar[frozenset[type]]  # from other roles

    def __init__(self, number: int, layout: Layout) -> None:
        self.number, self.layout = number, layout
        self.operation, self.version = "", 0
        self.detail: dict[str, object] | None = None
        self.tracing = False
        self.epoch = 0
        self.holding = Holding()
        self.job: Begin
        self._job_number = -1
        self._orders: deque[Any] = deque()
        self.forget()

    def receive(self, message: Message) -> None:
        if type(message) in self.takes:
            if message.epoch > self.epoch:
                self.epoch = message.epoch
                self.forget()
            if message.epoch == self.epoch:
                self.accept(message)
        elif type(message) in FROM_COORDINATOR:
            self._orders.append(message)
        else:
            raise BadMessage(f"{type(self).__name__} takes no {type(message).__name__}")

    def ready(self) -> bool:
        return bool(self._orders) or (self.epoch >> JOB_SHIFT == self._job_number and self.has_work())

    def step(self) -> list[Envelope]:
        self.detail = None
        try:
            return self._obey(self._orders.popleft()) if self._orders else self.work()
        except (ValueError, OverflowError) as error:  # the kernels' checks
            raise BadMessage(f"{type(self).__name__}: {error}") from error

    @property
    def sketch_seed(self) -> int:
        """New in each epoch, so that the pivots cannot settle on edges that one sketch happens to underrate."""
        return (self.job.seed * 0x9E3779B1 + (self.epoch & ((1 << JOB_SHIFT) - 1)) * 0x85EBCA77) % (1 << 63)

    def _obey(self, order: MatrixPatch | VectorPatch | Begin | Stop) -> list[Envelope]:
        self.operation = "load"
        if isinstance(order, Stop):
            return self.stop(order) if order.epoch >> JOB_SHIFT == self._job_number else []
        self._job_number = -1
        if not isinstance(order, Begin):
            self.holding.patch(order)
            return []
        if order.epoch > self.epoch:
            self.epoch = order.epoch
            self.forget()
        self.job = order
        envelopes = self.begin()
        self._job_number = order.epoch >> JOB_SHIFT
        return envelopes

    def begin(self) -> list[Envelope]:
        """Prepare for `self.job`, whose data is in `self.holding`."""
        raise NotImplementedError

    def forget(self) -> None:
        """Drop all that belongs to an epoch."""
        raise NotImplementedError

    def accept(self, message: Any) -> None:
        """Keep a message of the present epoch for `work`."""
        raise NotImplementedError

    def has_work(self) -> bool:
        raise NotImplementedError

    def work(self) -> list[Envelope]:
        raise NotImplementedError

    def stop(self, order: Stop) -> list[Envelope]:
        raise BadMessage("only MLCT can stop a job")

    def check_shape(self) -> None:
        if self.holding.matrix.shape != (self.job.rows, self.job.columns):
            raise BadMessage("the job began without its matrix")
