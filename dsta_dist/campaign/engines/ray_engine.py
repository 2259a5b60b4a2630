"""The Ray engine: the only module that imports Ray."""

import contextlib
import dataclasses
import functools
import logging
import os
import secrets
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import ray
from ray._private import ray_constants, services
from ray._private import utils as ray_utils
from ray._private.node import Node
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from dsta_dist.campaign import signals
from dsta_dist.campaign.batches import Batch
from dsta_dist.campaign.engines import ray_processes
from dsta_dist.campaign.engines.protocol import Lost
from dsta_dist.campaign.engines.ray_worker import make_order
from dsta_dist.campaign.plan import Plan
from dsta_dist.campaign.software import skew, software
from dsta_dist.campaign.task import Result
from dsta_dist.errors import InputError, first_line, warn
from dsta_dist.machine import usable_cores, usable_memory

_SURPLUS_TASKS = 64  # queued beyond a cluster's cores, for its autoscaler to see
_QUIET = {"logging_level": logging.CRITICAL, "log_to_driver": False}


def _entry_points() -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Local functions travel by value, so they run even where dsta-dist is another version, or missing."""

    def probe() -> dict[str, str]:
        try:
            from dsta_dist.campaign.software import software
        except ImportError:
            return {"dsta-dist": "not installed"}
        return software()

    def work(expected: dict[str, str], order: bytes, instance: list[Any]) -> Any:
        import socket

        if (found := probe()) != expected:
            return socket.gethostname(), found
        from dsta_dist.campaign.engines.ray_worker import fulfil

        return fulfil(order, lambda: ray.get(instance[0]))

    return probe, work


class RayEngine:
    def __init__(self, plan: Plan, surplus: int) -> None:
        self._plan, self._surplus = plan, surplus
        self._probe, self._work = (ray.remote(max_retries=0)(function) for function in _entry_points())
        self._shipped: dict[str, Any] = {}
        self._running: dict[Any, Batch] = {}
        self._ready: list[Any] = []
        self._cores: dict[str, float] = {}
        self._surveyed, self._largest_memory = 0.0, 0.0

    def check_versions(self) -> None:
        """Ask every node that can take trials. Nodes that join later check themselves with each batch."""
        nodes = _working_nodes()
        if not nodes:
            warn("the cluster has no CPUs yet; waiting for a node to join")
        pinned = (NodeAffinitySchedulingStrategy(node["NodeID"], soft=False) for node in nodes)
        answers = [self._probe.options(num_cpus=0, scheduling_strategy=place).remote() for place in pinned]
        for node, answer in zip(nodes, answers, strict=True):
            with contextlib.suppress(ray.exceptions.RayError):  # a node that has just gone runs no trial
                _refuse_skew(node["NodeManagerHostname"], ray.get(answer, timeout=60))

    def cores(self) -> dict[str, float]:
        if time.monotonic() - self._surveyed > 1.0:
            nodes, found = _working_nodes(), Counter[str]()
            for node in nodes:
                found[node["NodeManagerHostname"]] += node["Resources"]["CPU"]
            share = min(1.0, (self._plan.settings.workers or found.total()) / found.total()) if nodes else 0.0
            self._cores, self._surveyed = {host: cores * share for host, cores in found.items()}, time.monotonic()
            largest = max((node["Resources"].get("memory", 0.0) for node in nodes), default=0.0)
            if largest and largest != self._largest_memory:
                self._plan.check_memory(largest, "the largest node")
                self._largest_memory = largest
        return self._cores

    def has_room(self) -> bool:
        if self._surplus and self._plan.settings.workers:  # on a cluster, --workers is the share to take of it
            return len(self._running) < self._plan.settings.workers
        return len(self._running) < 2 * sum(self.cores().values()) + self._surplus

    def submit(self, batch: Batch) -> None:
        instance, job = batch.group.instance, batch.group.job
        if instance.name not in self._shipped:
            self._shipped[instance.name] = ray.put(dataclasses.replace(instance, labels=None, display=None))
        # Ray keeps a queue for each distinct demand, so near ones are made equal.
        memory = -(-job.memory(instance) // 2**29) * 2**29
        work = self._work.options(num_cpus=1, memory=min(memory, int(self._largest_memory) or memory))
        task = work.remote(software(), make_order(job, instance, batch.trials), [self._shipped[instance.name]])
        self._running[task] = batch

    def collect(self, timeout: float) -> tuple[Batch, Result | Lost] | None:
        if not self._ready and ray.wait(tasks := list(self._running), timeout=timeout)[0]:
            # A wait looks at every task in flight, so take all that have ended from one.
            self._ready = ray.wait(tasks, num_returns=len(tasks), timeout=0)[0]
        if not self._ready:
            return None
        batch = self._running.pop(task := self._ready.pop())
        try:
            result = ray.get(task)
        except ray.exceptions.RayTaskError as error:
            return batch, Lost(f"{type(error.cause).__name__}: {first_line(error.cause)}", suspect=True)
        except (ray.exceptions.NodeDiedError, ray.exceptions.ObjectLostError) as error:
            return batch, Lost(first_line(error), suspect=False)
        except ray.exceptions.RayError as error:
            return batch, Lost(f"its worker was lost ({type(error).__name__})", suspect=True)
        if isinstance(result, tuple):
            _refuse_skew(*result)
        return batch, result

    def wind_down(self) -> None:
        """Ray cannot reach into a running kernel; a batch's own time limit keeps what is at stake small."""

    def cancel(self) -> None:
        for task in self._running:
            with contextlib.suppress(Exception):
                ray.cancel(task, force=True)


def _working_nodes() -> list[dict[str, Any]]:
    return [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU", 0) >= 1]


def _refuse_skew(host: str, theirs: dict[str, str]) -> None:
    ours = software() if len(theirs) > 1 else {"dsta-dist": software()["dsta-dist"]}
    if differences := skew(ours, theirs):
        raise InputError(f"version skew with {host}: {differences}; install the same versions on every node")


@contextlib.contextmanager
def ray_engine(plan: Plan) -> Iterator[RayEngine]:
    """On the Ray that the calling program has started, else on the cluster named, else on an embedded one."""
    address = plan.settings.cluster
    shared = ray.is_initialized() or address is not None
    with _explaining_loss(), contextlib.ExitStack() as stack:
        if not ray.is_initialized():
            # Under `uv run`, Ray would upload the working folder and rebuild the environment for each worker.
            stack.enter_context(_replaced(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False))
            # Ray's SIGTERM handlers would end the program with no word on how to resume.
            stack.enter_context(_replaced(ray_utils, "set_sigterm_handler", lambda handler: None))
            stack.enter_context(_joined(address) if address else _embedded(plan))
        stack.enter_context(signals.raising())  # Ray's C++ core has put in a handler of its own
        engine = RayEngine(plan, _SURPLUS_TASKS if shared else 0)
        if shared:
            stack.callback(engine.cancel)
            engine.check_versions()
        engine.cores()
        yield engine


@contextlib.contextmanager
def _explaining_loss() -> Iterator[None]:
    try:
        yield
    except (ray.exceptions.RayError, OSError) as error:  # the store has explained its own OSErrors by now
        raise InputError(f"lost the connection to Ray ({first_line(error)}); run the same command to resume") from None


@contextlib.contextmanager
def _joined(address: str) -> Iterator[None]:
    with ray_processes.environment(ray_processes.CLUSTER_ENVIRONMENT | dict(os.environ)):
        ray_processes.check_cluster(address)
        try:
            ray.init(address, **_QUIET)
        except Exception as error:
            ray.shutdown()
            raise InputError(ray_processes.explain_refusal(address, error)) from None
        try:
            yield
        finally:
            ray.shutdown()


@contextlib.contextmanager
def _replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    usual = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, usual)


@contextlib.contextmanager
def _embedded(plan: Plan) -> Iterator[None]:
    """A private Ray on loopback, with a token that exists only in memory."""
    workers = plan.settings.workers or usable_cores()
    instances = sum(instance.data.nbytes for instance in plan.instances)
    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(ray_processes.scratch_folder())
        stack.enter_context(ray_processes.environment(ray_processes.EMBEDDED_ENVIRONMENT | token))
        stack.callback(_forget_token)
        _forget_token()
        stack.enter_context(_replaced(ray_constants, "ENABLE_RAY_CLUSTER", False))
        # With the dashboard off, Ray still starts its API server, whose one module asks cloud metadata addresses
        # who they are. No setting prevents that. The two monitors serve only the autoscaler and forwarded logs.
        for starter in ("start_api_server", "start_monitor", "start_log_monitor"):
            stack.enter_context(_replaced(Node, starter, lambda *args, **kwargs: None))
        stack.enter_context(_replaced(services, "get_node", functools.partial(_once_registered, services.get_node)))
        stack.callback(_stop_embedded, ray_processes.descendants())
        try:
            with warnings.catch_warnings(action="ignore"):
                ray.init(
                    "local",
                    num_cpus=workers,
                    num_gpus=0,
                    include_dashboard=False,
                    object_store_memory=min(usable_memory() // 3, 2**28 + 2**26 * workers + instances),
                    _memory=usable_memory(),
                    _temp_dir=scratch,
                    **_QUIET,
                )
        except Exception as error:
            raise InputError(f"cannot start Ray ({first_line(error)}); --engine threads needs none") from None
        yield


def _once_registered(get_node: Callable[[str, str], Any], address: str, node_id: str) -> Any:
    """Ray waits for its node in C++, where it looks once a second and cannot hear Ctrl-C. So wait here first."""
    head, deadline = ray._raylet.GcsClient(address=address), time.monotonic() + 30
    while not head.get_all_node_info(timeout=30) and time.monotonic() < deadline:
        time.sleep(0.02)
    return get_node(address, node_id)


def _forget_token() -> None:
    ray._raylet.AuthenticationTokenLoader.instance().reset_cache()


def _stop_embedded(earlier: set[Any]) -> None:
    """End Ray's processes outright: they hold nothing of value, and its polite way takes seconds."""
    with signals.deferred():
        started = {
            process for process in ray_processes.descendants() - earlier if ray_processes.belongs_to_ray(process)
        }
        with _replaced(Node, "kill_all_processes", lambda *args, **kwargs: ray_processes.end(started)):
            ray.shutdown()
        ray_processes.end(started)
