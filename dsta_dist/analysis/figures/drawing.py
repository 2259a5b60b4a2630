"""The figures. Each function returns a matplotlib Figure and touches no global state."""

import io
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.figure import Figure

from dsta_dist.analysis.grids import Grid
from dsta_dist.analysis.statistics.compare import Comparison
from dsta_dist.analysis.statistics.curves import AXES, Curve
from dsta_dist.analysis.statistics.runtimes import ECDF_GRIDS, Ecdf
from dsta_dist.analysis.tables.table import length_writer
from dsta_dist.errors import InputError, printable, writing
from dsta_dist.instances.formats.tours import format_length
from dsta_dist.instances.instance import Instance
from dsta_dist.instances.rules import RULES

FORMATS = ("png", "svg", "pdf")
MOST_LINES = 10
_COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#000000",
    "#8c564b",
    "#7f7f7f",
    "#6a3d9a",
)


def plain(text: str) -> str:
    """A label that matplotlib will not read as mathematics, and that leaves room for the plot."""
    text = printable(text)
    return (text if len(text) <= 70 else f"{text[:40]}...{text[-27:]}").replace("$", r"\$")


def image(figure: Figure, format: str) -> bytes:
    stream = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout")
        figure.savefig(stream, format=format, dpi=120)
    return stream.getvalue()


def check_figure_path(path: Path) -> str:
    if (format := path.suffix.lower()[1:]) not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    return format


def save(figure: Figure, path: Path) -> None:
    content = image(figure, check_figure_path(path))
    with writing(path):
        path.write_bytes(content)


def _new(title: str, size: tuple[float, float], panels: int = 1) -> tuple[Figure, Any]:
    figure = Figure(size, layout="constrained")
    figure.suptitle(title, fontsize=11)
    axes = figure.subplots(1, panels, sharey=True, squeeze=False)[0]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8.5)
    return figure, axes


def _legend(figure: Figure, lines: Mapping[str, Any]) -> None:
    columns = max(
        1, min(len(lines), int(figure.get_figwidth() * 11 / (6 + max(map(len, map(plain, lines)), default=1))))
    )
    legend = figure.legend(
        [*lines.values()], ["x"] * len(lines), loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )
    for text, name in zip(legend.get_texts(), lines, strict=True):  # set afterwards, as a leading _ would hide a line
        text.set_text(plain(name))


def _decades(axis: Any) -> None:
    """Plain labels and no minor ticks: matplotlib's own for a log axis take longer than the rest of the figure."""
    axis.set_major_formatter(
        ticker.FuncFormatter(
            lambda value, _: (
                f"{value:g}"
                if 1e-3 <= value < 1e4 or not value
                else f"{value:.0e}".replace("e+0", "e").replace("e-0", "e-").replace("+", "")
            )
        )
    )
    axis.set_minor_locator(ticker.NullLocator())


def convergence(name: str, curves: Mapping[tuple[str, str], Curve], reference: float, known: bool) -> Figure:
    """The best length so far, as a gap above the reference, on a scale that is linear only near 0."""
    figure, axes = _new(f"{plain(name)}: best so far (median, and 10% to 90% of trials)", (10, 3.7), len(AXES))
    configs, lines = list(dict.fromkeys(config for config, _ in curves)), {}
    lowest = 0.0
    for (config, axis), curve in curves.items():
        panel, colour = axes[list(AXES).index(axis)], _COLOURS[configs.index(config) % MOST_LINES]
        low, median, high = (100 * (y - reference) / (reference or 1) for y in (curve.low, curve.median, curve.high))
        panel.fill_between(curve.x, low, high, step="post", color=colour, alpha=0.18, linewidth=0)
        (lines[config],) = panel.plot(
            curve.x, median, drawstyle="steps-post", color=colour, marker="o", markevery=[-1], markersize=3
        )
        lowest = min(lowest, low.min(initial=0))
    for panel, axis in zip(axes, AXES, strict=True):
        if axis == "seconds":
            panel.set_xscale("log")
        else:
            panel.set_xscale("symlog", linthresh=1, linscale=0.4)
            panel.set_xlim(left=0)
            panel.xaxis.get_major_locator().set_params(numticks=7)
        panel.set_xlabel(axis)
        panel.grid(alpha=0.25)
        _decades(panel.xaxis)
    axes[0].set_yscale("symlog", linthresh=0.1, linscale=0.5)
    axes[0].set(ylabel=f"% above the {'optimum' if known else 'best found'}", ylim=(min(-0.02, 1.2 * lowest), None))
    _decades(axes[0].yaxis)
    _legend(figure, lines)
    return figure


def mean_lengths(name: str, curves: Mapping[str, tuple[Any, Any]]) -> Figure:
    """The paper's own kind of curve."""
    figure, (panel,) = _new(f"{plain(name)}: mean current length", (6, 4.2))
    lines = {
        label: panel.plot(x, y, color=colour)[0]
        for (label, (x, y)), colour in zip(curves.items(), _COLOURS, strict=False)
    }
    panel.set(xlabel="iteration", ylabel="length")
    panel.grid(alpha=0.25)
    _legend(figure, lines)
    return figure


def points_of(instance: Instance) -> Any:
    if instance.drawing is None:
        raise InputError(f"{instance.name} has no coordinates to draw a route with")
    return instance.drawing


def route(instance: Instance, tour: Any, config: str) -> Figure:
    points = points_of(instance)
    figure, (panel,) = _new(
        f"{plain(instance.name)}\n{plain(config)}, length {format_length(instance.length(tour))}", (5, 4.6)
    )
    (x, y), n = points[np.append(tour, tour[0]) - 1].T, instance.cities
    marks = (
        {"marker": "o", "markersize": 4 if n <= 100 else 1.5, "markerfacecolor": "black", "markeredgewidth": 0}
        if n <= 1000
        else {}
    )
    panel.plot(x, y, color=_COLOURS[0], linewidth=1.2 if n <= 1000 else 0.5 if n <= 20_000 else 0.2, **marks)
    for city in range(n if n <= 60 else 0):
        label = instance.labels[city][:20] if instance.labels else str(city + 1)
        panel.annotate(
            plain(label), points[city], xytext=(3, 3), textcoords="offset points", fontsize=6.5
        ).set_in_layout(False)
    panel.set_aspect("equal", adjustable="datalim")
    if instance.display is None and RULES[instance.rule].radius:
        panel.set(xlabel="longitude", ylabel="latitude")
    return figure


def boxes(name: str, lengths: Mapping[str, Any], optimum: float | None) -> Figure:
    figure, (panel,) = _new(f"{plain(name)}: final lengths", (5, max(2.2, 1.3 + 0.32 * len(lengths))))
    drawn = panel.boxplot(
        [*lengths.values()],
        orientation="horizontal",
        widths=0.6,
        flierprops={"markersize": 2.5},
        medianprops={"color": _COLOURS[1]},
    )
    for fliers in drawn["fliers"]:  # a million trials have thousands, most of them alike
        distinct = np.unique(fliers.get_xdata())
        shown = distinct[np.linspace(0, len(distinct) - 1, min(len(distinct), 200)).astype(int)]
        fliers.set_data(shown, fliers.get_ydata()[: len(shown)])
    panel.set_yticks(range(1, len(lengths) + 1), [plain(config) for config in lengths])
    panel.invert_yaxis()
    panel.xaxis.set_major_locator(ticker.MaxNLocator(4))
    panel.ticklabel_format(axis="x", useOffset=False, scilimits=(-4, 10))
    panel.set_xlabel("length (dashed: the optimum)" if optimum else "length")
    if optimum:
        panel.axvline(optimum, color="grey", linestyle="--", linewidth=1)
    return figure


def heat_map(name: str, grid: Grid, means: Mapping[str, float]) -> Figure:
    figure, (panel,) = _new(f"{plain(name)}: mean length of {plain(grid.label)}", (5, 3.8))
    values = np.array([[means.get(grid.configs.get((r, c), ""), np.nan) for c in grid.columns] for r in grid.rows])
    shown = panel.imshow(values, cmap=colormaps["viridis_r"], aspect="auto")
    for axis, labels in ((panel.xaxis, grid.columns), (panel.yaxis, grid.rows)):
        every = 1 + len(labels) // 12
        axis.set_ticks(range(0, len(labels), every), [plain(label) for label in labels[::every]])
    panel.set(xlabel=plain(grid.across), ylabel=plain(grid.down))
    figure.colorbar(shown, format=ticker.ScalarFormatter(useOffset=False))
    write = length_writer(np.nanmin(values), whole=False)
    for row, column in np.argwhere(~np.isnan(values)) if max(values.shape) <= 6 else ():
        colour = "white" if shown.norm(values[row, column]) > 0.5 else "black"
        panel.text(column, row, write(values[row, column]), ha="center", va="center", color=colour, fontsize=8)
    return figure


def ecdf(shares: Mapping[str, Ecdf], ends: Mapping[str, Mapping[str, float]]) -> Figure:
    """Each line stops where its config's longest trial did."""
    figure, axes = _new("Share of targets reached, over all instances and trials", (10, 3.7), len(ECDF_GRIDS))
    lines = {}
    for panel, (clock, grid) in zip(axes, ECDF_GRIDS.items(), strict=True):
        for (config, share), colour in zip(shares.items(), _COLOURS, strict=False):
            y, stop = getattr(share, clock), int(np.searchsorted(grid, ends[config][clock])) + 1
            start = max(0, min(int(np.argmax(y > 0)) if y.any() else stop, stop - 25) - 5)
            (lines[config],) = panel.plot(grid[start:stop], y[start:stop], drawstyle="steps-post", color=colour)
        panel.set(xscale="log", xlabel=clock, ylim=(-0.02, 1.02))
        panel.grid(alpha=0.25)
        _decades(panel.xaxis)
    axes[0].set_ylabel("share reached")
    _legend(figure, lines)
    return figure


def critical_difference(result: Comparison) -> Figure:
    """Demšar's diagram: a bar joins configs whose mean ranks are not significantly apart."""
    if result.critical_difference is None:
        raise InputError("a critical-difference diagram needs at least two instances that have every config")
    ranked = sorted(result.ranks.items(), key=lambda item: item[1])[:40]
    ranks, k = [rank for _, rank in ranked], len(result.ranks)
    bars = _cliques(ranks, result.critical_difference)
    half, top = (len(ranked) + 1) // 2, 0.5 + 0.35 * len(bars)
    title = f"Mean ranks over {result.ranked_instances} instances"
    title += f"; a bar joins those within the critical difference, {result.critical_difference:.2f}"
    figure, (panel,) = _new(title, (9, 1.3 + 0.3 * (half + top)))
    for number, (config, rank) in enumerate(ranked):
        left = number < half
        y, x = top + 0.3 + (number if left else len(ranked) - 1 - number), 1 if left else k
        panel.plot([rank, rank, x], [0, y, y], color="black", linewidth=0.8, clip_on=False)
        panel.text(x, y, f" {plain(config)} ({rank:.2f}) ", ha="right" if left else "left", va="center", fontsize=9)
    for number, (first, last) in enumerate(bars):
        panel.plot(
            [first, last],
            [0.45 + 0.35 * number] * 2,
            color=_COLOURS[1],
            linewidth=3.5,
            clip_on=False,
            solid_capstyle="round",
        )
    panel.set(xlim=(1, k), ylim=(top + half, 0), yticks=[])
    panel.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    panel.xaxis.tick_top()
    panel.spines[["left", "bottom"]].set_visible(False)
    panel.spines["top"].set_visible(True)
    return figure


def _cliques(ranks: Sequence[float], critical: float) -> list[tuple[float, float]]:
    """The longest runs of sorted ranks that span no more than the critical difference."""
    bars, reached = [], 0
    for first, rank in enumerate(ranks):
        last = max(k for k in range(first, len(ranks)) if ranks[k] - rank <= critical)
        if last > max(first, reached):
            bars.append((rank, ranks[last]))
            reached = last
    return bars
