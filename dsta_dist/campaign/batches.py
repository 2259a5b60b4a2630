"""Cutting the missing trials into batches: long trials first and alone, short ones many at a time."""

import heapq
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

from dsta_dist.campaign.plan import Job, Plan
from dsta_dist.instances.instance import Instance
from dsta_dist.search.batch import BATCH_ROWS
from dsta_dist.store.spans import Spans

_LONGEST_BATCH, _SHORTEST_BATCH = 0.5, 0.02  # seconds; a Ray task costs about a millisecond
_MOST_TOUR_CITIES = 2**22


@dataclass(eq=False)
class Group:
    """The trials of one job on one instance that have not been handed out."""

    instance: Instance
    job: Job
    waiting: deque[range]
    left: int  # waiting or running
    seconds: float  # for a trial: estimated at first, then measured
    measured: int = 0
    rank: int = 0
    attempts: dict[int, float] = field(default_factory=dict)  # of trials that went wrong, which then run alone


@dataclass(frozen=True, eq=False)
class Batch:
    group: Group
    trials: range


class Backlog:
    def __init__(self, plan: Plan, done: Mapping[tuple[str, str], Spans]) -> None:
        self.groups = []
        for instance in plan.instances:
            for job in plan.jobs:
                missing = done.get((instance.name, job.config.spec), Spans()).missing(plan.settings.trials)
                if len(missing):
                    self.groups.append(Group(instance, job, deque(missing), len(missing), job.seconds(instance.cities)))
        self.groups.sort(key=lambda group: -group.seconds)
        for rank, group in enumerate(self.groups):
            group.rank = rank
        self._open = list(range(len(self.groups)))  # a heap of the ranks with trials waiting
        self.trials_left = sum(group.left for group in self.groups)
        self.seconds_left = sum(group.left * group.seconds for group in self.groups)

    def take(self, cores: int) -> Batch | None:
        """The next batch. They shrink towards the end, so that the cores finish together."""
        if not self._open:
            return None
        group = self.groups[self._open[0]]
        span, cities = group.waiting.popleft(), group.instance.cities
        seconds = min(_LONGEST_BATCH, max(_SHORTEST_BATCH, self.seconds_left / (4 * cores)))
        most = [seconds / group.seconds, _MOST_TOUR_CITIES / cities]
        if group.job.trace in ("auto", "all"):
            most.append(BATCH_ROWS / min(10_000, 1 + group.job.iterations(cities)))
        size = 1 if span.start in group.attempts else max(1, int(min(most)))
        if span[size:]:
            group.waiting.appendleft(span[size:])
        if not group.waiting:
            heapq.heappop(self._open)
        return Batch(group, span[:size])

    def put_back(self, group: Group, *spans: range) -> None:
        if any(spans) and not group.waiting:
            heapq.heappush(self._open, group.rank)
        group.waiting.extendleft(filter(None, reversed(spans)))

    def settle(self, group: Group, count: int, seconds: float | None = None) -> None:
        """Count trials as done or failed, and learn from the time they took."""
        self.seconds_left -= group.left * group.seconds
        if seconds is not None and count:
            group.seconds = max(1e-7, (group.seconds * group.measured + seconds) / (group.measured + count))
            group.measured += count
        group.left -= count
        self.trials_left -= count
        self.seconds_left += group.left * group.seconds
