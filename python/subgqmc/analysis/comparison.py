"""Measuring methods against each other on one integrand."""

from __future__ import annotations

import csv
import io
import math
import os
import time
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from typing import Any

import numpy as np

from .._arguments import Seed, dimension, generator, integer, one_of, thread_count
from .._evaluate import Function, check_callable, scalar_values
from .._files import replacing
from .._progress import Progress, reporting
from .methods import METHODS, available_methods, point_sets


@dataclass(frozen=True)
class Measurement:
    """One method at one n. `seconds` is the wall time to make one set and evaluate f on it."""

    method: str
    n: int
    mean: float
    rmse: float
    rmse_error: float
    seconds: float


@dataclass(frozen=True)
class Comparison:
    """The measurements of `compare`. It prints as a table."""

    measurements: tuple[Measurement, ...]
    repeats: int
    exact: float | None

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(row.method for row in self.measurements))

    def of(self, method: str) -> list[Measurement]:
        """One method's measurements, in order of n."""
        one_of("method", method, self.methods)
        return [row for row in self.measurements if row.method == method]

    def rate(self, method: str) -> tuple[float, float]:
        """The least-squares r in RMSE ~ n^-r, and its standard error; NaN without two sizes.

        The error is that of the measurements or that of the misfit, whichever is larger.
        """
        rows = [row for row in self.of(method) if row.rmse > 0]
        if len(rows) < 2:
            return math.nan, math.nan
        x, y = np.log([(row.n, row.rmse) for row in rows]).T
        x, y = x - x.mean(), y - y.mean()
        slope = x @ y / (x @ x)
        measured = np.linalg.norm(x * [row.rmse_error / row.rmse for row in rows]) / (x @ x)
        misfit = np.linalg.norm(y - slope * x) / math.sqrt(max(1, len(rows) - 2) * (x @ x))
        return float(-slope), float(max(measured, misfit))

    def __str__(self) -> str:
        lines = [f"{'method':<16}{'n':>9}{'RMSE':>11}{'+-':>6}{'ms a set':>11}   rate"]
        for method in self.methods:
            rate, error = self.rate(method)
            fit = "" if math.isnan(rate) else f"   n^{-rate:.2f} +- {error:.2f}"
            for row in self.of(method):
                spread = row.rmse_error / row.rmse if row.rmse else 0
                cells = f"{row.n:>9}{row.rmse:>11.2e}{spread:>6.0%}{1e3 * row.seconds:>11.2f}"
                lines.append(f"{method:<16}{cells}{fit}")
                fit = ""
        about = (
            "each method's own mean" if self.exact is None else f"the exact value {self.exact:.10g}"
        )
        return "\n".join([*lines, f"RMSE about {about}, over {self.repeats} independent sets."])

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one row for each measurement, with its method's rate."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([*(column.name for column in fields(Measurement)), "rate", "rate_error"])
        writer.writerows([*astuple(row), *self.rate(row.method)] for row in self.measurements)
        with replacing(path) as file:
            file.write(text.getvalue().encode())

    def plot(self, *, against: str = "n", ax: Any = None) -> Any:
        """See `subgqmc.plot.convergence`."""
        from ..plot import convergence  # on use, since plots stand above analysis

        return convergence(self, against=against, ax=ax)


def _measurement(
    method: str, n: int, estimates: list[Any], seconds: list[float], exact: float | None
) -> Measurement:
    count = len(estimates)
    mean = (np.array(estimates) / count).sum().item()
    errors = abs(np.array(estimates) - (mean if exact is None else exact))
    scale = errors.max() or 1.0
    squares = (errors / scale) ** 2 * (count / (count - 1) if exact is None else 1)
    rmse = math.sqrt(squares.mean())
    spread = squares.std(ddof=1) / math.sqrt(count) / (2 * rmse) if rmse else 0.0
    return Measurement(
        method, n, mean, float(rmse * scale), float(spread * scale), float(np.median(seconds))
    )


def compare(
    f: Function,
    d: int | None = None,
    *,
    sizes: Iterable[int] = (100, 256, 1000, 4096),
    methods: Sequence[str] | None = None,
    repeats: int = 32,
    exact: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Comparison:
    """Measure each method's RMSE on f, against n and against wall time.

    Parameters
    ----------
    f : callable
        A scalar function on the unit cube. One from `subgqmc.integrands` brings d and `exact`.
    d : int
    sizes : iterable of int
        The default mixes powers of two, which suit Sobol' points, with other sizes.
    methods : sequence of str, optional
        See `point_sets`. By default, all of `available_methods`.
    repeats : int
        Independent sets for each figure. Scrambled Sobol' errors have heavy tails, so a close call
        needs hundreds.
    exact : float, optional
        The integral. Every method is unbiased, so without it the spread serves as the RMSE.
    rng, workers, progress
        See `subgqmc.transference`.

    Examples
    --------
    >>> f, methods = lambda x: np.exp(x[:, 0]), ["sample", "monte-carlo"]
    >>> result = sq.analysis.compare(f, 1, sizes=[100, 1000], methods=methods, rng=0)
    >>> round(result.rate("sample")[0] - result.rate("monte-carlo")[0])
    1
    """
    check_callable(f)
    d = dimension(getattr(f, "d", None) if d is None else d)
    exact = getattr(f, "exact", None) if exact is None else exact
    if exact is not None and (np.ndim(exact) != 0 or not np.isfinite(exact)):
        raise ValueError(f"exact must be a finite number, got {exact!r}")
    if not isinstance(sizes, Iterable):
        raise TypeError(f"sizes must be a list of integers, got {sizes!r}")
    sizes = sorted({integer("each of sizes", n) for n in sizes})
    names = (
        available_methods()
        if methods is None
        else [methods]
        if isinstance(methods, str)
        else methods
    )
    for method in names:
        one_of("each of methods", method, METHODS)
    if not (sizes and len(names)):
        raise ValueError("sizes and methods must not be empty")
    repeats, rng, workers = (
        integer("repeats", repeats, low=2),
        generator(rng),
        thread_count(workers),
    )

    measurements, done = [], 0
    with reporting(progress, "compare") as report:
        for method in dict.fromkeys(names):
            for n in sizes:
                estimates, seconds = [], []
                for _ in range(repeats):
                    start = time.perf_counter()
                    points = point_sets(method, n, d, 1, rng=rng, workers=workers)[0]
                    estimates.append((scalar_values(f, points) / n).sum())
                    seconds.append(time.perf_counter() - start)
                    done += n
                    report(done / (len(set(names)) * repeats * sum(sizes)))
                measurements.append(_measurement(method, n, estimates, seconds, exact))
    return Comparison(tuple(measurements), repeats, exact)
