"""The interval of a smooth function of an estimate's means.

The replicates' own spread goes through the function by the jackknife, which keeps the means'
correlations. Whatever else widened the interval, such as a tail or a bias, goes through one
component at a time. Last, the function's curvature over the interval is added.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ..._evaluation import as_numbers
from .columns import Columns
from .interval import student_factor
from .outcome import Outcome

_MOST_CURVATURE = 0.5  # of the half-width


def checked(g: Callable[[Any], Any], name: str, argument: Any) -> NDArray[Any]:
    """g's numbers, which may not be finite. It gets a copy, and one number as a Python number."""
    result = g(argument.copy() if argument.ndim else argument[()])
    try:
        values = as_numbers(result)
    except ValueError as error:
        raise TypeError(f"{name} must return a number or an array of them: {error}") from None
    if values.size == 0:
        raise ValueError(f"{name} must return at least one number, got shape {values.shape}")
    return values


def propagated(
    g: Callable[[Any], Any], value: Any, ends: Any, samples: NDArray[Any] | None, confidence: float
) -> Outcome:
    """Without `samples` the correlations are unknown, and the worst is assumed."""
    given = Columns(np.shape(value), np.iscomplexobj(value))
    centre, bounds = given.of(np.array([value]))[0], given.of(np.array(ends))
    result = checked(g, "g", np.asarray(value))
    if not np.isfinite(result).all():
        raise ValueError(f"g must be finite at the estimate's value, got {result}")
    columns = Columns(result.shape, np.iscomplexobj(result))
    middle = columns.of(result[None])[0]

    def changes(steps: Floats) -> Floats:
        with np.errstate(all="ignore"):
            found = [checked(g, "g", given.shaped(centre + step)) for step in steps]
        if any(x.shape != result.shape for x in found):
            raise ValueError("g must return values of one shape")
        return (
            columns.of(np.array(found).reshape(-1, *result.shape)) - middle
            if found
            else np.zeros((0, len(middle)))
        )

    reach, error, bend, spread, pseudo = (
        abs(bounds - centre).max(axis=0),
        0 * middle,
        0 * middle,
        0 * middle,
        None,
    )
    if samples is not None:
        count, deviations = len(samples), given.of(samples) - given.of(samples).mean(axis=0)
        left_out = changes(-deviations / (count - 1))
        pseudo = middle - (count - 1) * (left_out - left_out.mean(axis=0))
        factor = student_factor(count, confidence) / count**0.5
        error = _norms(pseudo - middle) / np.sqrt(count * (count - 1))
        spread = factor * count**0.5 * error
        bend = _norms(changes(factor * deviations) + changes(-factor * deviations)) / (
            2 * count**0.5
        )
        own = factor * _norms(deviations) / np.sqrt(count - 1)
        reach = np.where(reach > 1.001 * own, reach - own, 0)

    is_open = np.isinf(reach)
    steps = [
        np.where(np.arange(len(reach)) == j, abs(centre[j]) + 1 if is_open[j] else reach[j], 0)
        for j in np.flatnonzero(reach)
    ]
    effects = np.maximum(abs(changes(np.array(steps))), abs(changes(-np.array(steps))))
    effects[is_open[reach > 0, None] & (effects != 0)] = np.inf
    width = (
        spread
        + bend
        + (effects.sum(axis=0) if samples is None else np.hypot.reduce(effects, initial=0))
    )
    if samples is None:
        error = width / student_factor(2**30, confidence)

    warning = None
    if (np.isnan(width) | (bend > _MOST_CURVATURE * spread + 1e-13 * abs(middle))).any():
        warning = (
            "g is far from linear over the estimate's interval, as a ratio is whose denominator "
            "may be near 0, so the interval cannot be trusted. Resume to a tighter tolerance first"
        )
    width = np.where(np.isnan(width), np.inf, width) + 4 * np.spacing(abs(middle))
    low, high = columns.shaped(middle - width), columns.shaped(middle + width)
    samples = None if pseudo is None else columns.shaped(pseudo)
    return Outcome(
        result, columns.per_component(error, np.hypot), low, high, warning, True, samples
    )


def _norms(rows: Floats) -> Floats:
    return np.hypot.reduce(rows, axis=0, initial=0)
