"""Checks at the public boundary. Each error names the argument, the rule and the value."""

import math
import numbers
import os
import secrets
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numpy as np

MAX_THREADS = 1024


def integer(name: str, value: object, low: int = 0, high: int | None = None) -> int:
    """`value` as an int in [low, high]. Whole floats such as 1e5 pass; booleans do not."""
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    whole = int(value) if isinstance(value, numbers.Integral) else int(float(value))
    if whole < low:
        raise ValueError(f"{name} must be at least {low:,}, got {whole:,}")
    if high is not None and whole > high:
        raise ValueError(f"{name} must be at most {high:,}, got {whole:,}")
    return whole


def real(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float in [low, high]."""
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, got {number}")
    if number < low:
        raise ValueError(f"{name} must be at least {low:g}, got {number:g}")
    if number > high:
        raise ValueError(f"{name} must be at most {high:g}, got {number:g}")
    return number + 0.0  # -0.0 becomes 0.0, so equal settings print alike


def fraction(name: str, value: object) -> float:
    """`value` as a float strictly between 0 and 1."""
    number = real(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {number:g}")
    return number


def choice(name: str, value: object, options: Collection[str]) -> str:
    """`value`, which must be one of `options`."""
    if isinstance(value, str) and value in options:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(options)}; got {value!r}")


def seed(value: object) -> int:
    """The caller's seed, or for None a fresh one that is short enough to survive a spreadsheet."""
    return secrets.randbits(32) if value is None else integer("seed", value, 0, 2**64 - 1)


def threads(value: object) -> int:
    """The caller's thread count, or for None the cores that this process may use."""
    if value is not None:
        return integer("threads", value, 1, MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_limit() -> int:
    """Bytes that one call may plan to use: 3/4 of the machine's or the container's memory."""
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(OSError, ValueError):  # not in a container, or its limit is "max"
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total * 3 // 4


def fits_in_memory(what: str, size: float, fix: str) -> None:
    """Refuses, before anything is allocated, work that needs `size` bytes too many."""
    if size > 2**26 and size > (limit := memory_limit()):
        raise ValueError(
            f"{what} needs {size / 1e9:,.1f} GB of memory, over the limit of "
            f"{limit / 1e9:,.1f} GB on this machine; {fix}"
        )
