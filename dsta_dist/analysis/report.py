"""The report: a campaign's tables, figures, settings and versions on one page."""

import contextlib
import json
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

from dsta_dist.analysis.best import best_tour
from dsta_dist.analysis.figures import drawing as figures
from dsta_dist.analysis.grids import Grid, find_grids
from dsta_dist.analysis.page import Page
from dsta_dist.analysis.statistics.compare import compare
from dsta_dist.analysis.statistics.curves import MOST_TRIALS, curves, log_grids
from dsta_dist.analysis.statistics.hosts import host_times
from dsta_dist.analysis.statistics.runtimes import CLOCKS, ECDF_GAPS, runtime_ecdfs
from dsta_dist.analysis.statistics.summary import Record, summarise
from dsta_dist.analysis.tables import layouts
from dsta_dist.analysis.tables.table import Table, cell, percent
from dsta_dist.analysis.view import View
from dsta_dist.errors import DstaWarning, InputError
from dsta_dist.instances.formats.tours import format_length

_MOST_BOXES, _MOST_HEAT_MAPS, _MOST_COMPARED, _MOST_OPEN = 30, 6, 20, 6


@contextlib.contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Collect our warnings for the page, and then give them to the user as usual, each once."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DstaWarning)
        yield messages
    messages += dict.fromkeys(str(warning.message) for warning in caught if warning.category is DstaWarning)
    for warning in {str(warning.message): warning for warning in caught}.values():
        warnings.warn(warning.message, stacklevel=1)


def write_report(
    view: View, path: Path, figure_format: str, target_gap: float | None, progress: Callable[[int, int], None]
) -> Path:
    page = Page(path, f"Campaign {PurePosixPath(view.store.folder.shown).name}", figure_format)
    with noting_warnings() as caveats:
        records = summarise(view, target_gap)
        if not records:
            raise InputError(f"{view.store.folder.shown} has no trials yet, so there is nothing to report")
        grids = find_grids(view)[:_MOST_HEAT_MAPS]
        page.add(
            page.section("Results"), page.tables(layouts.tidy(records), *(layouts.gridded(records, g) for g in grids))
        )
        page.add(page.text("Bold: the best on the instance. gap: of the mean. hits: trials at the optimum.", "note"))
        _add_comparison(page, view)
        timing = layouts.timing(records, view.configs[0])
        page.add(page.section("Timing"), page.tables(*timing, layouts.hosts(host_times(view.store))))
        by_instance: dict[str, list[Record]] = {}
        for record in records:
            by_instance.setdefault(record["instance"], []).append(record)
        references = {name: view.optima[name] or min(r["best"] for r in own) for name, own in by_instance.items()}
        _add_ecdf(page, view, references)
        page.add(page.section("Instances"))
        for done, (name, own) in enumerate(by_instance.items(), 1):
            best = min(own, key=lambda record: record["best"])
            gap = "" if best["best_gap"] is None else f" (gap {percent(best['best_gap'])}%)"
            detail = f"{best['cities']:,} cities; best {format_length(best['best'])}{gap} by {best['config']}"
            content = [page.tables(layouts.tidy(own)), *_instance_figures(page, view, name, references[name], grids)]
            page.add(page.folded(name, detail, content, opened=len(by_instance) <= _MOST_OPEN))
            progress(done, len(by_instance))
        page.add(page.section("Settings and versions"), page.tables(*settings_tables(view)))
    return page.save(caveats)


def _add_comparison(page: Page, view: View) -> None:
    if not 2 <= len(view.configs) <= _MOST_COMPARED:
        return
    with contextlib.suppress(InputError):  # no instance has two configs yet
        result = compare(view)
        page.add(page.section("Comparison"), page.tables(*layouts.comparison(result)[::-1]))
        if result.critical_difference is not None:
            page.add(page.figure(figures.critical_difference(result), "critical-difference"))


def _add_ecdf(page: Page, view: View, references: dict[str, float]) -> None:
    shares = runtime_ecdfs(view, references)
    if not shares:
        page.add(page.text("The campaign has no traces, so there are no convergence curves or ECDFs.", "note"))
        return
    leaders = sorted(shares, key=lambda config: -shares[config].seconds[-1])[: figures.MOST_LINES]
    ends = {config: dict.fromkeys(CLOCKS, 0.0) for config in view.configs}
    for instance in references:
        for config, trials in view.results(instance, CLOCKS).items():
            ends[config] = {clock: max(ends[config][clock], float(trials[clock].max())) for clock in CLOCKS}
    note = f"Targets: {', '.join(map(str, ECDF_GAPS))}% above the optimum, or where none is known, the best found."
    figure = figures.ecdf({config: share for config, share in shares.items() if config in leaders}, ends)
    page.add(page.figure(figure, "ecdf"), page.text(note + _left_out(len(shares), figures.MOST_LINES), "note"))


def _left_out(count: int, most: int) -> str:
    return f" Lines are drawn for the best {most} of {count} configs." if count > most else ""


def _instance_figures(page: Page, view: View, name: str, reference: float, grids: list[Grid]) -> Iterator[str]:
    stem, optimum = view.manifest.instances[name].folder, view.optima[name]
    results = view.results(name, ["best_length", "iterations", "evaluations", "seconds"])
    means = {config: float(trials["best_length"].mean()) for config, trials in results.items()}
    ranked = sorted(means, key=means.__getitem__)
    leaders = {config: trials for config, trials in results.items() if config in ranked[: figures.MOST_LINES]}
    if found := curves(view, name, log_grids(leaders)):
        yield page.figure(figures.convergence(name, found, reference, bool(optimum)), f"convergence-{stem}")
        many = any(trials["trial"][-1] >= MOST_TRIALS for trials in leaders.values())
        if note := f"Curves are of the first {MOST_TRIALS:,} trials." * many + _left_out(
            len(results), figures.MOST_LINES
        ):
            yield page.text(note, "note")
    instance, best = view.store.instance(name), best_tour(view, name)
    if best and instance.drawing is not None:
        yield page.figure(figures.route(instance, best.tour, best.config), f"route-{stem}")
    boxed = {config: trials["best_length"] for config, trials in results.items() if config in ranked[:_MOST_BOXES]}
    yield page.figure(figures.boxes(name, boxed, optimum), f"boxes-{stem}")
    for number, grid in enumerate(grids, 1):
        if means.keys() & grid.configs.values():
            yield page.figure(figures.heat_map(name, grid, means), f"heatmap{number}-{stem}")


def settings_tables(view: View) -> list[Table]:
    def table(title: str, headings: list[str], rows: list[list[object]]) -> Table:
        return Table(title, headings, [[cell(value) for value in row] for row in rows], 1)

    manifest = view.manifest
    configs = {config: view.entry(config) for config in view.configs}
    instances = {name: manifest.instances[name] for name in view.instances}
    return [
        table("Settings", ["setting", "value"], [[k, str(v)] for k, v in manifest.settings.items() if v is not None]),
        table(
            "Configs",
            ["config", "version", "budget", "parameters", "file SHA-256"],
            [[spec, e.version, str(e.budget), json.dumps(e.params), e.sha256] for spec, e in configs.items()],
        ),
        table(
            "Instances",
            ["instance", "cities", "distance", "content SHA-256"],
            [[name, e.cities, e.rule, e.sha256] for name, e in instances.items()],
        ),
        table(
            "Software", ["package", "version"], [[*item] for versions in manifest.software for item in versions.items()]
        ),
        table(
            "Machines",
            ["host", "description"],
            [[h, ", ".join(f"{k}: {v}" for k, v in m.items())] for h, m in manifest.machines.items()],
        ),
    ]
