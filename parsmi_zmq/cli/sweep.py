"""`parsmi sweep`."""

from __future__ import annotations

import sys
from pathlib import Path

import click

from parsmi_zmq.cli import EXIT_UNPROVEN, note, printable
from parsmi_zmq.cli._simulating import progress_bar, stopped_status, stopping


@click.command("sweep")
@click.argument("path", metavar="EXPERIMENT.toml")
@click.option("-o", "--output", metavar="FOLDER", help="Where the results go (default: EXPERIMENT-results).")
@click.option("--quiet", "-q", is_flag=True, help="Show no progress. Warnings and errors still appear.")
def command(path: str, output: str | None, quiet: bool) -> None:
    """Compare allocations: run models × allocations × options × repeats.

    The folder gets results.csv, plot.png and sweep.json, which holds the versions, hardware and seeds. Run the same
    command again to resume: it makes only the runs that are missing or that failed.
    """
    from parsmi_zmq.experiments.experiment import read_experiment
    from parsmi_zmq.experiments.plotting import can_draw
    from parsmi_zmq.experiments.results import PLOT, TABLE, Results, Row, describe
    from parsmi_zmq.experiments.sweep import Run, Sweep
    from parsmi_zmq.experiments.sweep_plot import draw_sweep

    experiment = read_experiment(path)
    results = Results(output or f"{Path(path).stem}-results")
    sweep = Sweep(experiment, results)
    total = len(sweep.runs)
    done = total - len(sweep.pending())
    if done and not quiet:
        note(f"resuming: {done:,} of {total:,} runs are done")
    with stopping(sweep.interrupt) as signals, progress_bar(total, done, quiet) as advance:

        def finished(run: Run, row: Row) -> None:
            nonlocal done
            done += 1
            advance(done, f"[{done}/{total}] {run}: {describe(row)}")

        rows = sweep.run(finished)
    click.echo(printable(str(results.folder / TABLE)))
    if signals:
        note(f"interrupted after {done:,} of {total:,} runs; the same command resumes")
        sys.exit(stopped_status(signals))
    if can_draw():
        draw_sweep(experiment, rows, results.folder / PLOT)
        click.echo(printable(str(results.folder / PLOT)))
    else:
        note("warning: there is no plot without matplotlib; `pip install matplotlib`, and run this again")
    if failures := [row for row in rows if row["status"] == "failed"]:
        note(f"warning: {len(failures):,} of {total:,} runs failed, the first with: {failures[0]['message']}")
    sys.exit(EXIT_UNPROVEN if len(failures) == total else 0)
