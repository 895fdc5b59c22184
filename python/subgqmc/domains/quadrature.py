"""The running integral of a density, from few of its values, and the inverse of that integral.

The variable is changed so that the tails and any singular ends decay quickly. The density is then
a Chebyshev series on each of a few panels, and a panel whose series has not converged is halved.
SciPy's `NumericalInversePolynomial` takes tens of times as many values, one at a time, and cannot
follow a heavy tail.
"""

from __future__ import annotations

import itertools

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from .._arguments import Floats
from .._progress import Tick
from .laws import QUARTILES, Function, probe

_NODES = chebyshev.chebpts2(21)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1)).T
_EDGES = np.r_[0, 2.0 ** np.arange(10)]  # on either side of the centre
_PANEL_ERROR = 1e-12  # in probability
_TAIL_ERROR = 1e-8  # as a share of the panel's own mass, where that is stricter
_NEGLIGIBLE = 1e-20
_LARGEST_NOISE = 1e-7
_MOST_PANELS = 2048


class _Variable:
    """x as a function of s, which is 0 in the middle of `draws` and about 1 at their quartiles."""

    def __init__(self, support: tuple[float, float], draws: Floats) -> None:
        self._low, self._high = support
        t = self._unbounded(draws)
        quartiles: list[float] = np.quantile(t, QUARTILES).tolist() if len(t) else [-1, 0, 1]
        self._centre, self._width = quartiles[1], (quartiles[2] - quartiles[0]) / 2 or 1

    def _unbounded(self, x: Floats) -> Floats:
        low, high = self._low, self._high
        t = np.log(x - low) if np.isfinite(low) else np.zeros(len(x))
        t = t - np.log(high - x) if np.isfinite(high) else t if np.isfinite(low) else x
        return t[np.isfinite(t)]

    def inverse(self, x: Floats) -> Floats:
        return np.arcsinh((self._unbounded(x) - self._centre) / self._width)

    def __call__(self, s: Floats) -> tuple[Floats, Floats]:
        """x, and its slope."""
        low, high = self._low, self._high
        t, slope = self._centre + self._width * np.sinh(s), self._width * np.cosh(s)
        if np.isfinite(low) and np.isfinite(high):
            past, short = (high - low) * special.expit(t), (high - low) * special.expit(-t)
            return np.where(t < 0, low + past, high - short), slope * past * short / (high - low)
        if np.isfinite(low):
            return low + np.exp(t), slope * np.exp(t)
        return (high - np.exp(-t), slope * np.exp(-t)) if np.isfinite(high) else (t, slope)


class Integral:
    """`error`, in probability, spares a costly density the work of keeping its tails' digits.

    The first panels also end at any `edges`, so that no peak between two of them is missed.

    A value that is not finite counts as 0, so the caller must check `total`.
    """

    def __init__(
        self,
        density: Function,
        support: tuple[float, float],
        draws: Floats,
        tick: Tick,
        error: float | None = None,
        edges: Floats | None = None,
    ) -> None:
        self._density, self._support, self._tick = density, support, tick
        with np.errstate(all="ignore"):
            self._variable = _Variable(support, draws)
            marks = np.empty(0) if edges is None else self._variable.inverse(edges)
            panels, series = self._refined(*self._outwards(marks, error or _NEGLIGIBLE), error)
        order = np.argsort(panels[:, 0])
        self._panels, self._series = panels[order], series[order]
        self._masses = _masses(self._series).clip(0)
        self.total = float(self._masses.sum())

    def _series_on(self, panels: Floats) -> Floats:
        """Of the density in a variable that goes from -1 to 1 across each panel."""
        halves = np.diff(panels) / 2
        x, slope = self._variable(panels[:, :1] + halves * (1 + _NODES))
        inside = (self._support[0] < x) & (x < self._support[1])
        values = np.zeros(x.shape)
        values[inside] = probe(self._density, x[inside], self._tick) * slope[inside]
        return np.where(np.isfinite(values), values, 0) * halves @ _TO_SERIES

    def _outwards(self, marks: Floats, negligible: float) -> tuple[Floats, Floats]:
        """The first panels, which go out from the centre until the density has died away."""
        panels, series = [], []
        for side in (-1, 1):
            least_reach = np.max(side * marks, initial=4)
            for inner, outer in itertools.pairwise(np.union1d(_EDGES, (side * marks).clip(0))):
                panels.append(np.sort([[side * inner, side * outer]]))
                series.append(self._series_on(panels[-1]))
                edge = abs(chebyshev.chebval(side, series[-1][0]))
                if outer >= least_reach and edge <= max(negligible, 1e-15 * abs(series[-1]).max()):
                    break
        return np.vstack(panels), np.vstack(series)

    def _refined(
        self, panels: Floats, series: Floats, error: float | None
    ) -> tuple[Floats, Floats]:
        is_noise = np.zeros(len(panels), bool)
        while len(panels) < _MOST_PANELS:
            allowed = error or (_TAIL_ERROR * _masses(series)).clip(_NEGLIGIBLE, _PANEL_ERROR)
            rough = (_errors(series) > allowed) & ~is_noise
            if not rough.any():
                break
            lows, highs = panels[rough].T
            halves = np.c_[lows, (lows + highs) / 2, (lows + highs) / 2, highs].reshape(-1, 2)
            finer, before = self._series_on(halves), _errors(series[rough])
            # A kink or a jump is in one half. Where neither half gains, the density is noisy.
            noisy = (_errors(finer).reshape(-1, 2).min(axis=1) > before / 16) & (
                before < np.maximum(_LARGEST_NOISE * _masses(series[rough]), error or _PANEL_ERROR)
            )
            panels, series = np.r_[panels[~rough], halves], np.r_[series[~rough], finer]
            is_noise = np.r_[is_noise[~rough], noisy.repeat(2)]
        return panels, series

    def point_below(self, mass: Floats) -> Floats:
        """The point that has this much of the integral below it."""
        return self._point(mass, 1)

    def point_above(self, mass: Floats) -> Floats:
        return self._point(mass, -1)

    def _point(self, mass: Floats, side: int) -> Floats:
        """The sum starts from the tail in question, which so keeps its digits."""
        filled = np.flatnonzero(self._masses)[::side]
        before = np.r_[0, np.cumsum(self._masses[filled])[:-1]]
        place = (np.searchsorted(before, mass) - 1).clip(0)
        panel, wanted = filled[place], mass - before[place]
        running = side * chebyshev.chebint(self._series, lbnd=-side, axis=1).T[:, panel]
        t = np.zeros(len(mass))
        for step in 0.5 ** np.arange(1, 53):
            t += side * np.where(chebyshev.chebval(t, running, tensor=False) < wanted, step, -step)
        lows, highs = self._panels[panel].T
        with np.errstate(all="ignore"):
            return self._variable(lows + (highs - lows) * (1 + t) / 2)[0]


def _masses(series: Floats) -> Floats:
    return series[:, ::2] @ (2 / (1 - np.arange(0, len(_NODES), 2) ** 2))


def _errors(series: Floats) -> Floats:
    """Of the running integral, in which a term is divided by about its degree."""
    return abs(series[:, -3:]).sum(axis=1) / len(_NODES)
