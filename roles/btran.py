"""The BTRAN role."""

from __future__ import annotations

from collections import deque

from parsmi_zmq.kernels.pipeline.blocks import BlockSolver
from parsmi_zmq.kernels.pipeline.wire import BLOCK_WIDTH
from parsmi_zmq.roles.base import BaseRole
from parsmi_zmq.roles.messages import BasicCosts, Changes, Duals, Factors
from parsmi_zmq.roles.protocol import EVERY, Address, Envelope

PRICES = Address("price", EVERY)


class Btran(BaseRole):
    """Completes BTRAN for each batch of changes, with the factors that MLCT started it for."""

    takes = frozenset({Factors, BasicCosts, Changes})
    _rows = -1

    def begin(self) -> list[Envelope]:
        if self._rows != self.job.rows:
            self._solver, self._rows = BlockSolver(self.job.rows), self.job.rows
        return []

    def forget(self) -> None:
        self._requests: deque[BasicCosts | Changes] = deque()
        self._factors: dict[int, bytes] = {}
        self._base = -1

    def accept(self, message: Factors | BasicCosts | Changes) -> None:
        if not isinstance(message, Factors):
            self._requests.append(message)
        elif message.version > self._base:
            self._factors[message.version] = message.factors

    def has_work(self) -> bool:
        if not self._requests:
            return False
        base = _base_of(self._requests[0])
        return base == self._base >= 0 or base in self._factors

    def work(self) -> list[Envelope]:
        base = _base_of(self._requests[0])
        if base != self._base:
            self.operation, self._base = "load factors", -1
            self._solver.load(self._factors.pop(base))
            # MLCT never goes back to older factors.
            self._base, self._factors = (
                base,
                {version: data for version, data in self._factors.items() if version > base},
            )
            return []
        request = self._requests.popleft()
        self.operation, self.version = "BTRAN", request.version
        if isinstance(request, BasicCosts):
            return [(PRICES, self._duals(request))]
        return [(PRICES, Changes(*request[:-2], *self._solver.btran(request.rows, request.values)))]

    def _duals(self, request: BasicCosts) -> Duals:
        blocks: tuple[bytes, ...] = self._solver.btran_costs(request.costs)
        if not self.job.devex:
            blocks += self._solver.btran_buckets(0, self.sketch_seed)
            blocks += self._solver.btran_buckets(BLOCK_WIDTH, self.sketch_seed)
        return Duals(self.epoch, request.version, request.phase, request.wanted, request.states, *blocks)


def _base_of(request: BasicCosts | Changes) -> int:
    return request.base if isinstance(request, Changes) else request.version
