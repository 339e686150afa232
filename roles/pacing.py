"""MLCT's view of the other roles' progress: how far the prices lag, and when the next INVERT is due."""

from __future__ import annotations

from collections import deque
from math import sqrt

from parsmi_zmq.roles import tuning
from parsmi_zmq.roles.messages import Columns, Inverted
from parsmi_zmq.roles.protocol import BadMessage


class Supply:
    """One epoch's batches of changes, and each PRICE's answers, which several FTRANs may deliver in any order."""

    def __init__(self, prices: int, version: int) -> None:
        self.batch = 0  # the last that was sent
        self.priced = version  # the version that every PRICE has reached
        self.offers = 0  # since the last batch
        self._answered = [-1] * prices
        self._versions = [version] * prices
        self._sent = [0] * prices  # blocks, as far as is known
        self._received = 0

    def next_batch(self) -> int:
        self.batch, self.offers = self.batch + 1, 0
        return self.batch

    def note(self, columns: Columns) -> None:
        count, sender = divmod(columns.block, len(self._sent))
        self._received += 1
        self.offers += len(columns.variables) // 4
        if columns.answers > self._answered[sender]:
            self._answered[sender], self._versions[sender] = columns.answers, columns.version
            self._sent[sender] = count + 1
            self.priced = min(self._versions)

    def is_drained(self) -> bool:
        """Whether every PRICE has answered the last batch, and all its blocks have come."""
        return min(self._answered) == self.batch and self._received == sum(self._sent)


class Inverts:
    """Takes the INVERTs in turn, evenly staggered, and no more often than the etas that they save are worth."""

    def __init__(self, count: int) -> None:
        self.eta_work = 0.0
        self._count = count
        self._idle = deque(range(count))
        self._work = 0.0
        self._span = 0  # the changes made during the last one
        self._last = 0

    def is_due(self, version: int) -> bool:
        if not self._idle:
            return False
        # Etas pile up linearly, so their cost over a gap grows as its square.
        gap = sqrt(tuning.INVERT_COST * self._work / (self.eta_work + tuning.ETA_OVERHEAD))
        gap = max(gap, self._span * (self._count - 1) / self._count) / self._count
        return version - self._last >= min(max(gap, tuning.FEWEST_ETAS), tuning.MOST_ETAS)

    def take(self, version: int) -> int:
        self._last = version
        return self._idle.popleft()

    def finish(self, done: Inverted, version: int) -> None:
        if not 0 <= done.sender < self._count or done.sender in self._idle or done.version > version:
            raise BadMessage("that INVERT was not asked for")
        self._idle.append(done.sender)
        self._work, self._span = abs(done.work), version - done.version

    def abandon(self) -> None:
        """Those at work for an older epoch will not be heard from, and are the last to be free."""
        self._idle.extend([number for number in range(self._count) if number not in self._idle])
