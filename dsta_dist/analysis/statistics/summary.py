"""The statistics of each config on each instance. A value that does not exist is None."""

import math
from typing import Any

import numpy as np

from dsta_dist.analysis.statistics.runtimes import expected_running_times
from dsta_dist.analysis.view import View
from dsta_dist.budget import gap_percent, target_length
from dsta_dist.declared import checked_number
from dsta_dist.errors import warn
from dsta_dist.instances.formats.optima import below_optimum
from dsta_dist.store.reader import Columns

Record = dict[str, Any]

FIELDS = (
    *("instance", "config", "algorithm", "cities", "trials", "best", "mean", "median", "worst", "std"),
    *("ci_low", "ci_high", "optimum", "gap", "best_gap", "hits", "hit_rate"),
    *("mean_seconds", "std_seconds", "mean_cpu_seconds", "std_cpu_seconds", "relative_time"),
    *("mean_evaluations", "evaluations_per_second", "target_gap", "success_rate", "ert_evaluations", "ert_seconds"),
)


def summarise(
    view: View, target_gap: float | None = None, relative_to: str | None = None, runtimes: bool = True
) -> list[Record]:
    """One record for each instance and config that has a trial.

    The target defaults to the campaign's own, else the optimum. Without `runtimes`, no trace is read.
    """
    gap = (view.manifest.settings.get("target_gap") or 0.0) if target_gap is None else target_gap
    gap = checked_number("target_gap", gap, float, 0, 10**9)
    baseline = view.config(relative_to) if relative_to else next(iter(view.configs), "")
    records = []
    for instance in view.instances:
        results = view.results(instance, ["best_length", "evaluations", "seconds", "cpu_seconds"])
        reaching = expected_running_times(view, instance, results, gap) if runtimes else {}
        unit = float(results[baseline]["seconds"].mean()) if baseline in results else 0.0
        for config, trials in results.items():
            record: Record = dict.fromkeys(FIELDS)
            record |= {"instance": instance, "config": config, "algorithm": view.entry(config).algorithm}
            record |= {"cities": view.manifest.instances[instance].cities, "trials": len(trials["trial"])}
            record |= _lengths(trials["best_length"], view.optima[instance]) | _times(trials, unit)
            records.append(record | reaching.get(config, {}))
    _warn_below_optimum(records)
    view.warn_if_partial(sum(record["trials"] for record in records))
    return records


def _spread(values: Any) -> float | None:
    return float(np.std(values, ddof=1)) if len(values) > 1 else None


def _lengths(lengths: Any, optimum: float | None) -> Record:
    best, mean, std = float(lengths.min()), float(lengths.mean()), _spread(lengths)
    record: Record = {"best": best, "mean": mean, "median": float(np.median(lengths)), "worst": float(lengths.max())}
    if std is not None:
        from scipy.special import stdtrit

        half = float(stdtrit(len(lengths) - 1, 0.975)) * std / math.sqrt(len(lengths))
        record |= {"std": std, "ci_low": mean - half, "ci_high": mean + half}
    if optimum:
        hits = int((lengths <= target_length(optimum, 0)).sum())
        record |= {"optimum": optimum, "gap": gap_percent(mean, optimum), "best_gap": gap_percent(best, optimum)}
        record |= {"hits": hits, "hit_rate": hits / len(lengths)}
    return record


def _times(trials: Columns, unit: float) -> Record:
    seconds, evaluations = float(trials["seconds"].mean()), float(trials["evaluations"].mean())
    return {
        "mean_seconds": seconds,
        "std_seconds": _spread(trials["seconds"]),
        "mean_cpu_seconds": float(trials["cpu_seconds"].mean()),
        "std_cpu_seconds": _spread(trials["cpu_seconds"]),
        "relative_time": seconds / unit if unit else None,
        "mean_evaluations": evaluations,
        "evaluations_per_second": evaluations / seconds if seconds else None,
    }


def _warn_below_optimum(records: list[Record]) -> None:
    below = sorted((record for record in records if (record["best_gap"] or 0) < 0), key=lambda r: -r["best"])
    for record in {record["instance"]: record for record in below}.values():
        warn(below_optimum(record["instance"], record["config"], record["best"], record["optimum"]))
