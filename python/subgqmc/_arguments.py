"""Argument checks shared by the public functions. Each error names the argument and the rule."""

from __future__ import annotations

import difflib
import importlib
import math
import numbers
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Seed: TypeAlias = Any
"""Anything that `numpy.random.default_rng` accepts."""


_INTEGERS = (int, numbers.Integral)  # the first is far quicker to test for


class AccuracyWarning(UserWarning):
    """A result may be less accurate than was asked for, or than its error estimate says."""


def integer(name: str, value: object, low: int = 1, high: int = _core.MAX_ROWS) -> int:
    if isinstance(value, bool) or not isinstance(value, _INTEGERS):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} must be between {low} and {high}, got {value}")
    return int(value)


def dimension(d: object) -> int:
    return integer("d", d, high=_core.MAX_DIMENSION)


def positive(name: str, value: object, below: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    if not 0 < float(value) < below:
        limit = "finite" if below == math.inf else f"below {below:g}"
        raise ValueError(f"{name} must be positive and {limit}, got {value}")
    return float(value)


def one_of(name: str, value: Any, allowed: Collection[Any]) -> None:
    if not isinstance(value, str | numbers.Real) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")


# What SciPy, QMCPy and scikit-learn call our keywords.
_OTHER_NAMES = {
    "rng": ("seed", "random_state"),
    "abs_tol": ("atol", "epsabs", "tol", "tolerance"),
    "rel_tol": ("rtol", "epsrel"),
    "n": ("n_points", "n_samples", "n_init", "size"),
    "replicates": ("n_estimates", "replications", "repeats", "sets"),
    "max_evaluations": ("maxeval", "maxfev", "n_max", "n_limit"),
    "confidence": ("alpha", "level", "confidence_level"),
    "points": ("qrng", "engine", "sampler"),
    "workers": ("n_jobs", "threads"),
}


def refuse_unknown(caller: str, given: Collection[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            meant = [ours for ours in known if name in _OTHER_NAMES.get(ours, ())]
            meant += difflib.get_close_matches(name, known)
            advice = f"did you mean {meant[0]!r}?" if meant else f"it takes {', '.join(known)}"
            raise TypeError(f"{caller}() has no keyword {name!r}; {advice}")


def _hides_entries(value: Any) -> bool:
    """NumPy's conversions drop a mask, and so would read what lies under it."""
    parts = value if isinstance(value, list | tuple) else [value]
    return any(isinstance(part, np.ndarray) and np.ma.is_masked(part) for part in parts)


def real_array(name: str, value: ArrayLike) -> Floats:
    """An aligned, C-contiguous float64 array, which may share memory with `value`."""
    if type(value) is float or type(value) is np.float64:
        return np.array(value)
    if type(value) is not np.ndarray and _hides_entries(value):
        raise ValueError(f"{name} must have no masked entries; fill them, or leave them out")
    try:
        array = np.asarray(value)
        if array.dtype == np.float64 and array.flags.carray:
            return array
        if array.dtype.kind not in "biufO":
            raise TypeError(f"got {array.dtype}")
        with np.errstate(over="ignore"):
            return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must be an array of real numbers: {error}") from None


def whole_array(name: str, value: ArrayLike) -> Ints:
    """As `real_array`, of int64. Floats are taken where they are whole."""
    if type(value) is np.ndarray and value.dtype == np.int64 and value.flags.carray:
        return value
    given = np.asarray(value) if not _hides_entries(value) else real_array(name, value)
    if given.dtype.kind not in "bi":
        numbers = real_array(name, given)
        if (wrong := (np.floor(numbers) != numbers) | (abs(numbers) >= 2**63)).any():
            raise ValueError(f"{name} must be whole numbers below 2**63, got {numbers[wrong][0]}")
    return np.require(given, np.int64, ["C", "A"])


def cube_points(name: str, value: ArrayLike) -> Floats:
    """Points of shape (n, d) in [0, 1]; a vector is n points on a line."""
    points = real_array(name, value)
    if points.ndim not in (1, 2) or points.size == 0:
        raise ValueError(f"{name} must be a non-empty (n, d) array, got shape {points.shape}")
    points = points.reshape(len(points), -1)
    if not (points.min() >= 0 and points.max() <= 1):
        row = int(np.argmin(((points >= 0) & (points <= 1)).all(axis=1)))
        raise ValueError(f"{name} must lie in the unit cube, but row {row} is {points[row]}")
    return points


def generator(rng: Seed) -> np.random.Generator:
    if isinstance(rng, np.random.RandomState):  # which default_rng takes only from NumPy 2.2
        rng = rng.randint(2**32, size=4, dtype=np.uint32)
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed or a NumPy generator: {error}") from None


def core_seed(rng: Seed) -> int:
    """The seed that the C and C++ interfaces need to reproduce a call made with this `rng`.

    Like that call, it takes one draw from a generator.

    Examples
    --------
    >>> sq.core_seed(1) == sq.core_seed(1)
    True
    """
    return int(generator(rng).integers(2**64, dtype=np.uint64))


def thread_count(workers: object) -> int:
    """None and SciPy's -1 both mean every core that the process may use."""
    if workers is None or (isinstance(workers, _INTEGERS) and int(workers) == -1):
        return _core.resolve_workers(0)
    return integer("workers", workers, high=_core.MAX_WORKERS)


def require_memory(size: float, request: str, advice: str = "") -> None:
    _core.require_memory(float(min(size, 1e300)), request, advice)


def optional_module(name: str, extra: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(f"this needs {name}: install the extra, subgqmc[{extra}]") from error
