"""Where an algorithm's class comes from, and loading it from there."""

import dataclasses
import hashlib
import inspect
import sys
import tempfile
import traceback
import types
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pathlib import Path

from dsta_dist.errors import InputError, TrialError, first_line, suggest
from dsta_dist.search.algorithm import Algorithm
from dsta_dist.search.parameters import domains


@dataclass(frozen=True)
class Origin:
    """Where an algorithm's class comes from. It travels to workers, with the text of a user's file inside."""

    name: str
    target: str  # module:Class, or file.py:Class
    source: bytes | None = field(default=None, repr=False)

    def load(self) -> type[Algorithm]:
        return _load(self)

    @property
    def sha256(self) -> str | None:
        """The hash of the file that defines a user's algorithm."""
        if self.target.startswith("dsta_dist."):
            return None
        return hashlib.sha256(self.source or Path(inspect.getfile(self.load())).read_bytes()).hexdigest()


@cache
def _load(origin: Origin) -> type[Algorithm]:
    where, _, class_name = origin.target.rpartition(":")
    try:
        module = import_module(where) if origin.source is None else _execute(where, origin.source)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {where}: {describe(error, where)}") from None
    found = getattr(module, class_name, None)
    if found is None:
        raise InputError(f"{where} defines no {class_name}{suggest(class_name, vars(module))}")
    if not (isinstance(found, type) and issubclass(found, Algorithm)):
        raise InputError(f"{origin.target} must be a subclass of dsta_dist.Algorithm")
    if found.search is Algorithm.search and found.prepare is Algorithm.prepare:
        raise InputError(f"{origin.target} needs a method search(self, problem, rng) that yields Steps")
    try:
        if "__dataclass_fields__" not in vars(found):
            found = dataclasses.dataclass(frozen=True)(found)
        domains(found)
    except (TypeError, ValueError) as error:
        raise InputError(f"{origin.target}: {first_line(error)}") from None
    return found


@cache
def _execute(file_name: str, source: bytes) -> types.ModuleType:
    """Run a user's file as a module. It is first saved under its hash, where numba's cache=True can find it."""
    from dsta_dist.kernels.core.jit import kernel_folder

    module = types.ModuleType(f"dsta_user_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = file_name
    if folder := kernel_folder():
        module.__file__ = str(_write_once(folder / module.__name__ / file_name, source))
    sys.modules[module.__name__] = module
    exec(compile(source, module.__file__, "exec"), vars(module))
    return module


def _write_once(path: Path, content: bytes) -> Path:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            draft.write(content)
        Path(draft.name).replace(path)
    return path


def describe(error: BaseException, target: str) -> str:
    """An exception on one line, with the last line of the user's file that it passed through."""
    if isinstance(error, TrialError):
        return str(error)
    file_name = target.partition(".py")[0] + ".py"
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename).name == file_name
    ]
    place = f" ({file_name}, line {lines[-1]})" if lines else ""
    return f"{type(error).__name__}: {first_line(error)}{place}"
