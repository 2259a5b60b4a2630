"""A stored campaign, as the Python API offers it."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import pyarrow as pa

from dsta_dist.analysis.best import Best, best_tour
from dsta_dist.analysis.export import export_ioh, export_tours
from dsta_dist.analysis.grids import find_grids
from dsta_dist.analysis.statistics.compare import Comparison, compare
from dsta_dist.analysis.statistics.hosts import host_times
from dsta_dist.analysis.statistics.summary import FIELDS, Record, summarise
from dsta_dist.analysis.status import Status, status
from dsta_dist.analysis.tables import layouts
from dsta_dist.analysis.tables.formats import render, render_records
from dsta_dist.analysis.view import View
from dsta_dist.errors import InputError
from dsta_dist.instances.formats.optima import Optima
from dsta_dist.instances.instance import Instance
from dsta_dist.store.parts import read_traces
from dsta_dist.store.reader import Store, as_numpy
from dsta_dist.store.schema import SCHEMAS

Location = str | os.PathLike[str]
LAYOUTS = ("tidy", "brief", "wide", "grid", "timing", "hosts")


def open_campaign(
    location: Location, *, instances: Iterable[str] = (), configs: Iterable[str] = (), optima: Optima = None
) -> "Campaign":
    """Open a folder or URI that a sweep has written, or is writing.

    `instances` and `configs` narrow it to those names or glob patterns. `optima` (a file or a mapping) gives best
    known lengths for the statistics to use instead of the stored ones.
    """
    return Campaign(View(Store(location), instances, configs, optima))


class Campaign:
    """Each call reads what is stored at that moment."""

    def __init__(self, view: View) -> None:
        self._view = view
        self.location = view.store.folder.shown
        self.instances, self.configs, self.settings = view.instances, view.configs, view.manifest.settings

    def __repr__(self) -> str:
        return f"<Campaign {self.location!r}: {len(self.instances)} instances, {len(self.configs)} configs>"

    def instance(self, name: str) -> Instance:
        return self._view.store.instance(self._known(name))

    def trials(self) -> pa.Table:
        """The trials, sorted by instance, config and trial."""
        parts = (trials for name in self.instances for _, trials in self._view.store.trials(name))
        return self._joined("trials", (self._narrowed("trials", part) for part in parts))

    def traces(self) -> pa.Table:
        """All trace rows in memory at once, sorted. For a large campaign, narrow it first, or use `trace_parts`."""
        return self._joined("traces", self.trace_parts())

    def trace_parts(self) -> Iterator[pa.Table]:
        """The trace rows a file at a time, each trial's whole and in order."""
        for name in self.instances:
            for part, trials in self._view.store.trials(name, ["trace_rows"]):
                if rows := int(as_numpy(trials["trace_rows"]).sum()):
                    yield self._narrowed("traces", read_traces(self._view.store.folder, part, rows))

    def best(self, instance: str, config: str | None = None) -> Best | None:
        """The shortest tour found, or None if the instance has no trial yet."""
        return best_tour(self._view, self._known(instance), config and self._view.config(config))

    def summary(self, *, target_gap: float | None = None, relative_to: str | None = None) -> list[Record]:
        """Statistics and timings for each instance and config; see docs/analysis.md for the fields."""
        return summarise(self._view, target_gap, relative_to)

    def hosts(self) -> list[Record]:
        """Wall time, busy time and parallel efficiency for each host, and last for the whole campaign."""
        return host_times(self._view.store)

    def table(
        self,
        layout: str = "tidy",
        format: str = "table",
        *,
        axes: str | None = None,
        target_gap: float | None = None,
        relative_to: str | None = None,
    ) -> str:
        """What `dsta-dist summary` prints."""
        if layout not in LAYOUTS:
            raise InputError(f"unknown layout '{layout}'; there are {', '.join(LAYOUTS)}")
        for_programs = format in ("csv", "json")
        if layout == "hosts":
            return (
                render_records(self.hosts(), format) if for_programs else render([layouts.hosts(self.hosts())], format)
            )
        timed = layout == "timing" or (
            layout == "tidy" and (for_programs or target_gap is not None or bool(relative_to))
        )
        records = summarise(self._view, target_gap, relative_to, runtimes=timed)
        if timed and for_programs:
            return render_records(records, format, FIELDS)
        tables = []
        if layout in ("tidy", "brief"):
            tables = [layouts.tidy(records, layouts.FULL if layout == "tidy" else layouts.BRIEF)]
        elif layout == "wide":
            tables = [layouts.wide(records)]
        elif layout == "grid":
            tables = [layouts.gridded(records, grid) for grid in find_grids(self._view, axes)]
            if not tables:
                raise InputError(
                    f"no algorithm here has a grid over {axes or 'two parameters, like sta:ma=2/3,mb=1/2'}"
                )
        if timed:
            tables += layouts.timing(records, self._view.config(relative_to or self.configs[0]))
            tables += [layouts.hosts(self.hosts())] if layout == "timing" else []
        return render(tables, format)

    def compare(self, *, baseline: str | None = None, alpha: float = 0.05, family: str = "instance") -> Comparison:
        """Rank tests between every two configs, or each and a baseline. Holm's `family` is instance or all."""
        return compare(self._view, baseline, alpha, family)

    def status(self, *, verify: bool = False) -> Status:
        """With `verify`, every file and tour is re-checked, and damaged files are set aside."""
        return status(self._view, verify)

    def report(
        self,
        path: Location | None = None,
        *,
        figures: str = "png",
        target_gap: float | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Path:
        """Write one HTML file, by default report.html in the campaign, and its figures in figures/ beside it."""
        from dsta_dist.analysis.report import write_report

        target = Path(path) if path else self._default("report.html")
        if target.suffix.lower() not in (".html", ".htm"):
            target /= "report.html"
        return write_report(self._view, target, figures, target_gap, progress or (lambda done, total: None))

    def export(self, folder: Location | None = None, *, what: str = "all") -> list[Path]:
        """Write tours/ and ioh/ (`what` is all, tours or ioh), by default under export/ in the campaign."""
        if what not in ("all", "tours", "ioh"):
            raise InputError(f"cannot export '{what}'; there are all, tours and ioh")
        target = Path(folder) if folder else self._default("export")
        stored = (self._view.results(name, []).values() for name in self.instances)
        self._view.warn_if_partial(sum(len(trials["trial"]) for results in stored for trials in results))
        exporters = {"tours": export_tours, "ioh": export_ioh}
        return [
            path for name, run in exporters.items() if what in ("all", name) for path in run(self._view, target / name)
        ]

    def _default(self, name: str) -> Path:
        """Inside a local campaign; for one in a bucket, in the working folder."""
        return (self._view.store.folder.local or Path()) / name

    def _known(self, instance: str) -> str:
        if instance not in self.instances:
            raise InputError(f"the campaign has no instance '{instance}'")
        return instance

    def _narrowed(self, table: str, rows: pa.Table) -> pa.Table:
        import pyarrow.compute as pc

        rows = rows.cast(SCHEMAS[table])
        return rows.filter(pc.is_in(rows["config"], pa.array(self.configs, pa.string())))

    def _joined(self, table: str, parts: Iterable[pa.Table]) -> pa.Table:
        keys: Sequence[str] = ("instance", "config", "trial")  # the sort is stable, so iterations stay in order
        return pa.concat_tables([SCHEMAS[table].empty_table(), *parts]).sort_by([(key, "ascending") for key in keys])
