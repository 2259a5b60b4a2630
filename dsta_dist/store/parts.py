"""Reading parts. A part is a file of trials, and under the same name the file of their traces, in the same order.

A writer replaces the traces first and the trials second, and only ever adds rows at the end. So the trials file
says what is stored, and the first `sum(trace_rows)` rows of the other file are its traces at any moment.
"""

import contextlib
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from dsta_dist.errors import StorageError, first_line
from dsta_dist.store.folder import Folder
from dsta_dist.store.schema import SCHEMAS, open_parquet

PLACEHOLDER = "empty.parquet"  # gives readers the columns while a table has no rows


class Damaged(StorageError):
    def __init__(self, folder: Folder, file: str, cause: str) -> None:
        super().__init__(f"{folder.place(file)} is damaged ({cause}); run: dsta-dist status --verify {folder.shown}")
        self.file, self.cause = file, cause


def list_parts(folder: Folder, table: str, instance_folder: str) -> list[str]:
    names = folder.list(f"{table}/{instance_folder}")
    return [f"{instance_folder}/{name}" for name in names if name.endswith(".parquet") and name[0] not in "._"]


@contextlib.contextmanager
def opened(folder: Folder, table: str, part: str) -> Iterator[pq.ParquetFile]:
    """Damage is told apart from storage that cannot be reached, as only the first is a reason to run trials again."""
    file = f"{table}/{part}"
    if table == "traces" and not folder.exists(file):
        raise Damaged(folder, file, "it is missing")
    # A disk's open file stays as it was when a writer replaces it. An object in a bucket does not.
    with folder.open(file) if folder.local else pa.BufferReader(folder.read(file)) as source:
        try:
            parquet = open_parquet(table, source)
            if parquet.schema_arrow.names != SCHEMAS[table].names:
                raise Damaged(folder, file, "it has other columns")
            yield parquet
        except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
            if getattr(error, "errno", None) or isinstance(error, MemoryError):
                raise StorageError(f"cannot read {folder.place(file)}: {first_line(error)}") from None
            raise Damaged(folder, file, first_line(error).split(". ")[0]) from None


def read_part(folder: Folder, table: str, part: str, columns: Sequence[str] | None = None) -> pa.Table:
    with opened(folder, table, part) as parquet:
        return parquet.read(columns, use_threads=False)


def read_traces(folder: Folder, part: str, rows: int, columns: Sequence[str] | None = None) -> pa.Table:
    """The first `rows` rows, which are those of the trials read before."""
    traces = read_part(folder, "traces", part, columns)
    if len(traces) < rows:
        raise Damaged(folder, f"traces/{part}", f"it has {len(traces):,} of {rows:,} rows")
    return traces.slice(0, rows)
