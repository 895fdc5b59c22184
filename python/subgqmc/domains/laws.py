"""The law of one variable, by its quantile function from either tail, and its table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._arguments import Floats
from .._lazy import cached_property

Function: TypeAlias = Callable[[Floats], Any]

QUARTILES = np.array([0.25, 0.5, 0.75])
_FIT_COST = 4096  # about how many quantiles the core's fit asks for
_LARGEST_NOISE = 1e-6  # a quantile function may fall by this share of its size, through rounding
_FIRST_REACH = 64  # whole numbers on either side of the median
_ATOMS_A_SPREAD = 32  # about how many a table has, for each one between the quartiles
_TRAIT_REACH = 4
_TRAIT_TAILS = 0.37 ** np.arange(1.0, 14.0)  # down to about 2e-6
_UNTABULATED = 2.0**-22  # the core leaves this much of each tail to the exact function


def mirrored(function: Function) -> Function:
    """The quantile function from the other tail. It resolves nothing below 2^-53 there."""
    return lambda p: function(np.minimum(1 - p, 1 - 2.0**-53))


def nearer_tail(u: Floats) -> Floats:
    p = np.minimum(u, 1 - u)
    return np.where(p > 0, p, 2.0**-54)  # a face of the cube, as the core takes it


@dataclass(frozen=True)
class Tails:
    """lower(p) is the point with p at or below it, and upper(p) the one with p above it."""

    lower: Function
    upper: Function

    def __call__(self, p: Floats, is_upper: bool, name: str) -> Floats:
        with np.errstate(all="ignore"):  # what is wrong with the result is said below
            x = np.asarray((self.upper if is_upper else self.lower)(p), dtype=float)
        if x.shape != p.shape:
            got = f"shape {x.shape} for {len(p)}"
            raise ValueError(f"{name} must give one quantile a probability, got {got}")
        return x


@dataclass(frozen=True)
class Steps:
    """What a discrete law has beside its quantiles."""

    cdf: Function
    most_reach: int  # past this many whole numbers from the median, its cdf costs too much
    atoms: Floats | None = None  # where they are not the whole numbers


class Law:
    """Errors name the argument that the law was given as, which each call is told."""

    def __init__(self, tails: Tails, name: str, steps: Steps | None = None) -> None:
        self._tails, self._steps = tails, steps
        self._table: _core.QuantileTable | None = None
        low, self._median, high = self.quantiles(QUARTILES, name)
        self._spread = high - low

    @property
    def table_cost(self) -> float:
        """About how many exact quantiles take as long as building the table does."""
        if self._steps is None or self._steps.atoms is not None:
            return _FIT_COST
        return 4 * _FIRST_REACH + min(_ATOMS_A_SPREAD * self._spread, 4 * self._steps.most_reach)

    @cached_property
    def traits(self) -> Floats:
        """Numbers that change with the law, even where few of its quantiles do."""
        if self._steps is not None:
            atoms = self._steps.atoms
            near = self._median + np.arange(-_TRAIT_REACH, _TRAIT_REACH + 1)
            return np.asarray(self._steps.cdf(near if atoms is None else atoms), dtype=float)
        lower, upper = (self._tails(_TRAIT_TAILS.copy(), side, "a law") for side in (False, True))
        return np.nan_to_num(np.r_[lower, upper].clip(-1e300, 1e300))

    def quantiles(self, u: Floats, name: str) -> Floats:
        """The exact quantiles of a vector, each from the nearer tail."""
        x, is_upper = np.empty(len(u)), u > 0.5
        p = nearer_tail(u)
        for side, chosen in enumerate((~is_upper, is_upper)):
            if chosen.any():
                x[chosen] = self._tails(p[chosen], bool(side), name)
        check_quantiles(u, x, name)
        return x

    def table(self, name: str) -> _core.QuantileTable:
        if self._table is None:
            tails = self._tails  # the table must not refer to this object, which holds it

            def exact(p: Floats, is_upper: bool) -> Floats:
                return tails(p, is_upper, name)

            if self._steps is None:
                self._table = _core.QuantileTable.fitted(exact, name)
            else:
                self._table = _core.QuantileTable.steps(exact, *self._cumulative(self._steps))
        return self._table

    def _cumulative(self, steps: Steps) -> tuple[Floats, Floats]:
        """Consecutive atoms around the median, and the cdf at each."""
        if steps.atoms is not None:
            return np.r_[steps.atoms[0], steps.atoms], _rising(np.r_[0, steps.cdf(steps.atoms)])
        if self._spread <= 2 * steps.most_reach and abs(self._median) < 2**52:
            reach = _FIRST_REACH
            while True:
                atoms = self._median + np.arange(-reach, reach + 1)
                with np.errstate(all="ignore"):
                    shares = np.asarray(steps.cdf(atoms), dtype=float)
                if not np.isfinite(shares).all():
                    break
                if reach >= steps.most_reach or max(shares[0], 1 - shares[-1]) <= _UNTABULATED:
                    return atoms, _rising(shares)
                reach *= 4
        return np.zeros(1), np.zeros(1)  # every value is then exact


class Normal(Law):
    """The standard normal law, whose table the core has of its own."""

    table_cost = 0
    traits = np.empty(0)

    def __init__(self) -> None:
        self._tails = Tails(_ndtri, lambda p: -_ndtri(p))

    def table(self, name: str) -> _core.QuantileTable:
        return _core.QuantileTable.normal()


def _ndtri(p: Floats) -> Floats:
    from scipy.special import ndtri  # SciPy loads only where it is in use

    return ndtri(p)


NORMAL = Normal()


def _rising(shares: Floats) -> Floats:
    return np.maximum.accumulate(shares)


def check_quantiles(u: Floats, x: Floats, name: str) -> None:
    if not np.isfinite(x).all():
        first = np.argmin(np.isfinite(x))
        got = "NaN" if np.isnan(x[first]) else "infinity"
        raise ValueError(
            f"{name} must have finite quantiles, got {got} at the probability {u[first]:g}"
        )
    if len(u) < 2:
        return
    order = np.argsort(u)
    halves = x[order] / 2  # whose differences cannot overflow
    spread = abs(halves[len(u) * 3 // 4] - halves[len(u) // 4])
    falls = -np.diff(halves) > _LARGEST_NOISE * (abs(halves[1:]) + spread)
    if falls.any():
        a, b = order[np.argmax(falls) :][:2]
        raise ValueError(
            f"{name} must have quantiles that never decrease, got {x[a]:g} at the probability "
            f"{u[a]:g} and {x[b]:g} at {u[b]:g}"
        )
