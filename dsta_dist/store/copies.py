"""The campaign's own copy of each instance, as a numpy .npz archive."""

import io
import json
import zipfile
import zlib
from typing import Any

import numpy as np

from dsta_dist.errors import first_line
from dsta_dist.instances.instance import Instance
from dsta_dist.store.folder import Folder
from dsta_dist.store.manifest import InstanceEntry
from dsta_dist.store.parts import Damaged


def copy_name(entry: InstanceEntry) -> str:
    return f"instances/{entry.folder}.npz"


def save_copy(folder: Folder, entry: InstanceEntry, instance: Instance) -> None:
    arrays: dict[str, Any] = {"rule": np.array(instance.rule), "data": instance.data}
    if instance.display is not None:
        arrays["display"] = instance.display
    if instance.labels is not None:
        arrays["labels"] = np.array(json.dumps(instance.labels).encode())
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)
    folder.write({copy_name(entry): stream.getvalue()})


def load_copy(folder: Folder, name: str, entry: InstanceEntry) -> Instance:
    file = copy_name(entry)
    if not folder.exists(file):
        raise Damaged(folder, file, "it is missing")
    content = folder.read(file)
    try:
        with np.load(io.BytesIO(content)) as arrays:
            labels = tuple(json.loads(arrays["labels"].item())) if "labels" in arrays else None
            rule, display = arrays["rule"].item(), arrays.get("display")
            instance = Instance(name, rule, arrays["data"], display, labels, optimum=entry.optimum)
    except (ValueError, KeyError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise Damaged(folder, file, first_line(error)) from None
    if instance.digest != entry.sha256:
        raise Damaged(folder, file, "it is not the instance that the campaign ran on")
    return instance
