"""What each process did during a solve: what drivers measure, and traces, summaries and rebalancing read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from parsmi_zmq.roles.protocol import Layout


class Span(NamedTuple):
    """One step of a role. `start` is in seconds on one clock for all hosts, from any origin."""

    role: str
    number: int
    operation: str
    start: float
    seconds: float
    version: int
    detail: dict[str, object] | None


@dataclass
class Lane:
    """One process's totals. The spans are kept only while tracing."""

    host: str
    pid: int
    roles: tuple[str, ...]
    busy: dict[str, float] = field(default_factory=dict)  # seconds inside `step`, by role
    messaging: float = 0.0  # seconds spent encoding, sending, receiving and decoding, but not waiting
    messages: int = 0  # sent to other processes; a broadcast counts once
    spans: list[Span] = field(default_factory=list)


@dataclass
class Activity:
    """The totals of every process over `seconds`, in which MLCT committed `pivots`."""

    seconds: float
    pivots: int
    lanes: list[Lane]
    counters: dict[str, float] = field(default_factory=dict)  # the coordinator's totals
    simulated: bool = False


def joined(earlier: Activity | None, later: Activity | None) -> Activity | None:
    """Two stretches of one engine's work as one. Each lane has the place and the roles that it had last."""
    if earlier is None or later is None:
        return earlier or later
    lanes = [
        replace(
            new,
            busy=_added(old.busy, new.busy),
            messaging=old.messaging + new.messaging,
            messages=old.messages + new.messages,
            spans=old.spans + new.spans,
        )
        for old, new in zip(earlier.lanes, later.lanes, strict=True)
    ]
    counters = _added(earlier.counters, later.counters)
    return Activity(earlier.seconds + later.seconds, earlier.pivots + later.pivots, lanes, counters, later.simulated)


def _added(one: dict[str, float], other: dict[str, float]) -> dict[str, float]:
    return {name: one.get(name, 0) + other.get(name, 0) for name in one | other}


# Called every 0.1 s or so with the activity since the present layout began, a lane for each process in the layout's
# order. It may return a layout with the same processes in other roles, which the engine adopts at a new epoch.
Rebalance = Callable[[Layout, Activity], Layout | None]
