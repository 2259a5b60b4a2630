"""Our results beside the paper's: four tables with verdicts, eight figures, and two extra studies."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dsta_dist.analysis.best import best_tour
from dsta_dist.analysis.figures import drawing as figures
from dsta_dist.analysis.page import Page
from dsta_dist.analysis.paper import published
from dsta_dist.analysis.paper.published import Published
from dsta_dist.analysis.report import noting_warnings, settings_tables
from dsta_dist.analysis.statistics.curves import curves
from dsta_dist.analysis.statistics.summary import Record, summarise
from dsta_dist.analysis.tables import layouts
from dsta_dist.analysis.tables.formats import render, render_records
from dsta_dist.analysis.tables.table import Table, cell, length_writer, p_value, significant
from dsta_dist.analysis.view import View
from dsta_dist.errors import writing

ALPHA = 0.01
_SAMPLES = 10_000
_PRINTED = 5e-5  # the paper gives as few as five digits
SWAP, CENTRES = "sa:move=swap", ("sta", "sta:mc=1", "sta:mc=2", "sta:mc=3")

METHOD = (
    "mean: Welch's t-test, from the published mean and deviation of 20 trials. best: the exact precedence test, on how "
    "many of our trials beat the published best. std: a bootstrap of 20 of our trials at a time. Each test is "
    f"two-sided at {ALPHA:g}, uncorrected. Our best and std are medians over {_SAMPLES:,} seeded samples of 20 trials. "
    "Seconds are from other hardware and get no verdict."
)


class Reproduction(NamedTuple):
    records: list[Record]  # table, instance, config, statistic, published, ours, difference (%), p, verdict
    tables: list[Table]
    page: Path


def grid_config(ma: int, mb: int) -> str:
    changed = [f"{name}={value}" for name, value, default in (("ma", ma, 2), ("mb", mb, 1)) if value != default]
    return f"sta:{','.join(changed)}" if changed else "sta"


def judge(lengths: Any, printed: Published) -> Iterator[tuple[str, float, float]]:
    """Each statistic's name, our value, and the p-value of the hypothesis that the paper ran what we did."""
    from scipy import stats

    slack, count = _PRINTED * printed.mean, len(lengths)
    samples = np.random.default_rng(0).choice(lengths, (_SAMPLES, published.TRIALS))

    # If all the trials are alike, the number of ours that precede their best is negative hypergeometric.
    preceding = stats.nhypergeom(count + published.TRIALS, count, 1)
    surely, perhaps = (lengths < printed.best - slack).sum(), (lengths <= printed.best + slack).sum()
    yield "best", float(np.median(samples.min(axis=1))), _two_sided(preceding.sf(surely - 1), preceding.cdf(perhaps))

    mean, p = float(lengths.mean()), 1.0
    if abs(mean - printed.mean) > slack:
        ours = mean, lengths.std(ddof=1), count
        p = float(
            stats.ttest_ind_from_stats(*ours, printed.mean, printed.std, published.TRIALS, equal_var=False).pvalue
        )
    yield "mean", mean, p

    spreads, noise = samples.std(axis=1, ddof=1), 1e-9 * printed.mean
    tails = np.mean(spreads <= printed.std + noise), np.mean(spreads >= printed.std - noise)
    yield "std", float(np.median(spreads)), _two_sided(*tails)


def _two_sided(one_tail: float, other_tail: float) -> float:
    return min(1.0, 2 * float(min(one_tail, other_tail)))


def _records(view: View, table: str, instance: str, printed: dict[str, Published]) -> Iterator[Record]:
    results = view.results(instance, ["best_length", "seconds"])
    for config, values in printed.items():
        key, trials = {"table": table, "instance": instance, "config": config}, results[config]
        for name, ours, p in judge(trials["best_length"], values):
            theirs = getattr(values, name)
            verdict = "agrees" if p >= ALPHA else "ours lower" if ours < theirs else "ours higher"
            difference = 100 * (ours / theirs - 1) if theirs > 1e-9 else None
            yield key | {
                "statistic": name,
                "published": theirs,
                "ours": ours,
                "difference": difference,
                "p": p,
                "verdict": verdict,
            }
        if values.seconds:
            times = {"statistic": "seconds", "published": values.seconds, "ours": float(trials["seconds"].mean())}
            yield key | times | dict.fromkeys(("difference", "p", "verdict"))


def _table(title: str, records: list[Record]) -> Table:
    rows = []
    for record in records:
        scale = published.COMPARISON[record["instance"]]["sta"].best
        write = significant if record["statistic"] == "seconds" else length_writer(scale, whole=False)
        rows.append(
            [
                *(cell(record[name]) for name in ("instance", "config", "statistic")),
                *(cell(record[name], write) for name in ("published", "ours")),
                cell(record["difference"], "{:+.1f}".format),
                cell(record["p"], p_value),
                cell(record["verdict"]),
            ]
        )
    means = [record["verdict"] == "agrees" for record in records if record["statistic"] == "mean"]
    headings, keys = ["instance", "config", "value", "paper", "ours", "diff %", "p", "verdict"], 3
    if len({record["instance"] for record in records}) == 1:
        title, headings, rows, keys = f"{title}, {records[0]['instance']}", headings[1:], [row[1:] for row in rows], 2
    elif len({record["config"] for record in records}) == 1:
        headings, rows, keys = headings[:1] + headings[2:], [row[:1] + row[2:] for row in rows], 2
    return Table(title, headings, rows, keys, [f"{sum(means)} of {len(means)} means agree."])


def reproduce(view: View, folder: Path, figure_format: str) -> Reproduction:
    page = Page(folder / "paper.html", "The paper, reproduced", figure_format)
    sections = {
        f"Table {number}": [
            *_records(view, str(number), instance, {grid_config(*key): row for key, row in grid.items()})
        ]
        for number, (instance, grid) in enumerate(published.GRIDS.items(), 1)
    }
    sections["Table 4"] = [r for name, row in published.COMPARISON.items() for r in _records(view, "4", name, row)]
    sections["Extra: SA with swap, beside the paper's SA"] = [
        r for name, row in published.COMPARISON.items() for r in _records(view, "swap", name, {SWAP: row["sa"]})
    ]
    tables = [_table(title, records) for title, records in sections.items()]
    with noting_warnings() as caveats:
        centres = [
            r for r in summarise(view, runtimes=False) if r["config"] in CENTRES and r["instance"] in published.GRIDS
        ]
    study = layouts.tidy(centres, ("trials", "best", "mean", "std", "ci_low", "ci_high"))
    tables.append(Table("Extra: the centre of a symmetry, mc", study.headings, study.rows, study.keys, [METHOD]))
    page.add(page.text("Yang, Tang, Zhou and Gui, Control Theory & Applications 30(8), 2013. " + METHOD))
    page.add(page.section("Tables"), page.tables(*tables), page.section("Figures"))
    for number, name in enumerate(published.PICTURED):
        if best := best_tour(view, name, "sta"):
            route = figures.route(view.store.instance(name), best.tour, "sta")
            page.add(page.figure(route, f"figure{2 * number + 1}-{name}-route"))
        page.add(page.figure(_mean_lengths(view, name), f"figure{2 * number + 2}-{name}-curves"))
    page.add(page.section("Settings and versions"), page.tables(*settings_tables(view)))
    records = [record for section in sections.values() for record in section]
    texts = {"csv": render_records(records, "csv"), "md": render(tables, "markdown"), "tex": render(tables, "latex")}
    for ending, text in texts.items():
        with writing(folder / f"paper.{ending}") as path:
            path.write_text(text + "\n", encoding="utf-8")
    return Reproduction(records, tables, page.save(caveats))


def _mean_lengths(view: View, instance: str) -> Any:
    """SA's 4,000 iterations are condensed to the others' 200, as in the paper."""
    x = np.arange(201)
    paces = {config: math.ceil((view.entry(config).budget.iterations or 200) / 200) for config in ("sta", "sa", "aco")}
    found = curves(
        view, instance, {(config, "iteration"): x * pace for config, pace in paces.items()}, "current_length"
    )
    labels = {config: config + f" (every {pace}th iteration)" * (pace > 1) for config, pace in paces.items()}
    return figures.mean_lengths(instance, {labels[config]: (x, curve.mean) for (config, _), curve in found.items()})
