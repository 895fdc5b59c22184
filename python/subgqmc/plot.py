"""Pictures, with Matplotlib. Each function draws on `ax`, or on new axes, and returns them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import cube_points, integer, real_array
from .analysis.charts import axes_or_new, convergence, style
from .analysis.errors import frequency_response
from .estimator import Estimate

__all__ = ["convergence", "frequency", "levels", "points", "style"]


def points(points: ArrayLike, *, axes: tuple[int, int] = (0, 1), ax: Any = None) -> Any:
    """Two coordinates of a set, with its projection onto each as ticks along the edges.

    Examples
    --------
    >>> sq.plot.points(sq.sample(100, 2, rng=0)).get_xlabel()
    '$x_{0}$'
    """
    x = cube_points("points", points)
    if x.shape[1] == 1:
        x, labels = np.column_stack([x, (np.arange(len(x)) + 0.5) / len(x)]), ["$x_{0}$", "row / n"]
    else:
        if np.shape(axes) != (2,):
            raise ValueError(f"axes must be two column numbers, got {axes!r}")
        chosen = [integer("each of axes", axis, 0, x.shape[1] - 1) for axis in axes]
        x, labels = x[:, chosen], [f"$x_{{{axis}}}$" for axis in chosen]
    ax = axes_or_new(ax)
    ax.scatter(*x.T, s=float(np.clip(2500 / len(x), 1, 20)), linewidths=0)
    ticks = {"color": "black", "linewidth": float(np.clip(60 / len(x), 0.1, 0.8))}
    ax.vlines(x[:, 0], -0.05, -0.015, **ticks)
    ax.hlines(x[:, 1], -0.05, -0.015, **ticks)
    ax.set(
        xlim=(-0.06, 1.01), ylim=(-0.06, 1.01), xlabel=labels[0], ylabel=labels[1], aspect="equal"
    )
    return ax


def frequency(
    sets: Mapping[str, ArrayLike] | ArrayLike,
    frequencies: ArrayLike | None = None,
    *,
    ax: Any = None,
) -> Any:
    """RMSE on a wave, as a multiple of Monte Carlo's, against the product of its frequencies.

    `sets` has the shape (sets, n, d), or maps names to such arrays. `frequencies` is as for
    `analysis.frequency_response`; by default they run along the first axis, up to 4n.

    Examples
    --------
    >>> sq.plot.frequency({"transference": sq.transference(32, 1, rng=0)}).get_xscale()
    'log'
    """
    named = sets if isinstance(sets, Mapping) else {"sets": sets}
    curves = []
    for name, array in named.items():
        array = real_array("sets", array)
        top = 4 * array.shape[1] if array.ndim == 3 and array.size else 1
        k = np.unique(np.geomspace(1, top, 60).round()) if frequencies is None else frequencies
        response = frequency_response(array, k)
        size = np.maximum(1, np.abs(k)).reshape(len(response), -1).prod(axis=1)
        curves.append((name, np.sort(size), response[np.argsort(size)]))
    ax = axes_or_new(ax)
    for name, size, response in curves:
        ax.plot(size, response, **{**style(name), "markersize": 2.5})
    ax.axhline(1, color="black", linewidth=0.8)
    ax.set(xscale="log", yscale="log", xlabel="frequency", ylabel="RMSE / Monte Carlo's")
    ax.set_ylim(bottom=max(ax.get_ylim()[0], 1e-4))  # an exact rule would stretch it to rounding
    ax.legend(fontsize="small", framealpha=0.6)
    return ax


def levels(estimate: Estimate, *, ax: Any = None) -> Any:
    """Each level's mean, with two standard errors, and the limit's interval as a band.

    For an estimate that `simulate` extrapolated. Of an array it draws the first component.

    Examples
    --------
    >>> limit = sq.simulate(lambda n, rng, steps: rng.random(n) + 1 / steps, steps=2, rng=0)
    >>> sq.plot.levels(limit).get_xlabel()
    'steps'
    """
    if not getattr(estimate, "levels", None):
        raise ValueError("estimate must have levels, as one of simulate with steps has")

    def first(x: Any) -> float:
        return float(np.ravel(x)[0].real)

    rows = [(x.steps or x.n, first(x.mean), 2 * first(x.standard_error)) for x in estimate.levels]
    ax = axes_or_new(ax)
    ax.errorbar(*np.transpose(rows), fmt="o-", label="levels")
    ax.axhspan(*map(first, estimate.interval), color="C1", alpha=0.3, linewidth=0)
    ax.axhline(first(estimate.value), color="C1", label="limit")
    ax.set_xscale("log", base=2)
    ax.set(xlabel="steps" if estimate.levels[0].steps else "n", ylabel="mean")
    ax.legend()
    return ax
