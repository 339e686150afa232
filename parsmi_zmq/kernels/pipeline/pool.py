"""MLCT's pool of candidates, kept up to date from the rows in P alone.

A change in row p turns a column into column - multiplier * eta, where the eta is the entering column less the unit
vector e_p, and the multiplier is the column's entry in row p over the pivot. So the multipliers follow from the rows
in P of the column and of the etas, and they are all that its reduced cost and its sketch need.
"""

from __future__ import annotations

import cython
from cython import double, p_double, p_int, pointer, sizeof
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.parsmi_zmq.kernels.pipeline.lanes import (
    BUCKETS,
    LANES,
    MOST_CHANGES,
    SHORTLIST,
    WINDOW,
    Candidate,
    Change,
    Summary,
    edge_weights,
    follow_change,
    gain_of,
    place_of,
    unwind_change,
)
from cython.cimports.parsmi_zmq.kernels.pipeline.ledger import Ledger
from cython.cimports.parsmi_zmq.kernels.pipeline.wire import (
    ColumnBlock,
    aligned,
    blank,
    check_eta_row,
    copied,
    indices,
    items,
    read_changes,
    read_columns,
)
from cython.cimports.parsmi_zmq.kernels.storage import Arena

# A change, and its row of the earlier etas. All three point into the message that brought them.
Step = cython.struct(change=pointer[Change], versions=p_int, entries=p_double)


@cython.final
@cython.cclass
class Group:
    """The candidates that came in one block."""

    arena: Arena
    arrays: tuple
    identity: int64_t
    base: cython.int
    priced: cython.int
    block: ColumnBlock
    summary: pointer[Summary]
    multipliers: p_double
    variables: p_int  # -1 in an empty lane
    merits: p_double
    best: double

    def __init__(self) -> None:
        self.arena = Arena()
        self.summary = cython.cast(pointer[Summary], aligned(self.arena, sizeof(Summary) // 8))
        self.multipliers = aligned(self.arena, WINDOW * LANES)
        self.variables, self.merits = self.arena.ints(LANES), self.arena.doubles(LANES)

    @cython.cfunc
    def follow(self, steps: pointer[Step], first: cython.int, last: cython.int) -> cython.void:
        block = self.block
        # All the entries first, where each multiplier will go, so that their cache misses overlap.
        memset(self.multipliers + LANES * (first - self.base), 0, 8 * LANES * (last - first))
        for version in range(first, last):
            row, entry = steps[version % WINDOW].change.row, self.multipliers + LANES * (version - self.base)
            place = place_of(block.rows, block.count, row) if row >= 0 else -1
            for lane in range(block.width if place >= 0 else 0):
                entry[lane] = block.values[lane * block.stride + place]
        for version in range(first, last):
            step, entry = steps + version % WINDOW, self.multipliers + LANES * (version - self.base)
            follow_change(
                step.change, step.versions, step.entries, entry, self.base, version, self.multipliers, self.summary
            )

    @cython.cfunc
    def rank(self, ledger: Ledger, tolerance: double) -> cython.void:
        edge_weights(self.summary, self.merits)
        self.best = 0.0
        for lane in range(LANES):
            variable = self.variables[lane]
            gain = gain_of(self.summary.reduced_cost[lane], ledger.state[variable]) if variable >= 0 else 0.0
            merit = gain * gain / self.merits[lane]
            self.merits[lane] = merit if gain > tolerance and merit > 0.0 else 0.0
            self.best = max(self.best, self.merits[lane])


@cython.final
@cython.cclass
class Pool:
    """Holds the etas' rows from version `floor` on, and candidates whose factors are no older than that."""

    arena: Arena
    ledger: Ledger
    tolerance: double
    steps: pointer[Step]
    messages: list  # keeps each step's memory alive
    groups: list
    spare: list
    shortlisted: list  # the group of each candidate in the last shortlist
    lanes: p_int
    merits: p_double
    scratch_rows: p_int
    scratch: p_double
    released: bytearray
    retired: bytearray
    version = cython.declare(cython.int, visibility="readonly")
    floor = cython.declare(cython.int, visibility="readonly")
    # Whether a candidate that was still attractive has been dropped since the last change.
    doubtful = cython.declare(cython.bint, visibility="readonly")

    def __init__(self) -> None:
        self.arena = Arena()
        self.steps = cython.cast(pointer[Step], self.arena.block(WINDOW * sizeof(Step)))
        self.scratch, self.scratch_rows = aligned(self.arena, WINDOW * LANES), self.arena.ints(WINDOW)
        self.lanes, self.merits = self.arena.ints(SHORTLIST + 1), self.arena.doubles(SHORTLIST + 1)
        self.messages, self.groups, self.spare = [None] * WINDOW, [], []

    def start(self, ledger: Ledger, version: cython.int, tolerance: double) -> None:
        self.ledger, self.version, self.floor, self.tolerance = ledger, version, version, tolerance
        self.spare += self.groups
        self.groups, self.shortlisted, self.released, self.retired = [], [], bytearray(), bytearray()
        self.doubtful = False

    def admit(
        self,
        identity: int64_t,
        base: cython.int,
        priced: cython.int,
        variables: bytes,
        summary: bytes,
        rows: bytes,
        values: bytes,
    ) -> float:
        """Bring a block up to date from its factors' version. Returns the best merit in it."""
        offered, count = indices(variables, self.ledger.variables), len(variables) // 4
        block = cython.declare(ColumnBlock)
        read_columns(cython.address(block), rows, values, count, self.ledger.rows)
        source = items(summary, 1, sizeof(Summary))
        if base > self.version:
            raise ValueError("the candidates rest on factors that were not asked for")
        group: Group = self.spare.pop() if self.spare else Group()
        group.identity, group.base, group.priced, group.block = identity, base, priced, block
        group.arrays = rows, values
        memcpy(group.summary, source, sizeof(Summary))
        for lane in range(LANES):
            group.variables[lane] = offered[lane] if lane < count else -1
            if lane < count:
                group.summary.reduced_cost[lane] += self.ledger.cost[offered[lane]]
        if base < self.floor:
            self.doubtful = True
            self._retire(group)
            return 0.0
        group.follow(self.steps, base, self.version)
        group.rank(self.ledger, self.tolerance)
        self.groups.append(group)
        return group.best

    def commit(self, changes: bytes, versions: bytes, entries: bytes, refused: cython.int) -> int:
        """Take MI's changes, and return the new version. Bit k of `refused` drops the last shortlist's kth candidate."""
        records = read_changes(changes, self.ledger.rows, self.ledger.variables)
        count: cython.int = min(len(changes) // sizeof(Change), MOST_CHANGES + 1)
        if count > MOST_CHANGES or self.version + count - self.floor > WINDOW:
            raise ValueError("there are too many changes")
        total: cython.long = 0
        for k in range(count):
            total += records[k].etas
        eta_versions = cython.cast(p_int, items(versions, total, 4))
        eta_entries = cython.cast(p_double, items(entries, total, 8))
        total = 0
        for k in range(count):
            check_eta_row(eta_versions + total, records[k].etas, self.floor, self.version + k)
            total += records[k].etas

        message, first = (changes, versions, entries), self.version
        group: Group
        for k in range(count):
            slot = self.version % WINDOW
            self.steps[slot], self.messages[slot] = Step(records + k, eta_versions, eta_entries), message
            eta_versions, eta_entries = eta_versions + records[k].etas, eta_entries + records[k].etas
            self.ledger.commit(records + k, self.version)
            self.version += 1
        for place in range(len(self.shortlisted)):
            group = self.shortlisted[place]
            variable = group.variables + self.lanes[place]
            for k in range(count):
                if records[k].entering == variable[0]:
                    variable[0] = -1
            if refused >> place & 1 and variable[0] >= 0:
                self.released += copied(variable, 4)
                variable[0], self.doubtful = -1, True
        self.shortlisted = []
        self.doubtful = self.doubtful and not count
        for group in self.groups:
            group.follow(self.steps, first, self.version)
            group.rank(self.ledger, self.tolerance)
        return self.version

    def prune(
        self, most_groups: cython.int, oldest_base: cython.int, base: cython.int, oldest_price: cython.int
    ) -> float:
        """Drop blocks that have faded, are too many, or would keep old etas alive. Returns the best merit left.

        No block may rest on factors before `oldest_base`, nor before `base` if it was priced before `oldest_price`.
        """
        group: Group
        other: Group
        kept = []
        best, floor = 0.0, base
        for group in self.groups:
            better: cython.int = 0
            for other in self.groups:
                better += other.best > group.best
            stale: cython.bint = group.base < oldest_base or (group.base < base and group.priced < oldest_price)
            if group.best == 0.0 or better >= most_groups or stale:
                self.doubtful = self.doubtful or group.best > 0.0
                self._retire(group)
            else:
                kept.append(group)
                best, floor = max(best, group.best), min(floor, group.base)
        self.groups, self.shortlisted = kept, []
        self.floor = max(self.floor, min(max(floor, oldest_base), self.version))
        return best

    def shortlist(self) -> tuple[bytes, bytes, bytes]:
        """CHUZC_MI: the best candidates, and in blocks their summaries and their multipliers from `floor` on."""
        group: Group
        merits = self.merits
        chosen: list = []
        for group in self.groups:
            for lane in range(LANES):
                merit, place = group.merits[lane], len(chosen)
                if merit > 0.0 and (place < SHORTLIST or merit > merits[place - 1]):
                    while place and merits[place - 1] < merit:
                        merits[place], self.lanes[place] = merits[place - 1], self.lanes[place - 1]
                        place -= 1
                    merits[place], self.lanes[place] = merit, lane
                    chosen.insert(place, group)
                    del chosen[SHORTLIST:]
        self.shortlisted = chosen
        count, span = len(chosen), self.version - self.floor
        blocks = (count + LANES - 1) // LANES
        listed, summaries = blank(count * sizeof(Candidate)), blank(blocks * sizeof(Summary))
        multipliers = blank(blocks * span * LANES * 8)
        candidates = cython.cast(pointer[Candidate], items(listed, count, sizeof(Candidate)))
        summary = cython.cast(pointer[Summary], items(summaries, blocks, sizeof(Summary)))
        target = cython.cast(p_double, items(multipliers, blocks * span, LANES * 8))
        memset(summary, 0, len(summaries))
        memset(target, 0, len(multipliers))
        for k in range(count):
            group, lane, block, new_lane = chosen[k], self.lanes[k], k // LANES, k % LANES
            self.ledger.describe(candidates + k, group.variables[lane])
            candidates[k].block, candidates[k].lane, candidates[k].priced = group.identity, lane, group.priced
            summary[block].reduced_cost[new_lane] = group.summary.reduced_cost[lane]
            for b in range(BUCKETS):
                summary[block].sketch[b][new_lane] = group.summary.sketch[b][lane]
            column = target + (block * span + group.base - self.floor) * LANES + new_lane
            for t in range(self.version - group.base):
                column[t * LANES] = group.multipliers[t * LANES + lane]
        return listed, summaries, multipliers

    def start_btran(self, base: cython.int, first: cython.int, last: cython.int) -> tuple[bytes, bytes]:
        """For each change from version `first` up to `last`, e_p' E^-1 after it, where E is the etas since `base`."""
        if not self.version - WINDOW <= base <= first <= last <= min(first + LANES, self.version):
            raise ValueError("those etas are not in use")
        work, rows = self.scratch, self.scratch_rows
        memset(work, 0, 8 * LANES * (last - base))
        for version in range(first, last):
            work[(version - base) * LANES + version % LANES] = self.steps[version % WINDOW].change.row >= 0
        # Finished rows are packed downwards from the top of `work`, which the unwinding has left behind.
        top = kept = last - base
        for version in range(last - 1, base - 1, -1):
            step = self.steps + version % WINDOW
            if step.change.row >= 0 and unwind_change(step.change, step.versions, step.entries, base, version, work):
                kept -= 1
                rows[kept] = step.change.row
                if kept != version - base:
                    memcpy(work + kept * LANES, work + (version - base) * LANES, 8 * LANES)
        return copied(rows + kept, 4 * (top - kept)), copied(work + kept * LANES, 8 * LANES * (top - kept))

    def take_released(self) -> bytes:
        """The variables dropped since the last call, for PRICE."""
        released, self.released = bytes(self.released), bytearray()
        return released

    def take_retired(self) -> bytes:
        """The blocks dropped since the last call, for MI."""
        retired, self.retired = bytes(self.retired), bytearray()
        return retired

    @cython.cfunc
    def _retire(self, group: Group) -> cython.int:
        count: cython.int = 0
        for lane in range(LANES):
            group.variables[count] = group.variables[lane]
            count += group.variables[count] >= 0
        self.released += copied(group.variables, 4 * count)
        self.retired += copied(cython.address(group.identity), 8)
        group.arrays = ()
        self.spare.append(group)
        return 0
