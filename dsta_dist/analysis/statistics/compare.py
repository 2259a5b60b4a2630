"""Which configs differ: by rank tests on each instance, and across instances."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsta_dist.analysis.statistics.summary import Record
from dsta_dist.analysis.view import View
from dsta_dist.budget import ROUNDING
from dsta_dist.declared import checked_number
from dsta_dist.errors import InputError, warn

MAX_TESTS = 200_000


@dataclass(frozen=True)
class Comparison:
    alpha: float
    family: str
    pairs: list[Record]  # instance, a, b, trials_a, trials_b, p, p_holm, a12 (the chance that a is shorter), winner
    tally: list[Record]  # a, b, wins, ties, losses: a's, over the instances
    ranks: dict[str, float]  # mean rank of the mean length, 1 being best, on the instances that have every config
    ranked_instances: int
    test: str | None  # friedman or wilcoxon; None with fewer than two such instances
    p: float | None
    critical_difference: float | None  # Nemenyi's


def tied(values: Any) -> Any:
    """The values, with those that differ only at rounding level made equal."""
    order = np.argsort(values)
    ordered = np.asarray(values, float)[order]
    starts = np.append(True, np.diff(ordered) > ROUNDING * np.abs(ordered[1:]))
    result = np.empty(len(ordered))
    result[order] = ordered[starts][np.cumsum(starts) - 1]
    return result


def holm(p_values: Any) -> Any:
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1)))
    return adjusted


def compare(view: View, baseline: str | None = None, alpha: float = 0.05, family: str = "instance") -> Comparison:
    """Every pair of configs, or each against a baseline. Holm's correction covers an instance's tests, or `all`."""
    alpha = checked_number("alpha", alpha, float, 1e-9, 0.5)
    if family not in ("instance", "all"):
        raise InputError(f"--family must be instance or all, not {family!r}")
    couples = _couples(view, baseline)
    pairs: list[Record] = []
    means: list[list[float]] = []
    stored, efforts = 0, []
    for instance in view.instances:
        results = view.results(instance, ["best_length", "evaluations", "iterations"])
        lengths = {config: trials["best_length"] for config, trials in results.items()}
        found = [_pair(instance, a, b, lengths[a], lengths[b]) for a, b in couples if a in lengths and b in lengths]
        pairs += _judged(found, alpha)
        stored += sum(map(len, lengths.values()))
        efforts.append(results and _full_efforts(view, results))
        if len(lengths) == len(view.configs):
            means.append([float(values.mean()) for values in lengths.values()])
    view.warn_if_partial(stored)
    if not pairs:
        raise InputError("no instance has trials of two configs yet, so there is nothing to compare")
    _warn_of_budgets(view, efforts)
    _warn_if_too_few(pairs, alpha, len(pairs) if family == "all" else len(couples))
    pairs = _judged(pairs, alpha) if family == "all" else pairs
    winners = Counter((pair["a"], pair["b"], pair["winner"]) for pair in pairs)
    tally = [
        {"a": a, "b": b, "wins": winners[a, b, a], "ties": winners[a, b, None], "losses": winners[a, b, b]}
        for a, b in couples
    ]
    return Comparison(alpha, family, pairs, tally, *_across(view.configs, means, alpha))


def _couples(view: View, baseline: str | None) -> list[tuple[str, str]]:
    count = len(view.configs)
    if count < 2:
        raise InputError("comparing takes at least two configs")
    if (tests := len(view.instances) * (count - 1 if baseline else math.comb(count, 2))) > MAX_TESTS:
        raise InputError(f"that is {tests:,} tests, past the limit of {MAX_TESTS:,}; give --baseline, or a filter")
    if baseline:
        reference = view.config(baseline)
        return [(config, reference) for config in view.configs if config != reference]
    return list(itertools.combinations(view.configs, 2))


def _pair(instance: str, a: str, b: str, first: Any, second: Any) -> Record:
    from scipy import stats

    pooled = tied(np.concatenate([first, second]))
    p, a12 = 1.0, 0.5
    if np.ptp(pooled):
        result = stats.mannwhitneyu(pooled[: len(first)], pooled[len(first) :], alternative="two-sided")
        p, a12 = float(result.pvalue), 1 - float(result.statistic) / (len(first) * len(second))
    return {"instance": instance, "a": a, "b": b, "trials_a": len(first), "trials_b": len(second), "a12": a12, "p": p}


def _judged(pairs: list[Record], alpha: float) -> list[Record]:
    return [
        pair | {"p_holm": p, "winner": (pair["a"] if pair["a12"] > 0.5 else pair["b"]) if p < alpha else None}
        for pair, p in zip(pairs, holm([pair["p"] for pair in pairs]).tolist(), strict=True)
    ]


def _across(
    configs: list[str], means: list[list[float]], alpha: float
) -> tuple[dict[str, float], int, str | None, float | None, float | None]:
    from scipy import stats

    if not means:
        return {}, 0, None, None, None
    table = np.array([tied(row) for row in means])
    count, k = table.shape
    ranks = dict(zip(configs, stats.rankdata(table, axis=1).mean(axis=0).tolist(), strict=True))
    if count < 2:
        return ranks, count, None, None, None
    differing = table[np.ptp(table, axis=1) > 0]
    if not len(differing):
        p = 1.0
    elif k == 2:  # relative differences, so that large instances do not outweigh small ones
        p = stats.wilcoxon((differing[:, 0] - differing[:, 1]) / differing.mean(axis=1)).pvalue
    else:
        p = stats.friedmanchisquare(*table.T).pvalue
    critical = stats.studentized_range.ppf(1 - alpha, k, np.inf) * math.sqrt(k * (k + 1) / (12 * count))
    return ranks, count, "wilcoxon" if k == 2 else "friedman", float(p), float(critical)


def _warn_if_too_few(pairs: list[Record], alpha: float, tests: int) -> None:
    a, b = (max(pair[side] for pair in pairs) for side in ("trials_a", "trials_b"))
    if a + b < 200 and tests * 2 / math.comb(a + b, a) >= alpha:  # the p of two samples that do not overlap at all
        warn(f"{max(a, b)} trials are too few for a test on one instance to show a difference; a tie says nothing")


def _full_efforts(view: View, results: dict[str, Any]) -> dict[str, float]:
    """The evaluations that each config's iteration limit came to, where that is what ended its trials."""
    efforts = {}
    for config, trials in results.items():
        if (ended := trials["iterations"] == view.entry(config).budget.iterations).any():
            efforts[config] = float(trials["evaluations"][ended].mean())
    return efforts


def _warn_of_budgets(view: View, efforts: list[Any]) -> None:
    budgets = {view.entry(config).budget: config for config in reversed(view.configs)}
    uneven = next((found for found in efforts if found and max(found.values()) > 1.05 * min(found.values())), None)
    if len(budgets) > 1:
        described = [f"{config}: {budget}" for budget, config in budgets.items()][::-1]
    elif uneven:
        described = [
            f"{config}: {uneven[config]:,.0f} evaluations"
            for config in (min(uneven, key=uneven.get), max(uneven, key=uneven.get))
        ]
    else:
        return
    warn(f"the configs had different budgets ({'; '.join(described[:4])}); --evaluations or --seconds makes them equal")
