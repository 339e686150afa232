"""Searches allocations in the simulator, within a budget of real time."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from statistics import fmean

from parsmi_zmq.experiments.allocations import Allocation, changes, even_allocation, other_starts
from parsmi_zmq.experiments.costs import MessageCosts
from parsmi_zmq.experiments.results import PROVEN
from parsmi_zmq.experiments.simulator import SimulatedEngine
from parsmi_zmq.experiments.summary import load
from parsmi_zmq.experiments.trials import Trial, run_trial, simulate
from parsmi_zmq.job import Monitor, Options
from parsmi_zmq.model import Model
from parsmi_zmq.problem import Status
from parsmi_zmq.roles.protocol import Layout
from parsmi_zmq.runtime.config import Config, local_config

# Shares of the budget. A model whose first solve outlasts FIRST_SOLVE is compared on its first pivots alone, and then
# on as many as take SAMPLE. The search ends at SEARCH, and the rest goes to repeating the best.
FIRST_SOLVE, SAMPLE, SEARCH = 0.2, 0.04, 0.7
LEAST_SAMPLE_PIVOTS = 10
# A solve is given up once it has taken this many times the best one's simulated time.
PATIENCE = 1.3
FRUITLESS_TRIES = 30  # in a row, after which the search ends early
# Pivot counts differ by a tenth from run to run, so the best single run is partly luck. The leaders race again.
FINALISTS, MOST_REPEATS = 3, 5


@dataclass
class Entry:
    allocation: Allocation
    times: list[float] = field(default_factory=list)
    untried: Iterator[Allocation] = iter(())

    @property
    def seconds(self) -> float:
        return fmean(self.times) if self.times else math.inf


@dataclass(frozen=True)
class Tuning:
    """All times are simulated: to the answer, or with `pivots` to that many pivots."""

    config: Config
    best: Entry
    even: Entry
    tried: int
    pivots: int | None
    serial_seconds: float | None


class NothingMeasured(Exception):
    """No allocation got far enough to be compared."""


class Tuner:
    """Tries the likeliest changes to the best allocation so far. Each host has a core for each process in `hosts`."""

    def __init__(self, model: Model, hosts: Config, costs: MessageCosts, options: Options, budget: float) -> None:
        self._model = model
        self._hosts = hosts
        self._costs = costs
        self._options = options
        self._budget = budget
        self._cores = tuple(len(host.processes) for host in hosts.hosts)
        self._entries: dict[Allocation, Entry] = {}
        self._monitor = Monitor()
        self._began = time.monotonic()
        self._problem = ""  # why the last solve that failed did

    def interrupt(self) -> None:
        """Safe in a signal handler. The search returns the best that it has found."""
        self._monitor.interrupted = True

    def search(self, tried: Callable[[Entry], None] = lambda entry: None) -> Tuning:
        even = self._first_entry()
        tried(even)
        starts, fruitless = other_starts(self._cores), 0
        while self._within(SEARCH) and fruitless < FRUITLESS_TRIES and (allocation := self._next(starts)):
            best = self._ranked()[0]
            entry = self._entries[allocation] = Entry(allocation)
            self._try(entry, PATIENCE * best.seconds)
            fruitless = 0 if entry.seconds < best.seconds else fruitless + 1
            tried(entry)
        serial = self._serial_seconds()
        best = self._race(even)
        if best.seconds == math.inf:
            raise NothingMeasured(self._problem or "the budget ended before any solve had pivoted; give a larger one")
        config = self.config_of(best.allocation)
        return Tuning(config, best, even, len(self._entries), self._options.iteration_limit, serial)

    def config_of(self, allocation: Allocation) -> Config:
        """Without the hosts that run nothing, which a solve would still start and wait for."""
        hosts = (
            replace(host, processes=tuple(roles for at, roles in allocation.placed if at == number))
            for number, host in enumerate(self._hosts.hosts)
        )
        return replace(self._hosts, hosts=tuple(host for host in hosts if host.processes))

    def _within(self, share: float) -> bool:
        """Whether this share of the budget has time left. Solves are then allowed what is left of it."""
        self._monitor.deadline = self._began + share * self._budget
        return time.monotonic() < self._monitor.deadline and not self._monitor.interrupted

    def _ranked(self) -> list[Entry]:
        return sorted(self._entries.values(), key=lambda entry: entry.seconds)

    def _next(self, starts: Iterator[Allocation]) -> Allocation | None:
        sources = (starts, *(entry.untried for entry in self._ranked()))
        return next((each for source in sources for each in source if each not in self._entries), None)

    def _first_entry(self) -> Entry:
        entry = Entry(even_allocation(self._cores))
        self._entries[entry.allocation] = entry
        # Making an engine measures the messages' costs, which must not be taken for a slow solve.
        SimulatedEngine(self.config_of(entry.allocation), self._costs)
        self._within(FIRST_SOLVE + (time.monotonic() - self._began) / self._budget)
        result = self._try(entry, math.inf).result
        if result.status == Status.TIME_LIMIT and self._within(1.0):
            pivots = max(LEAST_SAMPLE_PIVOTS, round(result.iterations * SAMPLE / FIRST_SOLVE))
            self._options = replace(self._options, iteration_limit=pivots)
            self._try(entry, math.inf)
        return entry

    def _try(self, entry: Entry, patience: float) -> Trial:
        options = replace(self._options, seed=self._options.seed + len(entry.times))
        engine = SimulatedEngine(self.config_of(entry.allocation), self._costs, patience=patience)
        trial = simulate(self._model, engine, options, self._monitor)
        if trial.result.status == Status.FAILED:
            self._problem = trial.result.message
            entry.times.append(math.inf)
        elif _finished(trial):
            entry.times.append(trial.seconds)
            if len(entry.times) == 1 and trial.activity:
                entry.untried = changes(entry.allocation, list(map(load, trial.activity.lanes)))
        return trial

    def _serial_seconds(self) -> float | None:
        if self._options.iteration_limit is not None or not self._within(1.0):
            return None  # its pivots are not the pipeline's, so only the times to the answer compare
        trial = run_trial(self._model, None, self._costs, self._options, self._monitor)
        return trial.seconds if _finished(trial) else None

    def _race(self, even: Entry) -> Entry:
        runners = [entry for entry in self._ranked()[:FINALISTS] if entry is not even and entry.times] + [even]
        for _ in range(MOST_REPEATS - 1 if len(runners) > 1 else 0):
            for entry in runners:
                if self._within(1.0):
                    self._try(entry, math.inf)
        return min(runners, key=lambda entry: entry.seconds)


def _finished(trial: Trial) -> bool:
    return trial.result.status in (*PROVEN, Status.ITERATION_LIMIT)


def one_host(cores: int) -> Config:
    """Hosts for a Tuner, which reads only how many processes each has."""
    return local_config(Layout(((),) * cores))
