"""Summary records, comparisons and statuses, laid out as tables."""

from collections.abc import Iterable, Sequence

from dsta_dist.analysis.grids import Grid
from dsta_dist.analysis.statistics.compare import Comparison, tied
from dsta_dist.analysis.statistics.summary import Record
from dsta_dist.analysis.tables.table import (
    Cell,
    Columns,
    Table,
    Writer,
    cell,
    from_records,
    length_writer,
    p_value,
    percent,
    share,
    significant,
)

_HEADINGS = {
    "gap": "gap %",
    "best_gap": "best gap %",
    "mean_seconds": "seconds",
    "ci_low": "95% from",
    "ci_high": "95% to",
}
_WRITERS: dict[str, Writer] = {
    "trials": str,
    "hits": str,
    "gap": percent,
    "best_gap": percent,
    "mean_seconds": significant,
}
_RANKED = ("best", "mean", "median", "worst", "gap", "best_gap")

BRIEF = ("trials", "best", "mean", "std", "gap", "mean_seconds")
FULL = (*BRIEF, "median", "worst", "ci_low", "ci_high", "best_gap", "hits")
_PAPER = ("best", "mean", "std", "gap", "mean_seconds")


def _by_instance(records: Iterable[Record]) -> dict[str, dict[str, Record]]:
    found: dict[str, dict[str, Record]] = {}
    for record in records:
        found.setdefault(record["instance"], {})[record["config"]] = record
    return found


def _cells(rivals: dict[str, Record], name: str) -> dict[str, Cell]:
    """One statistic of the configs on one instance, written alike, with the best in bold."""
    whole = all(record[end] % 1 == 0 for record in rivals.values() for end in ("best", "worst"))
    write: Writer | None = _WRITERS.get(name)
    if write is None:
        extreme = whole and name in ("best", "worst")
        write = "{:.0f}".format if extreme else length_writer(min(r["best"] for r in rivals.values()), whole)
    best: set[str] = set()
    if name in _RANKED and len(rivals) > 1:
        lengths = tied([record[{"gap": "mean", "best_gap": "best"}.get(name, name)] for record in rivals.values()])
        best = {config for config, length in zip(rivals, lengths, strict=True) if length == lengths.min()}
    return {config: cell(record[name], write, config in best) for config, record in rivals.items()}


def tidy(records: Iterable[Record], fields: Sequence[str] = FULL) -> Table:
    rows = []
    for instance, rivals in _by_instance(records).items():
        columns = [_cells(rivals, name) for name in fields]
        rows += [[cell(instance), cell(config), *(column[config] for column in columns)] for config in rivals]
    return Table("Tour lengths", ["instance", "config", *(_HEADINGS.get(name, name) for name in fields)], rows, 2)


def _statistics(rivals: dict[str, Record]) -> dict[str, dict[str, Cell]]:
    known = any(record["optimum"] for record in rivals.values())
    return {_HEADINGS.get(name, name): _cells(rivals, name) for name in _PAPER if known or name != "gap"}


def wide(records: Sequence[Record]) -> Table:
    """The configs side by side, as in the paper's Table 4."""
    configs = list(dict.fromkeys(record["config"] for record in records))
    rows = [
        [cell(instance), cell(name), *(cells.get(config, cell(None)) for config in configs)]
        for instance, rivals in _by_instance(records).items()
        for name, cells in _statistics(rivals).items()
    ]
    return Table("Tour lengths", ["instance", "statistic", *configs], rows, 2)


def gridded(records: Iterable[Record], grid: Grid) -> Table:
    """One parameter down and one across, as in the paper's Tables 1 to 3."""
    rows, members = [], {*grid.configs.values()}
    for instance, rivals in _by_instance(record for record in records if record["config"] in members).items():
        statistics = _statistics(rivals)
        for row in grid.rows:
            for name, cells in statistics.items():
                values = [cells.get(grid.configs.get((row, column), ""), cell(None)) for column in grid.columns]
                rows.append([cell(instance), cell(row), cell(name), *values])
    headings = ["instance", grid.down, "statistic", *(f"{grid.across}={column}" for column in grid.columns)]
    return Table(f"{grid.label}: {grid.down} by {grid.across}", headings, rows, 3)


def timing(records: Sequence[Record], baseline: str) -> list[Table]:
    key = {"instance": ("instance", str), "config": ("config", str)}
    times = {
        "mean_seconds": ("wall s", significant),
        "std_seconds": ("wall std", significant),
        "mean_cpu_seconds": ("CPU s", significant),
        "std_cpu_seconds": ("CPU std", significant),
        "evaluations_per_second": ("evals/s", significant),
        "relative_time": ("relative", significant),
    }
    tables = [from_records("Search time", records, key | times, 2, f"relative: mean wall time over that of {baseline}")]
    if aimed := [record for record in records if record["target_gap"] is not None]:
        reaching = {
            "success_rate": ("success", share),
            "ert_evaluations": ("ERT evals", significant),
            "ert_seconds": ("ERT s", significant),
        }
        note = "ERT: what all trials spent until they reached the target or ended, per success"
        tables.append(from_records(f"Reaching a gap of {aimed[0]['target_gap']:g}%", aimed, key | reaching, 2, note))
    return tables


def hosts(records: Iterable[Record]) -> Table:
    seconds = {f"{name}_seconds": (f"{name} s", significant) for name in ("wall", "startup", "busy", "setup", "core")}
    columns: Columns = {
        "host": ("host", str),
        "trials": ("trials", str),
        **seconds,
        "efficiency": ("efficiency", share),
    }
    notes = (
        "busy: searching. setup: compiling, and work that trials share.",
        "efficiency: busy over the core time on offer after start-up.",
    )
    return from_records("The campaign's time", records, columns, 1, *notes)


def progress(groups: Iterable[Record]) -> Table:
    names = ("instance", "config", "planned", "done", "missing", "failed")
    return from_records("Unfinished", groups, {name: (name, str) for name in names}, 2)


def comparison(result: Comparison) -> list[Table]:
    text: Columns = {name: (name, str) for name in ("instance", "a", "b")}
    tests: Columns = {
        "a12": ("A12", "{:.2f}".format),
        "p": ("p", p_value),
        "p_holm": ("Holm p", p_value),
        "winner": ("shorter", str),
    }
    scope = "each instance's tests" if result.family == "instance" else "all these tests"
    notes = (
        f"Two-sided Mann-Whitney at {result.alpha:g}, with Holm's correction over {scope}.",
        "A12: the chance that a trial of a is shorter than one of b (Vargha-Delaney).",
    )
    pairs = [pair | {"winner": {pair["a"]: "a", pair["b"]: "b", None: "tie"}[pair["winner"]]} for pair in result.pairs]
    counts = {name: (name, str) for name in ("a", "b", "wins", "ties", "losses")}
    tables = [
        from_records("Per instance", pairs, {**text, **tests}, 3, *notes),
        from_records("Wins, ties and losses of a against b", result.tally, counts, 2),
    ]
    if result.ranks:
        ranks = [
            {"config": config, "rank": rank} for config, rank in sorted(result.ranks.items(), key=lambda item: item[1])
        ]
        verdict = "A test across instances needs at least two."
        if result.test and result.p is not None:
            verdict = f"{result.test.title()} p: {p_value(result.p)}. "
            verdict += f"Critical difference (Nemenyi): {result.critical_difference:.2f}."
        columns: Columns = {"config": ("config", str), "rank": ("mean rank", "{:.2f}".format)}
        tables.append(
            from_records(
                f"Mean ranks over {result.ranked_instances} instance{'s' * (result.ranked_instances > 1)}",
                ranks,
                columns,
                1,
                verdict,
            )
        )
    return tables
