"""The MI role."""

from __future__ import annotations

from parsmi_zmq.kernels.pipeline.minor import MinorIterations
from parsmi_zmq.roles.base import BaseRole, split_rows
from parsmi_zmq.roles.messages import BasicValues, Columns, Pivots, Plan, Ratios
from parsmi_zmq.roles.protocol import Address, BadMessage, Envelope

MLCT = Address("mlct")


class Mi(BaseRole):
    """Does the minor iterations of MLCT's plans on its rows: completes FTRAN, then CHUZR, then updates the RHS."""

    takes = frozenset({BasicValues, Columns, Plan, Ratios})
    _span = (-1, -1)

    def begin(self) -> list[Envelope]:
        self._count = self.layout.count("mi")
        self._others = [Address("mi", number) for number in range(self._count) if number != self.number]
        first, last = split_rows(self.job.rows, self._count)[self.number : self.number + 2]
        if self._span != (first, last):
            self._minor, self._span = MinorIterations(first, last), (first, last)
        return []

    def forget(self) -> None:
        self._start: BasicValues | None = None
        self._started = False
        self._columns: dict[int, Columns] = {}
        self._retired: set[int] = set()  # before they arrived
        self._plans: list[Plan] = []  # the first MI's report can bring another before this one has finished
        self._lacks_columns = self._running = False
        self._turn = 0
        self._proposals: dict[int, dict[int, bytes]] = {}  # by turn and sender

    def accept(self, message: BasicValues | Columns | Plan | Ratios) -> None:
        if isinstance(message, Columns):
            if message.block in self._retired:
                self._retired.remove(message.block)
            else:
                self._columns[message.block], self._lacks_columns = message, False
        elif isinstance(message, Plan):
            self._plans.append(message)
        elif isinstance(message, Ratios):
            self._proposals.setdefault(message.turn, {})[message.sender] = message.proposal
        else:
            self._start = message

    def has_work(self) -> bool:
        if self._start is not None:
            return True
        if self._running:
            return len(self._proposals[self._turn]) >= self._count
        return self._started and bool(self._plans) and not self._lacks_columns

    def work(self) -> list[Envelope]:
        minor = self._minor
        if self._start is not None:
            start, self._start = self._start, None
            self.operation, self.version, self._running = "load RHS", start.version, False
            minor.start(start, self.job.dual_tolerance, self.sketch_seed)
            self._started = True
            return []
        self.operation = "CHUZR"
        if self._running:
            self._running, proposals = False, self._proposals.pop(self._turn)
            if not all(sender in proposals for sender in range(self._count)):
                raise BadMessage("a ratio test came from an MI that does not exist")
            minor.decide([proposals[sender] for sender in range(self._count)])
            self._turn += 1
        elif not self._take_plan():
            return []
        while (proposal := minor.propose()) is not None:
            if self._others:
                self._running, self.version = True, minor.version
                self._proposals.setdefault(self._turn, {})[self.number] = proposal
                ratios = Ratios(self.epoch, self.version, self._turn, self.number, proposal)
                return [(other, ratios) for other in self._others]
            minor.decide([proposal])
        self.version = minor.version
        pivots = Pivots(self.epoch, self._planned, *minor.outcome())
        return [] if self.number else [(MLCT, pivots)]

    def _take_plan(self) -> bool:
        plan = self._plans.pop(0)
        if len(plan.retired) % 8:
            raise BadMessage("a plan's retired blocks are cut short")
        if not self._minor.begin(plan, self._columns):
            self._plans.insert(0, plan)
            self._lacks_columns = True
            return False
        self._planned = plan.version
        for block in memoryview(plan.retired).cast("q"):
            if self._columns.pop(block, None) is None:
                self._retired.add(block)
        return True
