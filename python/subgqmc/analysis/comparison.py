"""Measuring methods against each other on one integrand."""

from __future__ import annotations

import csv
import io
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from typing import Any

import numpy as np

from .._arguments import Seed, generator, integer, one_of, positive, thread_count
from .._evaluation import Function, check_callable
from .._files import replacing
from .._progress import Progress, reporting
from .charts import convergence
from .trials import Trial, trials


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
    """The measurements of `compare`. It prints as a table that ends with a recommendation."""

    measurements: tuple[Measurement, ...]
    repeats: int
    exact: float | None
    error: float | None = None
    own_seconds: tuple[float, ...] = ()  # of each measurement, without f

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

    def time_to(self, error: float, *, cost: float | None = None) -> dict[str, float]:
        """The seconds that each method needs for this RMSE, quickest first.

        It goes from the nearest measurement along the method's fitted rate, and so is rough beyond
        the sizes measured. `cost` is the seconds that an evaluation takes, by default f's own.
        """
        error, times = positive("error", error), {}
        if cost is not None and not (cost >= 0 and self.own_seconds):
            raise ValueError("cost must not be negative, and needs a comparison that timed f apart")
        seconds = {
            (row.method, row.n): row.seconds if cost is None else self.own_seconds[i] + cost * row.n
            for i, row in enumerate(self.measurements)
        }
        for method in self.methods:
            rows = self.of(method)
            rate = np.clip(np.nan_to_num(self.rate(method)[0], nan=0.5), 0.5, 2)
            enough = next((row for row in rows if row.rmse <= error), None)
            short = [row for row in rows if enough is None or row.n < enough.n]
            if not short:
                times[method] = seconds[method, rows[0].n]
                continue
            last = short[-1]
            n = last.n * min(last.rmse / error, 1e100) ** (1 / rate)
            if enough is None:
                times[method] = float(seconds[method, last.n] * n / last.n)
            else:
                ends = [seconds[method, last.n], seconds[method, enough.n]]
                times[method] = float(np.interp(n, [last.n, enough.n], ends))
        return dict(sorted(times.items(), key=lambda item: item[1]))

    def recommendation(self, error: float | None = None) -> str:
        """Which method reaches an RMSE soonest; by default the median one at the largest n."""
        largest = [self.of(method)[-1] for method in self.methods]
        error = error or self.error or float(np.median([row.rmse for row in largest]))
        best = min(largest, key=lambda row: row.rmse)
        if error == 0:
            return f"Recommendation: {best.method}, which shows no error at n = {best.n}."
        (quickest, seconds), *others = self.time_to(error).items()
        text = f"Recommendation: {quickest}, which reaches an RMSE of {error:.1e}"
        text += f" in about {seconds:.1e} s"
        if others:
            text += f"; {others[0][0]} takes {others[0][1] / seconds:.1f} times as long"
        if best.method != quickest:
            text += f". For a costlier f, {best.method}: it has the least error at n = {best.n}"
        return text + "."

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
        lines.append(f"RMSE about {about}, over {self.repeats} independent sets.")
        return "\n".join([*lines, self.recommendation()])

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
    d: Any = None,
    *,
    sizes: Iterable[int] = (100, 256, 1000, 4096),
    methods: Sequence[str] | None = None,
    repeats: int = 32,
    exact: float | None = None,
    error: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Comparison:
    """Measure each method's RMSE on f, against n and against wall time.

    Parameters
    ----------
    f : callable
        A scalar function. One from `subgqmc.integrands` brings d and `exact`.
    d : int, domain or source
        The dimension, or a domain of `integrate`. With a sampler or a frame, as `expect` takes
        them, the methods are "expect" and "monte-carlo".
    sizes : iterable of int
        The default mixes powers of two, which suit Sobol' points, with other sizes.
    methods : sequence of str, optional
        By default all of `available_methods`; see `point_sets`. On a domain there is also
        "surrogate", which is `integrate` with a surrogate and a budget of n evaluations.
    repeats : int
        Independent sets for each figure. Scrambled Sobol' errors have heavy tails, so a close call
        needs hundreds.
    exact : float, optional
        The integral. Every method is unbiased, so without it the spread serves as the RMSE.
    error : float, optional
        The RMSE that the recommendation is for.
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
    available, usual = trials(f, getattr(f, "d", None) if d is None else d)
    error = None if error is None else positive("error", error)
    exact = getattr(f, "exact", None) if exact is None else exact
    if exact is not None and (np.ndim(exact) != 0 or not np.isfinite(exact)):
        raise ValueError(f"exact must be a finite number, got {exact!r}")
    if not isinstance(sizes, Iterable):
        raise TypeError(f"sizes must be a list of integers, got {sizes!r}")
    sizes = sorted({integer("each of sizes", n) for n in sizes})
    names = usual if methods is None else [methods] if isinstance(methods, str) else methods
    for method in names:
        one_of("each of methods", method, available)
    if not (sizes and len(names)):
        raise ValueError("sizes and methods must not be empty")
    repeats, rng, workers = (
        integer("repeats", repeats, low=2),
        generator(rng),
        thread_count(workers),
    )

    measurements, own_seconds, done = [], [], 0
    with reporting(progress, "compare") as report:
        for method in dict.fromkeys(names):
            for n in sizes:
                runs: list[Trial] = []
                for _ in range(repeats):
                    runs.append(available[method](n, rng, workers))
                    done += n
                    report(done / (len(set(names)) * repeats * sum(sizes)))
                estimates, seconds = [run.estimate for run in runs], [run.seconds for run in runs]
                measurements.append(_measurement(method, n, estimates, seconds, exact))
                own_seconds.append(float(np.median([run.seconds - run.f_seconds for run in runs])))
    return Comparison(tuple(measurements), repeats, exact, error, tuple(own_seconds))
