"""Users' names as file names."""

import hashlib
import re
from collections.abc import Iterable


def file_names(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """A distinct, harmless file name for each name, even where letter case does not count.

    None starts with a dot or an underscore, which Parquet readers skip, or holds the = that they read as a column.
    """
    used = {name.lower() for name in taken}
    found = {}
    for name in names:
        safe = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("_-")[:60]
        if safe != name or not safe or safe.lower() in used:
            safe = f"{safe or 'x'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
        used.add(safe.lower())
        found[name] = safe
    return found
