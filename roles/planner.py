"""MLCT within one epoch: the pool, the plans for MI, and the batches of changes for BTRAN and PRICE."""

from __future__ import annotations

from parsmi_zmq.kernels.pipeline.pool import Pool
from parsmi_zmq.kernels.pipeline.wire import BLOCK_WIDTH, CHANGE_SIZE, CHANGES_PER_PLAN, ETA_WINDOW
from parsmi_zmq.roles import tuning
from parsmi_zmq.roles.handout import Begin
from parsmi_zmq.roles.messages import Changes, Columns, Pivots, Plan
from parsmi_zmq.roles.pacing import Supply
from parsmi_zmq.roles.protocol import EVERY, Address, BadMessage, Envelope, Layout

MIS = Address("mi", EVERY)


class Planner:
    """One plan is with MI at a time. Every batch that asks for candidates gets an answer from every PRICE."""

    def __init__(self, job: Begin, layout: Layout, epoch: int, pool: Pool) -> None:
        prices = layout.count("price")
        self.origin: int = pool.version
        self.base = self.origin  # the newest factors
        self.unsent = b""  # changes that BTRAN has yet to hear of
        self.is_waiting = False  # for MI
        self.wanted = max(-(-tuning.OFFERS // prices), BLOCK_WIDTH // 2)
        self._epoch, self._pool, self._fixed_lag = epoch, pool, job.price_lag
        self._supply = Supply(prices, self.origin)
        self._btrans = [Address("btran", number) for number in range(layout.count("btran"))]
        self._arriving_base = self.origin  # the factors that FTRAN was last seen to use
        self._error = 0.0
        self._best = 0.0  # merit in the pool
        self._usual = 0.0
        self._least_merit = 0.0
        self._least_offer = 0.0

    def admit(self, columns: Columns) -> None:
        if columns.variables:
            arrays = columns.variables, columns.summary, columns.rows, columns.values
            self._pool.admit(columns.block, columns.base, columns.version, *arrays)
            if columns.base > self._arriving_base:
                self._arriving_base, self.base = columns.base, max(self.base, columns.base)
        self._supply.note(columns)

    def commit(self, pivots: Pivots) -> None:
        if not self.is_waiting or pivots.version != self._pool.version:
            raise BadMessage("those pivots were not planned")
        self._pool.commit(pivots.changes, pivots.eta_versions, pivots.eta_entries, pivots.refused)
        self.unsent, self.is_waiting, self._error = pivots.changes, False, max(self._error, pivots.error)

    def is_worn(self) -> bool:
        return self._error > tuning.WORN_ERROR or self._pool.version - self.origin > tuning.LONGEST_EPOCH

    def choose(self) -> bool:
        """Whether to plan now: the pool has a good enough candidate, and neither the prices nor the factors lag."""
        pool = self._pool
        version = pool.version
        oldest_base = version + CHANGES_PER_PLAN - ETA_WINDOW
        if oldest_base > self.base:
            self._best = float("inf")  # wait for INVERT, whatever the pool holds
            return False
        self._best = pool.prune(tuning.POOL_BLOCKS, oldest_base, self._arriving_base, version - tuning.OLD_FACTOR_LIFE)
        lag = version - self._supply.priced
        if self._fixed_lag >= 0:
            return self._best > 0.0 and lag <= self._fixed_lag
        self._least_merit = tuning.GATE * self._usual
        return self._best > (self._least_merit if lag else 0.0) and lag <= tuning.MOST_LAG

    def plan(self, iterations_left: int) -> list[Envelope]:
        pool = self._pool
        iterations = min(tuning.PLAN_ITERATIONS, iterations_left)
        if self._fixed_lag >= 0:
            iterations = min(iterations, self._fixed_lag - (pool.version - self._supply.priced) + 1)
        self._usual = self._best if not self._usual else self._usual**0.7 * self._best**0.3
        self.is_waiting = True
        rules = iterations, self._least_merit, tuning.FADE
        return [(MIS, Plan(self._epoch, pool.version, pool.floor, *rules, pool.take_retired(), *pool.shortlist()))]

    def send_changes(self) -> list[Envelope]:
        """Starts BTRAN for the last plan's changes."""
        pool, changes, self.unsent = self._pool, self.unsent, b""
        version = pool.version - len(changes) // CHANGE_SIZE
        self._least_offer = tuning.OFFER_GATE * self._usual
        envelopes = []
        while changes:
            part, changes = changes[: BLOCK_WIDTH * CHANGE_SIZE], changes[BLOCK_WIDTH * CHANGE_SIZE :]
            first, version = version, version + len(part) // CHANGE_SIZE
            wanted, released = (0, b"") if changes else (self.wanted, pool.take_released())
            envelopes.append(self._batch(version, wanted, released, part, *pool.start_btran(self.base, first, version)))
        return envelopes

    def is_idle(self) -> bool:
        """Whether nothing in the pool is attractive, and nothing more is on its way."""
        return self._best == 0.0 and not self.unsent and self._supply.is_drained()

    def may_find_more(self) -> bool:
        return self._supply.offers > 0 or self._least_offer > 0.0

    def ask_for_more(self) -> list[Envelope]:
        """Releases nothing, so that PRICE must work down its list: it would only offer the same again."""
        self._least_offer = 0.0
        return [self._batch(self._pool.version, self.wanted, b"", b"", b"", b"")]

    def _batch(self, version: int, wanted: int, *arrays: bytes) -> Envelope:
        batch = self._supply.next_batch()
        changes = Changes(self._epoch, version, batch, self.base, wanted, self._least_offer, *arrays)
        return self._btrans[batch % len(self._btrans)], changes
