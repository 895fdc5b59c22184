"""The kinds of parameter that the laws take. A law names each one's kind as its annotation."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats, Ints, real_array, whole_array

Real: TypeAlias = Floats  # the core checks those that it takes
Whole: TypeAlias = Ints
Scale: TypeAlias = Floats
NotNegative: TypeAlias = Floats
Positive: TypeAlias = Floats
Chance: TypeAlias = Floats
BelowOne: TypeAlias = Floats
AboveOne: TypeAlias = Floats

Check: TypeAlias = Callable[[str, Any], NDArray[Any]]


def require(name: str, rule: str, values: NDArray[Any], holds: Any) -> None:
    if not (holds.all() if holds.ndim else holds):
        place = np.unravel_index(np.argmin(holds), holds.shape)
        where = f" at entry {', '.join(map(str, place))}" if place else ""
        got = np.broadcast_to(values, holds.shape)[place]
        raise ValueError(f"{name} must be {rule}, got {got}{where}")


def _reals(rule: str, test: Callable[[Any], Any]) -> Check:
    def check(name: str, value: Any) -> Floats:
        values = real_array(name, value)
        require(name, rule, values, test(values[()]))
        return values

    return check


CHECKS: dict[str, Check] = {
    "Real": real_array,
    "Whole": whole_array,
    # As in NumPy, a particle whose state is NaN gets NaN.
    "Scale": _reals("at least 0", lambda x: ~(x < 0)),
    "NotNegative": _reals("finite and at least 0", lambda x: (x >= 0) & (x < np.inf)),
    "Positive": _reals("finite and above 0", lambda x: (x > 0) & (x < np.inf)),
    "Chance": _reals("above 0 and at most 1", lambda x: (x > 0) & (x <= 1)),
    "BelowOne": _reals("at least 0 and below 1", lambda x: (x >= 0) & (x < 1)),
    "AboveOne": _reals("finite and above 1", lambda x: (x > 1) & (x < np.inf)),
}
