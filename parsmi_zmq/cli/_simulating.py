"""What the commands that use the simulator share."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from parsmi_zmq.cli import EXIT_INTERRUPTED, EXIT_UNPROVEN, note, printable
from parsmi_zmq.cli._numbers import NON_NEGATIVE, POSITIVE

MEASURED = "By default it is measured on this machine."
COST_OPTIONS = (
    click.option(
        "--message-cpu", type=NON_NEGATIVE, metavar="µS", help=f"A message's CPU time, both ends together. {MEASURED}"
    ),
    click.option("--latency", type=NON_NEGATIVE, metavar="µS", help=f"A message's time on the way. {MEASURED}"),
    click.option("--bandwidth", type=POSITIVE, metavar="MB/S", help=f"Between two processes. {MEASURED}"),
)


def cost_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(COST_OPTIONS):
        command = option(command)
    return command


@contextmanager
def stopping(interrupt: Callable[[], None]) -> Iterator[list[int]]:
    """Ctrl-C or SIGTERM calls `interrupt`, and a second one does not wait. Yields the signals that came."""
    received: list[int] = []

    def on_signal(number: int, frame: object) -> None:
        if received:
            raise KeyboardInterrupt
        received.append(number)
        interrupt()

    previous = {number: signal.signal(number, on_signal) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def stopped_status(signals: list[int]) -> int:
    """The exit status of a command that did not finish."""
    return EXIT_INTERRUPTED if signal.SIGINT in signals else EXIT_UNPROVEN


@contextmanager
def progress_bar(total: float, done: float, quiet: bool) -> Iterator[Callable[[float, str], None]]:
    """Yields a function that takes how much is done and a line on what just ended. A log gets the lines alone."""

    if quiet or sys.stderr is None or not sys.stderr.isatty():
        yield lambda done, line: None if quiet else note(line)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn, TimeRemainingColumn
    from rich.text import Text

    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TimeRemainingColumn()
    # A thread that redrew the bar would take time from the runs that are being timed.
    with Progress(*columns, console=Console(stderr=True), auto_refresh=False, transient=True) as bar:
        task = bar.add_task("", total=total, completed=int(done))

        def advance(done: float, line: str) -> None:
            bar.console.print(Text(printable(line)))
            bar.update(task, completed=done, refresh=True)

        yield advance
