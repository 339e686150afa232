"""The PRICE role."""

from __future__ import annotations

import numpy as np

from parsmi_zmq.kernels.pipeline.prices import Prices
from parsmi_zmq.kernels.pipeline.wire import BLOCK_WIDTH
from parsmi_zmq.roles import tuning
from parsmi_zmq.roles.base import BaseRole
from parsmi_zmq.roles.messages import Candidates, Changes, Duals
from parsmi_zmq.roles.protocol import Address, BadMessage, Envelope
from parsmi_zmq.sparse import SparseMatrix

BLOCK_BYTES = 4 * BLOCK_WIDTH


class Price(BaseRole):
    """Keeps the reduced costs and weights of its slice of the columns, and offers the best of them to FTRAN."""

    takes = frozenset({Duals, Changes})
    _source: SparseMatrix | None = None
    _columns = -1

    def begin(self) -> list[Envelope]:
        self._slices = self.layout.count("price")
        self._ftrans = [Address("ftran", number) for number in range(self.layout.count("ftran"))]
        matrix = self.holding.matrix
        if matrix.shape != (self.job.rows, len(range(self.number, self.job.columns, self._slices))):
            raise BadMessage("the job began without its slice of the matrix")
        if self._source is not matrix or self._columns != self.job.columns:
            own = _with_logicals(matrix, np.arange(self.number, matrix.rows, self._slices, dtype=np.int32))
            self._prices = Prices(own, self.job.columns, self.number, self._slices)
            self._source, self._columns = matrix, self.job.columns
        self._prices.set_costs(self.holding.vector("cost", matrix.columns).tobytes())
        return []

    def forget(self) -> None:
        self._batches: dict[int, Duals | Changes] = {}  # several BTRANs finish them in any order
        self._next_batch = self._blocks = self._wanted = 0
        self._least_merit = 0.0

    def accept(self, message: Duals | Changes) -> None:
        if isinstance(message, Changes) and message.batch < 1:
            raise BadMessage("batches of changes count from 1")
        self._batches[message.batch if isinstance(message, Changes) else 0] = message

    def has_work(self) -> bool:
        return self._next_batch in self._batches or self._wanted > 0

    def work(self) -> list[Envelope]:
        """Catches up before it chooses: a choice is only as good as the prices are fresh."""
        batch = self._batches.pop(self._next_batch, None)
        if batch is None:
            return self._offer()
        if isinstance(batch, Duals):
            self._start(batch)
        else:
            self._prices.release(batch.released)
            self._prices.update(batch.changes, batch.rows, batch.values)
            self._least_merit = batch.least_merit
        self.operation, self.version = "PRICE", batch.version
        self._next_batch += 1
        self._wanted = max(self._wanted, batch.wanted)
        return []

    def _start(self, duals: Duals) -> None:
        job, prices = self.job, self._prices
        prices.start(
            duals.states, duals.phase, duals.rows, duals.values, job.dual_tolerance, job.devex, self.sketch_seed
        )
        if not job.devex:
            prices.fill_buckets(0, duals.low_rows, duals.low_values)
            prices.fill_buckets(BLOCK_WIDTH, duals.high_rows, duals.high_values)

    def _offer(self) -> list[Envelope]:
        """Even an empty answer goes out: MLCT counts on one from every PRICE."""
        self.operation = "CHUZC"
        wanted, self._wanted = self._wanted, 0
        variables = self._prices.choose(wanted, self._least_merit, tuning.BREADTH, tuning.PARALLEL)
        envelopes: list[Envelope] = []
        for first in range(0, len(variables) or 1, BLOCK_BYTES):
            answers = self._next_batch - 1 if first + BLOCK_BYTES >= len(variables) else -1
            block = self._blocks * self._slices + self.number
            offer = Candidates(self.epoch, self.version, block, answers, variables[first : first + BLOCK_BYTES])
            envelopes.append((self._ftrans[(self._blocks + self.number) % len(self._ftrans)], offer))
            self._blocks += 1
        if self.tracing:
            self.detail = {"candidates": memoryview(variables).cast("i").tolist()}
        return envelopes


def _with_logicals(matrix: SparseMatrix, rows: np.ndarray) -> SparseMatrix:
    start = np.concatenate([matrix.start, np.arange(1, len(rows) + 1, dtype=np.int32) + np.int32(matrix.nonzeros)])
    value = np.concatenate([matrix.value, np.full(len(rows), -1.0)])
    return SparseMatrix(matrix.rows, start, np.concatenate([matrix.index, rows]), value)
