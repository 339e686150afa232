"""Every contender on every model of the public suites, and the ratios between them."""

from __future__ import annotations

import csv
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean

from contenders import CAP, CONTENDERS, OURS, PEERS, Run

SUITES = ("netlib", "heavy", "wide", "applied")
ONLY_ON_HEAVY = ("serial Devex", "paper-six")
SHIFT = 0.05  # seconds added to both sides of a ratio, so that tiny models do not decide it
TOLERANCE = 1e-6
LONGEST_REPEATED = 8.0  # seconds
FASTEST_PEER = "the fastest peer"
# Suite, least serial seconds, ours, theirs, target.
TARGETS = (
    ("wide", 0, "auto", FASTEST_PEER, 0.8),
    ("netlib", 0, "auto", "HiGHS primal", 0.85),
    ("heavy", 0, "auto", "Clp primal", 0.9),
    ("applied", 0, "auto", "Clp primal", 1.0),
    ("netlib", 0, "serial", "HiGHS primal", 2.0),
    ("wide", 1, "two-core", "serial", 0.75),
    ("heavy", 1, "two-core", "serial", 0.85),
    ("wide", 0, "two-core", "serial", ""),
    ("heavy", 0, "two-core", "serial", ""),
    ("heavy", 0, "paper-six", "serial", 4.0),
)


@dataclass
class Entry:
    """One model, and each contender's fastest run on it."""

    row: dict[str, str]
    runs: dict[str, Run] = field(default_factory=dict)
    wrong: set[str] = field(default_factory=set)

    @property
    def name(self) -> str:
        return Path(self.row["file"]).name.removesuffix(".mps.gz")

    @property
    def suites(self) -> list[str]:
        return self.row["suites"].split(",")

    def note(self, contender: str, run: Run) -> None:
        expected = float(self.row["objective"] or 0)
        close = not self.row["objective"] or abs((run.objective or 0) - expected) <= TOLERANCE * max(1, abs(expected))
        if run.status not in self.row["status"].split("|") or not close:
            self.wrong.add(contender)
        if contender not in self.runs or run.seconds < self.runs[contender].seconds:
            self.runs[contender] = run

    def seconds(self, contender: str) -> float:
        """A wrong answer of ours counts as the cap, and a peer's at the time that it took: neither flatters us."""
        if contender in OURS and contender in self.wrong:
            return CAP
        return min(self.runs[name].seconds for name in (PEERS if contender == FASTEST_PEER else [contender]))

    def ratio(self, ours: str, theirs: str) -> float:
        return (self.seconds(ours) + SHIFT) / (self.seconds(theirs) + SHIFT)


def measure(models: Path, suites: Sequence[str], repeats: int) -> list[Entry]:
    with (models / "expected.tsv").open() as lines:
        every = [Entry(row) for row in csv.DictReader(lines, delimiter="\t")]
    entries = [entry for entry in every if set(suites) & set(entry.suites)]
    for entry in entries:
        names = [name for name in CONTENDERS if "heavy" in entry.suites or name not in ONLY_ON_HEAVY]
        for name in names * repeats:
            if name not in entry.runs or entry.runs[name].seconds < LONGEST_REPEATED:
                entry.note(name, CONTENDERS[name](models / entry.row["file"]))
        print(entry.name, *(f"{name} {entry.seconds(name):.2f}" for name in names), sep="  ", file=sys.stderr)
    return entries


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def _in(entries: list[Entry], suite: str) -> list[Entry]:
    return [entry for entry in entries if suite in entry.suites]


def _mean(entries: list[Entry], ours: str, theirs: str) -> str:
    return f"{geometric_mean(entry.ratio(ours, theirs) for entry in entries):.2f}" if entries else "none"


def targets(entries: list[Entry]) -> str:
    rows: list[Sequence[object]] = []
    for suite, least, ours, theirs, target in TARGETS:
        chosen = [entry for entry in _in(entries, suite) if entry.seconds("serial") > least]
        which = f", serial over {least} s" if least else ""
        rows.append((f"`{suite}`{which}", len(chosen), ours, theirs, _mean(chosen, ours, theirs), target))
    if heavy := _in(entries, "heavy"):
        pivots = geometric_mean(entry.runs["paper-six"].pivots / entry.runs["serial Devex"].pivots for entry in heavy)
        rows.append(("`heavy`, pivots", len(heavy), "paper-six", "serial Devex", f"{pivots:.2f}", 1.5))
    slower = [entry.name for entry in entries if entry.seconds("auto") > 1.1 * entry.seconds("serial") + SHIFT]
    wrong = [f"{name} on {entry.name} ({entry.runs[name].status})" for entry in entries for name in sorted(entry.wrong)]
    return (
        table(("Suite", "Models", "Ours", "Against", "Ratio", "Aim: at most"), rows)
        + f"\n\nModels on which `auto` is over 10% + {SHIFT} s slower than serial: {', '.join(slower) or 'none'}."
        + f"\n\nWrong or unfinished: {'; '.join(wrong) or 'none'}."
    )


def ratios(entries: list[Entry]) -> str:
    others = (*PEERS, FASTEST_PEER)
    rows = [
        (f"`{suite}`", ours, *(_mean(chosen, ours, theirs) for theirs in others))
        for suite in SUITES
        if (chosen := _in(entries, suite))
        for ours in OURS
        if all(ours in entry.runs for entry in chosen)
    ]
    losses = sorted((entry for entry in entries if entry.ratio("auto", FASTEST_PEER) > 1.1), key=lambda e: e.name)
    lost = ", ".join(f"{entry.name} ({entry.ratio('auto', FASTEST_PEER):.2f})" for entry in losses) or "none"
    return table(("Suite", "Ours", *others), rows) + f"\n\nWhere `auto` loses to {FASTEST_PEER} by over 10%: {lost}."


def seconds_by_model(entries: list[Entry]) -> str:
    names = [name for name in CONTENDERS if name != "serial Devex"]
    rows = [
        (f"`{suite}`", entry.name, *(f"{entry.seconds(name):.2f}" if name in entry.runs else "" for name in names))
        for suite in SUITES[1:]
        for entry in _in(entries, suite)
    ]
    return table(("Suite", "Model", *names), rows)


def every_run(entries: list[Entry]) -> str:
    rows = [
        (
            entry.name,
            name,
            "NO" if name in entry.wrong else "yes",
            f"{run.seconds:.3f}",
            run.pivots,
            f"{1e6 * run.seconds / max(run.pivots, 1):.0f}",
            f"{run.megabytes:.0f}",
        )
        for entry in entries
        for name, run in entry.runs.items()
    ]
    return table(("Model", "Solver", "Right", "Seconds", "Pivots", "µs a pivot", "Peak MB"), rows)
