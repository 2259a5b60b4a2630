"""A campaign's folder, on a local disk or any file system that pyarrow knows. Files appear whole or not at all."""

import contextlib
import os
import re
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath

import pyarrow as pa
from pyarrow import fs

from dsta_dist.errors import InputError, StorageError, first_line

STAGING = ".staging"


class Folder:
    """Names are relative to the folder, with forward slashes."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        location = os.fspath(location)
        # A query or a user name in a URI can hold secrets, so messages leave them out.
        self.shown = re.sub(r"(?<=://)[^/]*@|\?.*", "", location) if "://" in location else location
        try:
            if "://" in location:
                self._files, root = fs.FileSystem.from_uri(location)
            else:
                self._files, root = fs.LocalFileSystem(), os.path.abspath(os.path.expanduser(location))
        except (OSError, ValueError) as error:
            cause = first_line(error).replace(location, self.shown)
            raise InputError(f"cannot open {self.shown}: {cause}") from None
        self._root = root.rstrip("/")
        self.local = Path(root) if isinstance(self._files, fs.LocalFileSystem) else None

    def _path(self, name: str) -> str:
        return f"{self._root}/{name}" if name else self._root or "/"

    def place(self, name: str) -> str:
        return f"{self.shown.rstrip('/')}/{name}" if name else self.shown

    @contextlib.contextmanager
    def explaining(self, verb: str, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else first_line(error)
            raise StorageError(f"cannot {verb} {self.place(name)}: {cause}") from None

    def exists(self, name: str) -> bool:
        with self.explaining("read", name):
            return self._files.get_file_info(self._path(name)).type != fs.FileType.NotFound

    def list(self, name: str, recursive: bool = False) -> list[str]:
        """What is in a sub-folder, relative to it; when recursive, just the files."""
        with self.explaining("list", name):
            found = self._files.get_file_info(fs.FileSelector(self._path(name), True, recursive))
        paths = (PurePosixPath(info.path) for info in found if info.is_file or not recursive)
        return sorted(str(path.relative_to(self._path(name))) for path in paths)

    def open(self, name: str) -> pa.NativeFile:
        with self.explaining("read", name):
            return self._files.open_input_file(self._path(name))

    def read(self, name: str) -> bytes:
        with self.explaining("read", name), self._files.open_input_stream(self._path(name), compression=None) as stream:
            return stream.read()

    def write(self, files: Mapping[str, bytes]) -> None:
        """The files appear in the order given. On a disk all are written out first, so a full one changes nothing."""
        if self.local:
            self._write_local(self.local, files)
            return
        for name, content in files.items():
            with self.explaining("write", name), self._files.open_output_stream(self._path(name), None) as stream:
                stream.write(content)

    def _write_local(self, root: Path, files: Mapping[str, bytes]) -> None:
        drafts = {name: root / STAGING / uuid.uuid4().hex for name in files}
        try:
            for name, draft in drafts.items():
                with self.explaining("write", name):
                    draft.parent.mkdir(exist_ok=True)
                    (root / name).parent.mkdir(parents=True, exist_ok=True)
                    with draft.open("wb") as stream:
                        stream.write(files[name])
                        stream.flush()
                        os.fsync(stream.fileno())
            for name, draft in drafts.items():
                with self.explaining("write", name):
                    draft.replace(root / name)
        finally:
            for draft in drafts.values():
                with contextlib.suppress(OSError):
                    draft.unlink()

    def delete(self, name: str) -> None:
        with self.explaining("delete", name), contextlib.suppress(FileNotFoundError):
            self._files.delete_file(self._path(name))

    def move(self, name: str, target: str) -> None:
        with self.explaining("move", name):
            if self.local:
                (self.local / target).parent.mkdir(parents=True, exist_ok=True)
            self._files.move(self._path(name), self._path(target))
