"""When a trial ends."""

import numbers
from dataclasses import dataclass
from typing import Any

from dsta_dist.errors import InputError

# Lengths this close, relative to their size, differ only by the order in which their edges were added up.
ROUNDING = 1e-12


def checked_number(name: str, value: Any, kind: type, least: float, most: float) -> Any:
    """A setting as a plain int or float, if it is one within the bounds."""
    number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (number and least <= value <= most and (kind is float or value % 1 == 0)):
        what = "a whole number" if kind is int else "a number"
        raise InputError(f"--{name.replace('_', '-')} must be {what} from {least:,} to {most:,}, not {value!r}")
    return kind(value)


@dataclass(frozen=True)
class Budget:
    """Of the limits given, the first reached ends a trial. `target_gap` is in percent above the optimum."""

    iterations: int | None = None
    evaluations: int | None = None
    seconds: float | None = None
    target_gap: float | None = None

    def __post_init__(self) -> None:
        for name, kind, least, most in (
            ("iterations", int, 0, 10**15),
            ("evaluations", int, 1, 10**15),
            ("seconds", float, 1e-6, 10**9),
            ("target_gap", float, 0, 10**9),
        ):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_number(name, value, kind, least, most))

    def __str__(self) -> str:
        counts = {"iterations": self.iterations, "evaluations": self.evaluations}
        parts = [f"{count:,} {name}" for name, count in counts.items() if count is not None]
        parts += [f"{self.seconds:g} s"] if self.seconds else []
        parts += [f"a gap of {self.target_gap:g}%"] if self.target_gap is not None else []
        return " or ".join(parts) or "each algorithm's default"


def target_length(optimum: float, gap: float) -> float:
    """The longest tour that counts as within `gap` percent of the optimum."""
    return optimum * (1 + gap / 100) * (1 + ROUNDING)


def gap_percent(length: Any, optimum: float | None) -> Any:
    """How far a length, or each of an array, is above the optimum. A difference at rounding level is none."""
    if not optimum:
        return None
    return 100 * (length - optimum) / optimum * (abs(length - optimum) > ROUNDING * optimum) + 0.0
