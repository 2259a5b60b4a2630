"""Whole sweeps: throughput, start-up, scaling, and how soon budgets and Ctrl-C are answered."""

import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

import dsta_dist
from dsta_dist.algorithms.registry import BUILT_IN
from dsta_dist.analysis.paper.published import COMPARISON
from dsta_dist.campaign.progress import Progress
from dsta_dist.search.problem import Problem
from scripts.benchmark.common import COMMAND, Options, interleaved, run, run_measured, show, trials
from scripts.local_cluster import busy_workers, wait_until

_STA = ["berlin52", "-a", "sta", "--metric", "euclidean", "--workers", "2"]
_numbers = itertools.count()


def _fresh(options: Options) -> Path:
    shutil.rmtree(options.scratch / "out", ignore_errors=True)
    return options.scratch / "out" / str(next(_numbers))


def _after_startup(out: Path) -> float:
    """From when the first trial began until the last was on disk."""
    (log,) = (json.loads(path.read_text()) for path in (out / "runs").iterdir())
    return log["wall_seconds"] - log["startup_seconds"]


def throughput(options: Options) -> None:
    problem, count = Problem(dsta_dist.load_instance("berlin52", "euclidean")), 100_000
    trials(problem, "sta", 1)

    def alone() -> float:
        began = time.perf_counter()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda _: trials(problem, "sta", count // 2), range(2)))
        return count / (time.perf_counter() - began)

    def swept(trace: str) -> float:
        run([COMMAND, "sweep", *_STA, "--trials", count, "--trace", trace, "-o", out := _fresh(options)])
        return count / _after_startup(out)

    kernel, bare, traced = interleaved(5, alone, lambda: swept("none"), lambda: swept("all"))
    for what, rate, target in (("no trace", bare, 0.8), ("full traces", traced, 0.5)):
        show(
            f"100,000 STA trials on Ray, {what}",
            f"{rate:,.0f} a second; the kernel alone {kernel:,.0f}",
            rate / kernel,
            least=target,
        )


def startup(options: Options) -> None:
    typer, helping, refusing = interleaved(
        25,
        lambda: run([sys.executable, "-c", "import typer"]).seconds,
        lambda: run([COMMAND, "--help"]).seconds,
        lambda: run([COMMAND, "sweep", "berlin52", "--trials", "0", "-o", "out"], status=2).seconds,
    )
    for what, seconds in (("--help", helping), ("refusing --trials 0", refusing)):
        show(what, f"{1e3 * seconds:.0f} ms; import typer {1e3 * typer:.0f} ms", seconds / typer, most=2)

    def table4() -> float:
        command = [COMMAND, "sweep", *COMPARISON, "--metric", "euclidean", "-o", _fresh(options)]
        return run(command, DSTA_DIST_CACHE=str(options.scratch / "cache")).seconds

    first = table4()
    bare = [sys.executable, "-c", "import ray; ray.init(); ray.shutdown()"]
    later, ray = interleaved(3, table4, lambda: run(bare, HOME=str(options.scratch)).seconds)
    show("Table 4's sweep, compiled", f"{later:.1f} s; ray.init() and shutdown() {ray:.1f} s", later / ray, most=2)
    show("the first sweep: seconds more, compiling", f"{first:.1f} s; later ones {later:.1f} s", first - later, most=15)


def scale(options: Options) -> None:
    for trace, count in (("none", 1_000_000), ("all", 100_000)):
        times = []
        for size in (count // 10, count):
            usage = run_measured("sweep", *_STA, "--trials", size, "--trace", trace, "-o", out := _fresh(options))
            times.append((usage.seconds, _after_startup(out)))
        (small, small_net), (large, large_net) = times
        files = [*out.rglob("*.parquet")]
        stored = f"{len(files)} files, {sum(file.stat().st_size for file in files) / 1e6:,.0f} MB"
        show(f"{count:,} trials, --trace {trace}: driver's MB", stored, usage.peak_bytes / 1e6, most=1000)
        detail = f"{large:.1f} s and {small:.1f} s; after start-up {large_net:.1f} and {small_net:.1f}"
        show("  time over that of a tenth as many", detail, large / small, most=11)
    run([COMMAND, "sweep", *_STA, "--trials", 60, "--seconds", 1, "-o", out := _fresh(options)])
    show(
        "parallel efficiency with 1 s trials",
        "60 trials",
        dsta_dist.open_campaign(out).hosts()[-1]["efficiency"],
        least=0.95,
    )
    _driver_cost(options, "short trials, no trace", trials=500_000, trace="none")
    _driver_cost(options, "short trials, full traces", trials=200_000, trace="all")
    _driver_cost(options, "0.5 s trials, auto traces", trials=60, seconds=0.5)


def _driver_cost(options: Options, what: str, **settings: object) -> None:
    """The driver's CPU time, all threads, between the first result and the last."""
    marks: list[tuple[float, float, int]] = []

    def note(progress: Progress) -> None:
        if progress.done:
            marks.append((time.process_time(), time.perf_counter(), progress.done))

    out = _fresh(options)
    dsta_dist.sweep("berlin52", out, "sta", metric="euclidean", workers=2, progress=note, **settings)  # type: ignore[arg-type]
    cpu, wall, count = (last - first for first, last in zip(marks[0], marks[-1], strict=True))
    size = sum(file.stat().st_size for file in out.rglob("*.parquet")) * count / marks[-1][2]
    show(
        f"cores a driver can feed: {what}",
        f"{1e6 * cpu / count:,.2f} µs a trial, {1e9 * cpu / size:.1f} ns a byte",
        2 * wall / cpu,
    )


def answers(options: Options) -> None:
    for spec in BUILT_IN:
        problem = Problem(dsta_dist.load_instance("pcb442"))
        trials(problem, spec, 1, iterations=1)
        show(
            f"{spec} on pcb442: longest of 5 trials of 0.5 s",
            "over the budget",
            trials(problem, spec, 5, seconds=0.5).seconds.max() / 0.5,
            most=1.05,
        )
    for engine in ("ray", "threads"):
        command = [
            COMMAND,
            "sweep",
            "pr1002",
            "--seconds",
            "999",
            "--engine",
            engine,
            "-o",
            str(out := _fresh(options)),
        ]
        driver = psutil.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
        wait_until(lambda: busy_workers(driver) if engine == "ray" else (out / "campaign.json").exists(), "work")  # noqa: B023
        time.sleep(5)
        began = time.perf_counter()
        os.killpg(driver.pid, signal.SIGINT)
        assert driver.wait() == 130
        show(f"seconds from Ctrl-C to exit, {engine}", "", time.perf_counter() - began, most=2)
    for spec in ("sta", "sa"):
        run([COMMAND, "solve", "pr1002", "-a", spec])  # to compile it
        peak = run_measured("solve", "pla85900", "-a", spec).peak_bytes
        show(f"{spec} on pla85900: MB", "", peak / 1e6, most=500)
