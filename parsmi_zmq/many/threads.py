"""A family on this machine's cores. The kernels release the GIL, so threads serve, and nothing is copied."""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor

from parsmi_zmq.job import Monitor, Options
from parsmi_zmq.many.lane import Lane, unsolved
from parsmi_zmq.model import Model
from parsmi_zmq.problem import Status
from parsmi_zmq.result import Result
from parsmi_zmq.warm import History


class Shares:
    """Each lane works through a run of neighbours, and then takes the far half of the longest run that is left."""

    def __init__(self, members: int, lanes: int) -> None:
        self._runs = [range(members * lane // lanes, members * (lane + 1) // lanes) for lane in range(lanes)]
        self._lock = threading.Lock()

    def take(self, lane: int) -> int | None:
        with self._lock:
            runs = self._runs
            if not runs[lane]:
                longest = max(range(len(runs)), key=lambda other: len(runs[other]))
                run, half = runs[longest], len(runs[longest]) // 2
                runs[longest], runs[lane] = run[:half], run[half:]
            if not runs[lane]:
                return None
            member, runs[lane] = runs[lane][0], runs[lane][1:]
            return member


class Threads:
    """The lanes outlive a family, so that the next one finds its matrix scaled and factorised."""

    def __init__(self, cores: int) -> None:
        self._lanes = [Lane() for _ in range(cores)]

    def solve(self, family: list[Model], history: History, options: Options, monitor: Monitor) -> list[Result]:
        lanes = self._lanes[: len(family)]
        shares = Shares(len(family), len(lanes))
        results: dict[int, Result] = {}

        def work(number: int) -> None:
            lanes[number].history = History(history.last)
            try:
                while not monitor.interrupted and (member := shares.take(number)) is not None:
                    results[member] = lanes[number].solve(family[member], options, monitor)
            except BaseException:
                monitor.interrupted = True
                raise

        with ThreadPoolExecutor(len(lanes), "parsmi-family") as pool:
            others = [pool.submit(work, number) for number in range(1, len(lanes))]
            work(0)
            for other in others:
                other.result()
        return [results.get(member) or unsolved(model, Status.INTERRUPTED) for member, model in enumerate(family)]
