"""MLCT within one epoch: the pool, the plans for MI, and the batches of changes for BTRAN and PRICE."""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, ceil, pow
from cython.cimports.parsmi_zmq.kernels.pipeline.lanes import LANES, MOST_CHANGES, WINDOW, Change
from cython.cimports.parsmi_zmq.roles.pacing import Supply

from parsmi_zmq.kernels.pipeline.pool import Pool
from parsmi_zmq.roles import tuning
from parsmi_zmq.roles.handout import Begin
from parsmi_zmq.roles.messages import Changes, Columns, Pivots, Plan
from parsmi_zmq.roles.protocol import EVERY, Address, BadMessage, Envelope, Layout

MIS = Address("mi", EVERY)


class Planner:
    """One plan is with MI at a time. The last batch of changes always gets an answer from every PRICE."""

    def __init__(self, job: Begin, layout: Layout, epoch: int, pool: Pool) -> None:
        self._prices = layout.count("price")
        self.origin = self._version = pool.version
        self.base = self.origin  # the newest factors
        self.is_waiting = False  # for MI
        self.wanted = max(tuning.OFFERS // self._prices, 1)
        self._epoch, self._pool, self._fixed_lag = epoch, pool, job.price_lag
        self._unsent = b""  # changes that BTRAN has yet to hear of
        self._supply = Supply(self._prices, self.origin)
        self._btrans = [Address("btran", number) for number in range(layout.count("btran"))]
        self._arriving_base = self.origin  # the factors that FTRAN was last seen to use
        self._error = self._best = self._usual = self._least_merit = self._least_offer = 0.0

    def admit(self, columns: Columns) -> cython.int:
        _, priced, block, _, variables, base, summary, rows, values = columns
        if variables:
            self._pool.admit(block, base, priced, variables, summary, rows, values)
            self._arriving_base = max(self._arriving_base, base)
            self.base = max(self.base, self._arriving_base)
        return self._supply.note(columns)

    def commit(self, pivots: Pivots) -> cython.int:
        if not self.is_waiting or pivots.version != self._version:
            raise BadMessage("those pivots were not planned")
        self._version = self._pool.commit(pivots.changes, pivots.eta_versions, pivots.eta_entries, pivots.refused)
        self._unsent, self.is_waiting, self._error = pivots.changes, False, max(self._error, pivots.error)
        return 0

    def is_worn(self) -> cython.bint:
        return self._error > tuning.WORN_ERROR or self._version - self.origin > tuning.LONGEST_EPOCH

    def choose(self) -> cython.bint:
        """Whether to plan now: the pool has a good enough candidate, and neither the prices nor the factors lag."""
        oldest_base = self._version + MOST_CHANGES - WINDOW
        if oldest_base > self.base:
            self._best = INFINITY  # wait for INVERT, whatever the pool holds
            return False
        oldest_price = self._version - tuning.OLD_FACTOR_LIFE
        self._best = self._pool.prune(tuning.POOL_BLOCKS, oldest_base, self._arriving_base, oldest_price)
        lag = self._version - self._supply.priced
        if self._fixed_lag >= 0:
            return self._best > 0.0 and lag <= self._fixed_lag
        self._least_merit = tuning.GATE * self._usual
        return self._best > (self._least_merit if lag else 0.0) and lag <= tuning.MOST_LAG

    def plan(self, iterations_left: cython.long) -> list[Envelope]:
        pool = self._pool
        iterations: cython.long = tuning.PLAN_ITERATIONS
        if self._fixed_lag >= 0:
            iterations = min(iterations, self._fixed_lag - (self._version - self._supply.priced) + 1)
        self._usual = self._usual * pow(self._best / self._usual, 0.3) if self._usual > 0.0 else self._best
        self.is_waiting = True
        rules = min(iterations, iterations_left), self._least_merit, tuning.FADE
        return [(MIS, Plan(self._epoch, self._version, pool.floor, *rules, pool.take_retired(), *pool.shortlist()))]

    def has_changes(self) -> cython.bint:
        return len(self._unsent) > 0

    def send_changes(self) -> list[Envelope]:
        """Starts BTRAN for the last plan's changes."""
        pool, changes, self._unsent = self._pool, self._unsent, b""
        size: cython.long = cython.sizeof(Change)
        count = len(changes) // size
        self._least_offer = tuning.OFFER_GATE * self._usual
        envelopes = []
        for part in range((count + LANES - 1) // LANES):
            first, last = part * LANES, min(part * LANES + LANES, count)
            version = self._version - count + last
            rows, values = pool.start_btran(self.base, version - (last - first), version)
            wanted = cython.cast(cython.long, ceil(tuning.SUPPLY * (last - first) / self._prices))
            released = pool.take_released() if last == count else b""
            envelopes.append(self._batch(version, wanted, released, changes[first * size : last * size], rows, values))
        return envelopes

    def is_idle(self) -> cython.bint:
        """Whether nothing in the pool is attractive, and nothing more is on its way."""
        return self._best == 0.0 and len(self._unsent) == 0 and self._supply.is_drained()

    def may_find_more(self) -> cython.bint:
        return self._supply.offers > 0 or self._least_offer > 0.0

    def ask_for_more(self) -> list[Envelope]:
        """Releases nothing, so that PRICE must work down its list: it would only offer the same again."""
        self._least_offer = 0.0
        return [self._batch(self._version, self.wanted, b"", b"", b"", b"")]

    def _batch(
        self, version: cython.long, wanted: cython.long, released: bytes, changes: bytes, rows: bytes, values: bytes
    ) -> tuple:
        batch = self._supply.next_batch()
        message = Changes(
            self._epoch, version, batch, 1, self.base, wanted, self._least_offer, released, changes, rows, values
        )
        return self._btrans[batch % len(self._btrans)], message
