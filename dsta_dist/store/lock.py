"""One writer at a time. A dead writer's lock clears itself."""

import contextlib
import fcntl
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from dsta_dist.errors import InputError, StorageError
from dsta_dist.store.folder import Folder

LOCK = ".lock"
RENEW_SECONDS, LEASE_SECONDS = 10.0, 60.0


class Busy(InputError):
    def __init__(self, folder: Folder, holder: dict[str, Any]) -> None:
        who = f"process {holder['pid']} on {holder['host']}" if holder else "another process"
        lease = "" if folder.local else f" (if that has died, its lock clears within {LEASE_SECONDS:.0f} s)"
        super().__init__(f"{folder.shown} is being written by {who}; wait for it, or choose another folder{lease}")


def _signature() -> dict[str, Any]:
    return {"host": socket.gethostname(), "pid": os.getpid(), "token": uuid.uuid4().hex, "renewed": time.time()}


def _holder(folder: Folder) -> dict[str, Any]:
    content = folder.read(LOCK) if folder.exists(LOCK) else b""
    with contextlib.suppress(ValueError, TypeError, KeyError):
        stored = json.loads(content)
        return {key: stored[key] for key in ("host", "pid", "token", "renewed")}
    return {}


def locked(folder: Folder) -> contextlib.AbstractContextManager[Callable[[], None]]:
    """Hold the folder. The value is a check to call before writing; it raises if the lock was lost."""
    return _file_lock(folder, folder.local) if folder.local else _lease(folder)


def is_running(folder: Folder) -> bool:
    if not folder.local:
        return _is_alive(_holder(folder))
    try:
        with (folder.local / LOCK).open("rb") as stream:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


@contextlib.contextmanager
def _file_lock(folder: Folder, root: Path) -> Iterator[Callable[[], None]]:
    """The kernel releases it when the process ends, however it ends."""
    with folder.explaining("write to", ""):
        root.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(root / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        with folder.explaining("lock", ""):
            if not any(_try_lock(descriptor) for _ in range(10)):
                raise Busy(folder, _holder(folder))
        with contextlib.suppress(OSError):  # only messages need it
            os.ftruncate(descriptor, 0)
            os.write(descriptor, json.dumps(_signature()).encode())
        yield lambda: None
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        time.sleep(0.02)  # a reader holds it for an instant, to see whether a sweep is running
        return False
    return True


def _is_alive(holder: dict[str, Any]) -> bool:
    import psutil

    if not holder or time.time() - holder["renewed"] > LEASE_SECONDS:
        return False
    return holder["host"] != socket.gethostname() or psutil.pid_exists(holder["pid"])


@contextlib.contextmanager
def _lease(folder: Folder) -> Iterator[Callable[[], None]]:
    """Object stores have no locks. The holder renews a lease, and stops writing once it is another's or has lapsed."""
    mine, released = _signature(), threading.Event()

    def renew() -> None:
        now = time.time()
        folder.write({LOCK: json.dumps(mine | {"renewed": now}).encode()})
        mine["renewed"] = now

    def is_mine() -> bool:
        return _holder(folder).get("token") == mine["token"]

    def keep() -> None:
        while not released.wait(RENEW_SECONDS):
            with contextlib.suppress(StorageError):
                if not is_mine():
                    mine["renewed"] = 0.0
                    return
                renew()

    def check() -> None:
        if time.time() - mine["renewed"] > LEASE_SECONDS - RENEW_SECONDS:
            raise StorageError(f"lost the lock on {folder.shown}; run the same command again to resume")

    if _is_alive(holder := _holder(folder)):
        raise Busy(folder, holder)
    renew()
    time.sleep(0.5)  # of two writers that start together, the later write stands
    if not is_mine():
        raise Busy(folder, _holder(folder))
    keeper = threading.Thread(target=keep, daemon=True)
    keeper.start()
    try:
        yield check
    finally:
        released.set()
        keeper.join(1)
        with contextlib.suppress(StorageError):
            if is_mine():
                folder.delete(LOCK)
