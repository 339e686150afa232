"""Adds up the workers' reports into the activity of a job."""

from __future__ import annotations

import time
from dataclasses import replace

from parsmi_zmq.activity import Activity, Lane, Span
from parsmi_zmq.roles.protocol import BadMessage
from parsmi_zmq.runtime.control import unpack
from parsmi_zmq.runtime.crew import Member


def read_tally(member: Member, payload: bytes) -> Lane:
    """A report as a lane of its own, with its spans on the supervisor's clock."""
    tally = unpack(payload)
    offset = member.node.clock_offset
    try:
        busy = {str(role): float(seconds) for role, seconds in tally["busy"].items()}
        spans = [Span(role, number, name, start - offset, *rest) for role, number, name, start, *rest in tally["spans"]]
        return Lane(
            member.host, member.pid, member.roles, busy, float(tally["messaging"]), int(tally["messages"]), spans
        )
    except (TypeError, ValueError, KeyError, AttributeError, OverflowError) as error:
        raise BadMessage(f"a report is malformed: {error}") from None


class Ledger:
    def __init__(self, members: list[Member], first_pivot: int = 0, with_spans: bool = True) -> None:
        self._lanes = [Lane(member.host, member.pid, member.roles) for member in members]
        self._first_pivot, self._with_spans = first_pivot, with_spans
        self._start = time.monotonic()
        self._end: float | None = None

    def add(self, process: int, part: Lane) -> None:
        lane = self._lanes[process]
        lane.host, lane.pid, lane.roles = part.host, part.pid, part.roles
        for role, seconds in part.busy.items():
            lane.busy[role] = lane.busy.get(role, 0.0) + seconds
        lane.messaging += part.messaging
        lane.messages += part.messages
        if self._with_spans:
            lane.spans += part.spans

    def stop(self) -> None:
        self._end = self._end or time.monotonic()

    def activity(self, pivots: int, counters: dict[str, float]) -> Activity:
        lanes = [replace(lane, busy=dict(lane.busy), spans=list(lane.spans)) for lane in self._lanes]
        return Activity(
            (self._end or time.monotonic()) - self._start, pivots - self._first_pivot, lanes, dict(counters)
        )
