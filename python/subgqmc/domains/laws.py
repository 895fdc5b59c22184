"""The law of one variable, by its quantile function from either tail, and its table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._arguments import Floats
from .._lazy import cached_property
from .._progress import Tick, no_tick

Function: TypeAlias = Callable[[Floats], Any]

QUARTILES = np.array([0.25, 0.5, 0.75])
_FIT_COST = 4096  # about how many quantiles the core's fit asks for
_PROBED_AT_ONCE = 512
_FIRST_REACH = 64  # whole numbers on either side of the median
_MOST_REACH = 2**16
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


def attempt(function: Function, x: Floats) -> Floats:
    """The function's values, or NaN if it fails: no point of the user's need lie at x."""
    try:
        with np.errstate(all="ignore"):
            return np.array(function(x.copy()), dtype=float).reshape(x.shape)
    except TimeoutError:  # which an alarm raises, and not the law
        raise
    except Exception:
        return np.full(x.shape, np.nan)


def probe(function: Function, x: Floats, tick: Tick) -> Floats:
    """`attempt` on a vector in parts, so that a failure spoils few values and progress shows."""
    values = np.empty(len(x))
    for start in range(0, len(x), _PROBED_AT_ONCE):
        part = slice(start, start + _PROBED_AT_ONCE)
        values[part] = attempt(function, x[part])
        tick(len(values[part]))
    return values


@dataclass(frozen=True)
class Tails:
    """lower(p) is the point with p at or below it, and upper(p) the one with p above it."""

    lower: Function
    upper: Function
    # Given only where the law is known to lie on the whole numbers, or on these atoms.
    cdf: Function | None = None
    atoms: Floats | None = None

    def __call__(self, p: Floats, is_upper: bool, name: str) -> Floats:
        with np.errstate(all="ignore"):  # the caller says what is wrong with the result
            x = np.asarray((self.upper if is_upper else self.lower)(p), dtype=float)
        if x.shape != p.shape:
            got = f"shape {x.shape} for {len(p)}"
            raise ValueError(f"{name} must give one quantile a probability, got {got}")
        return x


class Law:
    """Errors name the argument that the law was given as, which each call is told.

    `tails` may be a function that works them out, which is called when they are first needed.
    `is_direct` says that they are a distribution's own `ppf` and `isf`, or a closed form.
    """

    def __init__(self, tails: Tails | Callable[[Tick], Tails], is_direct: bool = True) -> None:
        self._tails, self.is_direct = tails, is_direct
        self._table: _core.QuantileTable | None = None

    def tails(self, tick: Tick = no_tick) -> Tails:
        tails = self._tails
        if not isinstance(tails, Tails):
            tails = self._tails = tails(tick)
        return tails

    def quantiles(self, u: Floats, name: str) -> Floats:
        """The exact quantiles of a vector, each from the nearer tail."""
        return self.tail_quantiles(nearer_tail(u), u > 0.5, name)

    def tail_quantiles(self, p: Floats, is_upper: Any, name: str) -> Floats:
        """The points that have p of the law below them, or above."""
        x = np.empty(len(p))
        for side, chosen in enumerate((~is_upper, is_upper)):
            if chosen.any():
                x[chosen] = self.tails()(p[chosen], bool(side), name)
        require_finite(np.where(is_upper, 1 - p, p), x, name)
        return x

    @cached_property
    def _quartiles(self) -> Floats:
        return attempt(self.tails().lower, QUARTILES)

    @property
    def table_cost(self) -> float:
        """About how many exact quantiles take as long as building the table does."""
        if self.tails().cdf is None or self.tails().atoms is not None:
            return _FIT_COST
        return 4 * _FIRST_REACH + min(4 * _MOST_REACH, _ATOMS_A_SPREAD * np.ptp(self._quartiles))

    @cached_property
    def traits(self) -> Floats:
        """Numbers that change with the law, even where few of its quantiles do."""
        tails = self.tails()
        if tails.cdf is None:
            found = np.r_[attempt(tails.lower, _TRAIT_TAILS), attempt(tails.upper, _TRAIT_TAILS)]
        else:
            near = self._quartiles[1] + np.arange(-_TRAIT_REACH, _TRAIT_REACH + 1)
            found = attempt(tails.cdf, near if tails.atoms is None else tails.atoms)
        return np.nan_to_num(found.clip(-1e300, 1e300))

    def table(self, tick: Tick = no_tick) -> _core.QuantileTable:
        if self._table is None:
            tails = self.tails(tick)  # the table must not refer to this object, which holds it

            def exact(p: Floats, is_upper: bool) -> Floats:
                return tails(p, is_upper, "a law")

            def probed(p: Floats, is_upper: bool) -> Floats:
                return probe(tails.upper if is_upper else tails.lower, p, tick)

            if tails.cdf is None:
                self._table = _core.QuantileTable.fitted(probed, exact)
            else:
                self._table = _core.QuantileTable.steps(exact, *self._steps(tails.cdf, tick))
        return self._table

    def _steps(self, cdf: Function, tick: Tick) -> tuple[Floats, Floats]:
        """Consecutive atoms around the median, and the cdf at each."""
        if (atoms := self.tails().atoms) is not None:
            return np.r_[atoms[0], atoms], np.maximum.accumulate(np.r_[0, cdf(atoms)])
        median, reach = self._quartiles[1], _FIRST_REACH
        while np.ptp(self._quartiles) <= 2 * _MOST_REACH and abs(median) < 2**52:
            atoms = median + np.arange(-reach, reach + 1)
            shares = attempt(cdf, atoms)
            tick(len(atoms))
            if not np.isfinite(shares).all():
                break
            if reach >= _MOST_REACH or max(shares[0], 1 - shares[-1]) <= _UNTABULATED:
                return atoms, np.maximum.accumulate(shares)
            reach *= 4
        return np.zeros(1), np.zeros(1)  # every value is then exact


class Normal(Law):
    """The standard normal law, whose table the core has of its own."""

    table_cost = 0

    def __init__(self) -> None:
        super().__init__(Tails(_ndtri, lambda p: -_ndtri(p)))
        self.traits = np.empty(0)

    def table(self, tick: Tick = no_tick) -> _core.QuantileTable:
        return _core.QuantileTable.normal()


def _ndtri(p: Floats) -> Floats:
    from scipy.special import ndtri  # SciPy loads only where it is in use

    return ndtri(p)


NORMAL = Normal()


def require_finite(u: Floats, x: Floats, name: str) -> None:
    if not np.isfinite(x).all():
        first = np.argmin(np.isfinite(x))
        got = "NaN" if np.isnan(x.flat[first]) else "infinity"
        raise ValueError(
            f"{name} must have finite quantiles, got {got} at the probability {u.flat[first]:g}"
        )
