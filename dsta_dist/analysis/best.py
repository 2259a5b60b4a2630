"""The best tours in a campaign."""

from typing import Any, NamedTuple

import numpy as np

from dsta_dist.analysis.view import View
from dsta_dist.errors import InputError
from dsta_dist.store.parts import read_part
from dsta_dist.store.reader import as_numpy, rows_by_config


class Best(NamedTuple):
    length: float
    config: str
    trial: int
    tour: Any  # cities numbered from 1


def best_tour(view: View, instance: str, config: str | None = None) -> Best | None:
    """Of equals, the first config's first trial, however the trials were stored."""
    if view.cutoff:
        raise InputError("only each trial's final tour is stored, so there is none at a smaller budget")
    ranks = {name: rank for rank, name in enumerate([config] if config else view.configs)}
    least = None
    for part, trials in view.store.trials(instance, ["config", "trial", "best_length"]):
        lengths, numbers = as_numpy(trials["best_length"]), as_numpy(trials["trial"])
        for name, rows in rows_by_config(trials).items():
            if name in ranks:
                row = int(rows[np.lexsort((numbers[rows], lengths[rows]))[0]])
                found = float(lengths[row]), ranks[name], int(numbers[row]), name, part, row
                least = min(least or found, found)
    if least is None:
        return None
    length, _, trial, name, part, row = least
    return Best(
        length, name, trial, read_part(view.store.folder, "trials", part, ["tour"])["tour"][row].values.to_numpy()
    )
