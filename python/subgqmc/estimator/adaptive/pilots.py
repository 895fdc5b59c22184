"""From the pilots so far to the next mixture, or to a decision.

The pilots are pooled, and each point is weighed by |f| over the density of them all. While too few
points carry that weight it is tempered, so that the mixture closes in by degrees.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from ..._arguments import Floats
from .mixture import Mixture, defended, effective_size, fitted, log_ratio, log_sum, prior, scouted

ROUNDS, MOST_ROUNDS = 12, 24
_FLAT_ROUNDS = 8  # that look for a peak on an f that seems to have none
_FEW_ROUNDS = 3  # that look for a component that is zero so far, or settle a broad f
_FLAT_SHARE = 0.35  # the effective share of plain points, above which f seems so
_RACING_SHARE = 0.05  # above this, plain points may do better than adapted ones
_FIRST_WIDTH, _WIDEST = 2.5, 4.0  # of the prior, while f is zero nearly everywhere
_PILOT_DEFENCE, _LAST_DEFENCE = 0.15, 0.06
_SCOUTING = 0.15  # of a pilot's points
_TREND_LEAVES = 0.2  # of a typical value: a trend that leaves less is taken out
_FAR_OUT, _MOST_AT_THE_END = 7.0, 1e-3  # a normal score, and a share of the integral

_UNSETTLED = (
    "the pilots of adapt=True {}, so the interval cannot be trusted. Start anew with a larger "
    "max_evaluations, or use log=True if f underflows"
)
_CUT_OFF = (
    "part of the integral lies so far out in a tail, or so near a bound, that the domain's points "
    "stop short of it, so the interval cannot be trusted. Shift or rescale that axis, or put its "
    "density into f and give a wider law"
)


def trend_at(trend: Floats | None, z: Floats) -> Floats:
    """A linear function of the cube's axes, less its mean, which is trend[0]."""
    return np.zeros(len(z)) if trend is None else (ndtr(z) - 0.5) @ trend[1:]


def _trend(z: Floats, values: NDArray[Any]) -> Floats | None:
    """The background that a peak stands on, by least absolute deviations, if there is one."""
    if (
        values.ndim > 1
        or values.dtype.kind == "c"
        or len(z) < 8 * z.shape[1]
        or not (unit := np.median(abs(values)))
    ):
        return None
    x, y = np.c_[np.ones(len(z)), ndtr(z) - 0.5], values / unit
    weights = 1 / np.maximum(abs(y), 1)
    for _ in range(25):
        trend = np.linalg.solve(x.T * weights @ x, x.T * weights @ y)
        weights = 1 / np.maximum(abs(y - x @ trend), 1e-9)
    return unit * trend if np.median(abs(y - x @ trend)) < _TREND_LEAVES else None


def _tempered(logs: Floats, least: float) -> tuple[Floats, bool]:
    """Weights with an effective size of `least` if they can have it, and whether they had it."""
    logs = logs - logs.max()
    if effective_size(np.exp(logs)) >= least:
        return np.exp(logs), True
    low, high = -60.0, 0.0  # the power's logarithm
    for _ in range(16):
        middle = (low + high) / 2
        is_enough = effective_size(np.exp(logs * np.exp(middle))) >= least
        low, high = (middle, high) if is_enough else (low, middle)
    return np.exp(logs * np.exp(low)), False


def after_pilot(
    memory: dict[str, Any],
    used: Mixture,
    z: Floats,
    values: NDArray[Any],
    is_log: bool,
    is_at_the_end: Callable[[Floats], NDArray[np.bool_]],
    rng: np.random.Generator,
) -> dict[str, Any]:
    """The memory with one more pilot. Its `next` is "pilot", "race", "mixture" or "plain"."""
    (size, d), mixtures = z.shape, [*memory.get("mixtures", []), used]
    ratios = log_sum(np.array([log_ratio(mixture, z) for mixture in mixtures]))
    trend = memory["trend"] if "z" in memory else None if is_log else _trend(z, values)
    if "z" in memory:
        ratios = np.r_[np.logaddexp(memory["ratios"], log_ratio(used, memory["z"])), ratios]
        z, values = np.r_[memory["z"], z], np.r_[memory["values"], values]
    found = {"mixtures": mixtures, "z": z, "values": values, "ratios": ratios, "trend": trend}

    with np.errstate(divide="ignore"):
        left = values if trend is None else values - trend[0] - trend_at(trend, z)
        sizes = (left if is_log else np.log(abs(left))).reshape(len(z), -1)
    signals = np.isfinite(sizes).sum(axis=0)
    # Each component of f counts alike: as a share of its own integral.
    sizes = log_sum((sizes - log_sum(sizes - ratios[:, None]).clip(-1e300)).T)
    logs, rounds = sizes - ratios, len(mixtures)
    if signals.max() < 2 * d or (signals.min() < 2 * d and rounds <= _FEW_ROUNDS):
        if rounds >= MOST_ROUNDS:
            doubt: str | None = _UNSETTLED.format("found too few points where f is not zero")
            return {"next": "plain", "doubt": doubt}
        width = min(_WIDEST, _FIRST_WIDTH + (rounds - 1) / 2)
        return {**found, "next": "pilot", "mixture": prior(d, width)}

    # The share of plain points that would count, from the means of |f| and of its square.
    share = np.exp(2 * log_sum(logs) - log_sum(logs + sizes)) / size
    if share > _FLAT_SHARE and rounds <= _FLAT_ROUNDS:
        following = "pilot" if rounds < _FLAT_ROUNDS else "plain"
        return {**found, "next": following, "mixture": scouted(prior(d), _SCOUTING, z, logs)}
    weights, is_settled = _tempered(logs, max(4 * d, size / 4))
    mixture = fitted(z, weights / weights.sum(), rng)
    settled = memory.get("settled", 0) + 1 if is_settled else 0
    is_enough = settled >= 2 and (
        rounds >= ROUNDS or (share > _RACING_SHARE and settled > _FEW_ROUNDS)
    )
    if not is_enough and rounds < MOST_ROUNDS:
        return {
            **found,
            "next": "pilot",
            "mixture": scouted(defended(mixture, _PILOT_DEFENCE), _SCOUTING, z, logs),
            "settled": settled,
        }
    doubt = None if is_settled else _UNSETTLED.format("had not settled")
    is_far = abs(z).max(axis=1) > _FAR_OUT
    if (
        is_far.any()
        and weights[is_far] @ is_at_the_end(z[is_far]) > _MOST_AT_THE_END * weights.sum()
    ):
        doubt = _CUT_OFF
    return {
        "next": "race" if share > _RACING_SHARE else "mixture",
        "mixture": defended(mixture, _LAST_DEFENCE),
        "trend": trend,
        "doubt": doubt,
    }
