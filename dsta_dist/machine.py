"""What this machine offers: a cache folder, cores and memory."""

import contextlib
import os
import sys
from pathlib import Path


def cache_folder() -> Path:
    """Where fetched instances and compiled kernels are kept. It may not exist yet."""
    if chosen := os.environ.get("DSTA_DIST_CACHE"):
        return Path(chosen).expanduser()
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(os.environ.get("XDG_CACHE_HOME") or usual).expanduser() / "dsta-dist"


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, max(1, quota // period))
    return cores


def usable_memory() -> int:
    """Bytes that trials may take together: 60% of the machine or container, which leaves room for Ray."""
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with contextlib.suppress(OSError, ValueError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return int(0.6 * total)
