"""The FTRAN role."""

from __future__ import annotations

from collections import deque
from itertools import pairwise

from parsmi_zmq.kernels.pipeline.blocks import BlockSolver, rows_between
from parsmi_zmq.kernels.storage import Matrix
from parsmi_zmq.roles.base import BaseRole, split_rows
from parsmi_zmq.roles.messages import BasicCosts, Candidates, Columns, Factors
from parsmi_zmq.roles.protocol import Address, Envelope
from parsmi_zmq.sparse import SparseMatrix

MLCT, ONLY_MI = Address("mlct"), Address("mi")


class Ftran(BaseRole):
    """Starts FTRAN for each block of candidates: forms B0^-1 a_j with the newest factors that it holds."""

    takes = frozenset({Factors, BasicCosts, Candidates})
    _source: SparseMatrix | None = None

    def begin(self) -> list[Envelope]:
        self.check_shape()
        if self._source is not self.holding.matrix:
            self._matrix, self._solver = Matrix(self.holding.matrix.with_logicals()), BlockSolver(self.job.rows)
            self._source = self.holding.matrix
        self._slices = list(pairwise(split_rows(self.job.rows, self.layout.count("mi"))))
        return []

    def forget(self) -> None:
        self._candidates: deque[Candidates] = deque()
        self._first_costs: bytes | None = None
        self._arrived: Factors | None = None
        self._newest = self._base = -1

    def accept(self, message: Factors | BasicCosts | Candidates) -> None:
        if isinstance(message, Candidates):
            self._candidates.append(message)
        elif isinstance(message, BasicCosts):
            self._first_costs = message.costs
        elif message.version > self._newest:
            self._arrived, self._newest = message, message.version

    def has_work(self) -> bool:
        if self._first_costs is None:
            return False
        return self._arrived is not None or (self._base >= 0 and bool(self._candidates))

    def work(self) -> list[Envelope]:
        if self._arrived is not None:
            factors, self._arrived = self._arrived, None
            self.operation, self.version, self._base = "load factors", factors.version, -1
            self._solver.load(factors.factors)
            self._base, self._costs, self._seed = factors.version, factors.costs or self._first_costs or b"", self.sketch_seed
            return []
        candidates = self._candidates.popleft()
        self.operation, self.version = "FTRAN", candidates.version
        if not candidates.variables:
            return [(MLCT, Columns(*candidates, self._base, b"", b"", b""))]
        summary, rows, values = self._solver.ftran(self._matrix, candidates.variables, self._costs, self._seed)
        columns = Columns(*candidates, self._base, summary, rows, values)
        if self.tracing:
            self.detail = {"candidates": memoryview(candidates.variables).cast("i").tolist()}
        if len(self._slices) == 1:
            return [(MLCT, columns), (ONLY_MI, columns)]
        envelopes: list[Envelope] = [(MLCT, columns)]
        for number, (first, last) in enumerate(self._slices):
            own_rows, own_values = rows_between(rows, values, len(candidates.variables) // 4, self.job.rows, first, last)
            envelopes.append((Address("mi", number), Columns(*candidates, self._base, b"", own_rows, own_values)))
        return envelopes
