"""How long trials take to reach a target length."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from dsta_dist.analysis.view import Traces, View
from dsta_dist.budget import target_length
from dsta_dist.store.reader import Columns

CLOCKS = ("evaluations", "seconds")
ECDF_GAPS = (50, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0)
ECDF_GRIDS = {"evaluations": np.logspace(0, 15, 751), "seconds": np.logspace(-7, 8, 751)}


def first_hits(traces: Traces, target: float) -> tuple[Any, Any]:
    """Which trials reach the target, and for every trial the row where it first does, or else its last."""
    above = np.append(traces.columns["best_length"] > target, False)
    # The best length never rises, so the rows above the target all come first.
    rows = (
        traces.starts
        + np.add.reduceat(above, np.column_stack([traces.starts, traces.stops]).ravel(), dtype=np.int64)[::2]
    )
    return rows < traces.stops, np.minimum(rows, traces.stops - 1)


def expected_running_times(view: View, instance: str, results: dict[str, Columns], gap: float) -> dict[str, Columns]:
    """For each config: the success rate, and what all trials spent until they succeeded or ended, per success."""
    if not (optimum := view.optima[instance]):
        return {}
    target, settings = target_length(optimum, gap), view.manifest.settings
    successes = {config: int((trials["best_length"] <= target).sum()) for config, trials in results.items()}
    spent = {config: {clock: trials[clock].astype(float) for clock in CLOCKS} for config, trials in results.items()}
    stopped_there = settings.get("target_gap") == gap and optimum == view.manifest.instances[instance].optimum
    succeeding = [config for config, count in successes.items() if count and not stopped_there]
    for traces in view.traces(instance, ["best_length", *CLOCKS], succeeding) if succeeding else ():
        numbers, rows = results[traces.config]["trial"], first_hits(traces, target)[1]
        counted = np.isin(traces.trials, numbers)  # a running campaign has stored more since
        for clock in CLOCKS:
            spent[traces.config][clock][np.searchsorted(numbers, traces.trials[counted])] = traces.columns[clock][
                rows[counted]
            ]
    known = stopped_there or settings.get("trace") != "none"
    return {
        config: {"target_gap": gap, "success_rate": count / len(results[config]["trial"])}
        | {f"ert_{clock}": float(spent[config][clock].sum()) / count for clock in CLOCKS if count and known}
        for config, count in successes.items()
    }


class Ecdf(NamedTuple):
    """The share of all pairs of a trial and a target that are reached by each point of ECDF_GRIDS."""

    evaluations: Any
    seconds: Any


def runtime_ecdfs(view: View, references: dict[str, float]) -> dict[str, Ecdf]:
    """For each config, over the ECDF_GAPS above each instance's reference length."""
    pairs: defaultdict[str, int] = defaultdict(int)
    counts: defaultdict[tuple[str, str], Any] = defaultdict(int)
    for instance, reference in references.items():
        for traces in view.traces(instance, ["best_length", *CLOCKS]):
            pairs[traces.config] += len(traces.trials) * len(ECDF_GAPS)
            hits = np.concatenate(
                [rows[hit] for hit, rows in (first_hits(traces, target_length(reference, gap)) for gap in ECDF_GAPS)]
            )
            for clock, grid in ECDF_GRIDS.items():
                counts[traces.config, clock] += np.searchsorted(
                    np.sort(traces.columns[clock][hits]), grid, side="right"
                )
    return {c: Ecdf(*(counts[c, clock] / pairs[c] for clock in CLOCKS)) for c in view.configs if c in pairs}
