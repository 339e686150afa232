"""A sweep's plot: a panel for each model and figure, and in it the median and range of the repeats."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from itertools import product
from statistics import median
from textwrap import fill
from typing import TYPE_CHECKING, Any

from parsmi_zmq.experiments.experiment import Experiment
from parsmi_zmq.experiments.plotting import picture
from parsmi_zmq.experiments.results import Row, is_complete

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PANELS_ACROSS = 3
PANEL_INCHES = (3.3, 2.5)
LEAST_WIDTH_INCHES = 7.0
TITLE_LETTERS_AN_INCH, LEGEND_LETTERS_AN_INCH, LEGEND_KEY_LETTERS = 11, 14, 9
WIDE_RANGE = 30  # figures that differ by more than this factor get a logarithmic axis
# An axis that shows a consequence, and the setting that is varied to move along it.
VARIED_BY = {"processes": "allocation", "candidate_age": "price_lag"}
NUMERIC_AXES = ("processes", "start", "candidate_age", "price_lag", "iteration_limit", "time_limit")
LABELS = {
    "iterations": "pivots",
    "microseconds_per_pivot": "µs per pivot",
    "speed_up": "speed-up over serial",
    "candidate_age": "age of prices (basis changes)",
    "processes": "processors",
    "start": "iteration of the starting basis",
}


def draw_sweep(experiment: Experiment, rows: list[Row], path: str | os.PathLike[str]) -> None:
    rows = [row for row in rows if is_complete(row)]
    models: list[str | None] = [None] if experiment.x == "model" else [*experiment.models]
    panels = list(product(experiment.y, models))
    across = min(PANELS_ACROSS, len(models) if len(models) > 1 else len(panels))
    down = math.ceil(len(panels) / across)
    series = list(dict.fromkeys(_series(experiment, row) for row in rows))
    width = max(LEAST_WIDTH_INCHES, PANEL_INCHES[0] * across)
    with picture(path, width, PANEL_INCHES[1] * down + 0.9) as figure:
        legend: dict[str, Any] = {}
        for place, (y, model) in enumerate(panels, 1):
            axes = figure.add_subplot(down, across, place)
            shown = [row for row in rows if model in (None, row["model"]) and row[y] is not None]
            _draw_panel(axes, experiment, shown, y, series)
            axes.set_title(model or "", loc="left")
            handles, labels = axes.get_legend_handles_labels()
            legend |= {series[int(label)]: handle for label, handle in zip(labels, handles, strict=True)}
        unlabelled = _all_simulated(experiment) and "simulated" not in experiment.title
        figure.suptitle(fill(experiment.title + " (simulated)" * unlabelled, round(width * TITLE_LETTERS_AN_INCH)))
        if len(legend) > 1:
            # Matplotlib would drop a label that starts with an underscore.
            names = [f" {name}" for name in legend]
            columns = max(1, int(width * LEGEND_LETTERS_AN_INCH / (max(map(len, names)) + LEGEND_KEY_LETTERS)))
            figure.legend(legend.values(), names, loc="outside lower center", ncols=columns)


def _all_simulated(experiment: Experiment) -> bool:
    return None not in experiment.machines.values()


def _series(experiment: Experiment, row: Row) -> str:
    """The row's settings that neither the panel nor the x axis shows."""
    on_axis = VARIED_BY.get(experiment.x, experiment.x)
    words = [row["allocation"]] if on_axis != "allocation" and len(experiment.allocations) > 1 else []
    # The serial engine sends no messages, so all simulated machines are the same to it.
    same_everywhere = bool(words) and row["processes"] == 0 and _all_simulated(experiment)
    if on_axis != "machine" and len(experiment.machines) > 1 and not same_everywhere:
        words.append(_machine_label(experiment, row))
    words += [f"{key} {row[key]}" for key, values in experiment.options.items() if len(values) > 1 and key != on_axis]
    return ", ".join(words)


def _machine_label(experiment: Experiment, row: Row) -> str:
    unlabelled = row["simulated"] and "simulated" not in row["machine"] and not _all_simulated(experiment)
    return row["machine"] + " (simulated)" * unlabelled


def _draw_panel(axes: Axes, experiment: Experiment, rows: list[Row], y: str, series: list[str]) -> None:
    x = experiment.x
    numeric = x in NUMERIC_AXES

    def setting(row: Row) -> str:
        return _machine_label(experiment, row) if x == "machine" else str(row[VARIED_BY.get(x, x)])

    categories = list(dict.fromkeys(map(setting, rows)))
    for number, name in enumerate(series):
        style: dict[str, Any] = {"color": f"C{number}", "label": str(number)}
        own = [row for row in rows if _series(experiment, row) == name]
        points: defaultdict[str, list[Row]] = defaultdict(list)
        for row in own:
            if row[x] is not None:
                points[setting(row)].append(row)
        if own and not points:  # the serial engine, whose prices have no age
            axes.axhline(median(row[y] for row in own), linestyle="--", linewidth=1, **style)
        elif points and numeric:
            _draw_line(axes, list(points.values()), x, y, style)
        elif points:
            width = 0.8 / len(series)
            places = [categories.index(category) + (number + 0.5) * width - 0.4 for category in points]
            middles, spreads = _spread(list(points.values()), y)
            axes.bar(places, middles, width, yerr=spreads, error_kw={"linewidth": 0.8}, **style)
    if not numeric:
        axes.set_xticks(range(len(categories)), categories, rotation=30, ha="right")
    elif x == "processes" and rows:
        counts = sorted({max(1, row[x]) for row in rows})
        axes.set_xscale("log", base=2)
        axes.set_xticks(counts, map(str, counts))
        axes.xaxis.set_minor_formatter("")
    values = [row[y] for row in rows]
    if values and max(values) > WIDE_RANGE * min(values) > 0:
        axes.set_yscale("log")
        # A logarithmic axis's own labels are formulas, which our style would show as their source.
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    else:
        axes.set_ylim(bottom=0)
    if y == "speed_up":
        axes.axhline(1, color="#888888", linewidth=0.6, zorder=0)
    axes.set_xlabel(_label(x) if numeric else "")
    axes.set_ylabel(_label(y))


def _draw_line(axes: Axes, points: list[list[Row]], x: str, y: str, style: dict[str, Any]) -> None:
    def place(repeats: list[Row]) -> float:
        return max(x == "processes", median(row[x] for row in repeats))  # the serial engine takes one processor

    if x == "processes":  # of the allocations of one size, the fastest
        points.sort(key=lambda repeats: -median(row["seconds"] for row in repeats))
        points = list({place(repeats): repeats for repeats in points}.values())
    points.sort(key=place)
    middles, spreads = _spread(points, y)
    axes.errorbar(list(map(place, points)), middles, spreads, marker="o", markersize=3, elinewidth=0.6, **style)


def _spread(points: list[list[Row]], y: str) -> tuple[list[float], list[list[float]]]:
    """Each point's median, and how far its values reach below and above it."""
    values = [[row[y] for row in repeats] for repeats in points]
    return list(map(median, values)), [
        [median(repeats) - min(repeats) for repeats in values],
        [max(repeats) - median(repeats) for repeats in values],
    ]


def _label(column: str) -> str:
    return LABELS.get(column, column.replace("_", " "))
