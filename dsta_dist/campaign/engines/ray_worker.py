"""A worker process's side of the Ray engine."""

import pickle
from collections.abc import Callable

from dsta_dist.campaign.plan import Job
from dsta_dist.campaign.task import Problems, Result, problem_key, run_task
from dsta_dist.instances.instance import Instance
from dsta_dist.search.batch import new_halt

_PROBLEMS = Problems(most=2)


def make_order(job: Job, instance: Instance, trials: range) -> bytes:
    """Packed, so that a worker can compare versions before it meets any class of ours."""
    return pickle.dumps((job, problem_key(instance), trials))


def fulfil(order: bytes, fetch: Callable[[], Instance]) -> Result:
    job, key, trials = pickle.loads(order)
    return run_task(job, _PROBLEMS.ready(key, fetch), trials, new_halt())
