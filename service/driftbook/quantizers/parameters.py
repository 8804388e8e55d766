"""Checks and defaults for the quantizers' parameters."""

import math
from numbers import Integral, Real

MAX_UNITS = 4096
PAPER_UNITS = 100


def whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} must be a whole number from {low:,} to {high:,}, got {value!r}")
    return int(value)


def positive(name: str, value: object, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= min(high, 1e300):
        limit = f" and at most {high:g}" if high < math.inf else ""
        raise ValueError(f"{name} must be a number above 0{limit}, got {value!r}")
    return float(value)


def share(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < 1:
        raise ValueError(f"{name} must be a number from 0 up to, but not including, 1, got {value!r}")
    return float(value)


def one_of(name: str, value: object, *choices: object) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(str, choices))}, got {value!r}")


def scaled_decay(paper: float, units: int) -> float:
    """With more units each one wins less often, so wins must be remembered for longer."""
    return paper * min(1.0, PAPER_UNITS / units)
