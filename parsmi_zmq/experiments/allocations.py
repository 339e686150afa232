"""The allocations that `tune` tries: where it starts, and which changes it makes first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from parsmi_zmq.roles.protocol import ROLES

Roles = tuple[str, ...]
Placed = tuple[int, Roles]  # a process, and the number of its host

# Roles that exchange a message in every round, and so save most by sharing a process.
NEIGHBOURS = ({"mlct", "mi"}, {"btran", "price"}, {"price", "ftran"}, {"mlct", "btran"}, {"ftran", "mi"})
PIVOTING = ("mlct", "mi", "ftran", "btran", "price")
# The six roles on fewer than six cores.
GROUPINGS: dict[int, tuple[Roles, ...]] = {
    1: (ROLES,),
    2: (("mlct", "mi", "invert"), ("ftran", "btran", "price")),
    3: (("mlct", "mi"), ("ftran", "btran", "price"), ("invert",)),
    4: (("mlct", "mi"), ("ftran",), ("btran", "price"), ("invert",)),
    5: (("mlct", "mi"), ("ftran",), ("btran",), ("price",), ("invert",)),
}


@dataclass(frozen=True)
class Allocation:
    """Processes on hosts that have so many cores. Some cores may stay unused."""

    cores: tuple[int, ...]
    placed: tuple[Placed, ...]  # in one order, so that equal allocations compare equal

    @classmethod
    def of(cls, cores: tuple[int, ...], placed: Sequence[Placed], more: Sequence[Roles] = ()) -> Allocation:
        """`more` processes go on the largest hosts that have room, since a message costs least within a host."""
        used = Counter(host for host, _ in placed)
        hosts = sorted(range(len(cores)), key=lambda host: -cores[host])
        free = [host for host in hosts for _ in range(cores[host] - used[host])]
        everything = [
            (host, tuple(sorted(roles, key=ROLES.index))) for host, roles in [*placed, *zip(free, more, strict=False)]
        ]
        return cls(cores, tuple(sorted(everything, key=lambda each: (each[0], list(map(ROLES.index, each[1]))))))

    @property
    def spare(self) -> int:
        return sum(self.cores) - len(self.placed)

    def count(self, role: str) -> int:
        return sum(role in roles for _, roles in self.placed)

    def changed(self, without: Sequence[int] = (), more: Sequence[Roles] = ()) -> Allocation:
        return self.of(self.cores, [each for place, each in enumerate(self.placed) if place not in without], more)

    def __str__(self) -> str:
        hosts = (Counter("+".join(roles) for at, roles in self.placed if at == host) for host in range(len(self.cores)))
        return " | ".join(", ".join(f"{kind}={count}" for kind, count in host.items()) or "none" for host in hosts)


def even_allocation(cores: tuple[int, ...]) -> Allocation:
    """One MLCT and equally many of every other role: the yardstick of a search."""
    total = sum(cores)
    each = (total - 1) // (len(ROLES) - 1)
    return Allocation.of(cores, [], GROUPINGS.get(total) or [("mlct",), *[(role,) for role in ROLES[1:]] * each])


def other_starts(cores: tuple[int, ...]) -> Iterator[Allocation]:
    """Shapes that small changes to the even allocation would be slow to reach."""
    total = sum(cores)
    if total >= 2:
        yield Allocation.of(cores, [], [PIVOTING, ("price", "invert")])
    if total >= 3:
        yield Allocation.of(cores, [], [PIVOTING, ("invert",), *[("price",)] * (total - 2)])
    if total >= len(ROLES):
        yield Allocation.of(cores, [], GROUPINGS[len(ROLES) - 1])


def changes(allocation: Allocation, loads: Sequence[float]) -> Iterator[Allocation]:
    """The allocations near this one, the likeliest gain first. `loads` are the processes' seconds of work."""
    placed = allocation.placed
    idlest_first = sorted(range(len(placed)), key=loads.__getitem__)
    kinds = {
        placed[place]: place for place in reversed(idlest_first)
    }  # an idle one of each kind, the busiest kind first
    yield _in_proportion(allocation, loads)
    for (_, roles), place in kinds.items():
        if "mlct" not in roles:
            yield from _with_room(allocation, idlest_first, place, [], [roles])
        if len(roles) > 1:
            for role in roles:
                yield from _with_room(allocation, idlest_first, place, [place], [_less(roles, role), (role,)])
    for first, second in sorted(combinations(kinds.values(), 2), key=lambda pair: loads[pair[0]] + loads[pair[1]]):
        one, other = set(placed[first][1]), set(placed[second][1])
        if not one & other and any(pair & one and pair & other for pair in NEIGHBOURS):
            yield allocation.changed([first, second], [(*one, *other)])
    for place in reversed(kinds.values()):
        if _can_go(allocation, place):
            yield allocation.changed([place])
    for (_, roles), place in kinds.items():
        for role in roles if len(roles) > 1 else ():
            for host_and_roles, other_place in kinds.items():
                if role not in host_and_roles[1]:
                    yield allocation.changed([place, other_place], [_less(roles, role), (*host_and_roles[1], role)])
    for first, second in combinations(kinds.values(), 2):
        (here, these), (there, those) = placed[first], placed[second]
        if here != there:
            rest = allocation.changed([first, second]).placed
            yield Allocation.of(allocation.cores, [*rest, (here, those), (there, these)])


def _less(roles: Roles, role: str) -> Roles:
    return tuple(each for each in roles if each != role)


def _can_go(allocation: Allocation, place: int) -> bool:
    return all(allocation.count(role) > 1 for role in allocation.placed[place][1])


def _with_room(
    allocation: Allocation, idlest_first: list[int], busy: int, without: list[int], more: list[Roles]
) -> Iterator[Allocation]:
    """A change that needs one more core: a spare one, or else that of the idlest process that can go."""
    if allocation.spare:
        yield allocation.changed(without, more)
        return
    for place in idlest_first:
        if _can_go(allocation, place) and not set(allocation.placed[place][1]) & set(allocation.placed[busy][1]):
            yield allocation.changed([*without, place], more)
            return


def _in_proportion(allocation: Allocation, loads: Sequence[float]) -> Allocation:
    """The same kinds of process, with each further core given to the kind that has most work for each."""
    work: dict[Roles, float] = {}
    for (_, roles), load in zip(allocation.placed, loads, strict=True):
        work[roles] = work.get(roles, 0.0) + load
    counts = dict.fromkeys(work, 1)
    growing = [roles for roles in work if "mlct" not in roles]
    for _ in range(sum(allocation.cores) - len(counts) if growing else 0):
        counts[max(growing, key=lambda roles: work[roles] / counts[roles])] += 1
    return Allocation.of(allocation.cores, [], [roles for roles, count in counts.items() for _ in range(count)])
