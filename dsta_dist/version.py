"""The release number, and a fingerprint of the code that decides results."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.1.0"


# We rely on private names of these two, so only the series that were tested are allowed. pyproject.toml agrees.
TESTED = {"ray": "2.61", "numba": "0.68"}


def mismatch(package: str, installed: str) -> str:
    """What to tell the user if the installed version is not one that was tested; else nothing."""
    if f"{installed}.".startswith(f"{TESTED[package]}."):
        return ""
    return (
        f"{package} {installed} is installed, but dsta-dist {__version__} is tested only with {TESTED[package]}; "
        f"run: pip install '{package}=={TESTED[package]}.*'"
    )


@cache
def fingerprint(*packages: str) -> str:
    """Hash the source of the named sub-packages and all below them, so that any edit or upgrade gives another value."""
    root = Path(__file__).parent
    digest = hashlib.sha256()
    for path in sorted(path for package in packages for path in (root / package).rglob("*.py")):
        digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:16]
