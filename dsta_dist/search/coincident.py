"""Searching cities that coincide as one place, so that they do not fill each other's neighbour lists."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from dsta_dist.budget import Budget
from dsta_dist.instances.instance import Instance
from dsta_dist.kernels.core.intrinsics import Longs
from dsta_dist.kernels.core.run import Run
from dsta_dist.search.algorithm import Search
from dsta_dist.search.problem import Problem

A = TypeVar("A")
_APART = ("EXPLICIT", "GEO", "GEOM")  # a matrix has no coordinates, and the others put coincident cities 1 apart


class _Places(NamedTuple):
    problem: Problem
    of_city: Longs


def by_places(prepare: Callable[[A, Problem, Budget], Search]) -> Callable[[A, Problem, Budget], Search]:
    """Decorates `Algorithm.prepare`. A place's cities follow each other in the tour, at no cost in length."""

    def prepare_places(algorithm: A, problem: Problem, budget: Budget) -> Search:
        places = problem.common("places", lambda: _places(problem.instance))
        if places is None:
            return prepare(algorithm, problem, budget)
        inner, count = places.problem.on_behalf_of(problem), places.problem.cities
        if hasattr(algorithm, "init") and (start := problem.start) is not None:
            inner = inner.starting_from(np.argsort(np.unique(places.of_city[start], return_index=True)[1]))
        search_places = prepare(algorithm, inner, budget)

        def search(run: Run) -> None:
            tours = np.zeros((len(run.trials.tour), count), np.int32)
            run.state["n"] = count
            search_places(run._replace(trials=run.trials._replace(tour=tours)))
            positions = np.argsort(tours[: run.state["done"][0]])
            run.trials.tour[: len(positions)] = np.argsort(positions[:, places.of_city], kind="stable")

        return search

    return prepare_places


def _places(instance: Instance) -> _Places | None:
    if instance.rule in _APART:
        return None
    points, of_city = np.unique(instance.data, axis=0, return_inverse=True)
    if len(points) == instance.cities:
        return None
    return _Places(Problem(Instance(instance.name, instance.rule, points)), of_city.ravel())
