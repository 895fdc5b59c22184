"""Every law of scipy.stats: the time of a first sample, and its error against the law's cdf."""

from __future__ import annotations

import time
import warnings
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats._distr_params import distcont, distdiscrete  # the shapes of SciPy's own tests

import pages
import subgqmc as sq

SIZE = 16_384
SLOW_SECONDS = 0.25


def error_in_probability(law: Any, u: Any, x: Any) -> float:
    """How far u lies outside the step of the cdf at x, at the outermost points and some others."""
    order = np.argsort(u)
    chosen = order[np.r_[0:3, 3 : SIZE - 3 : 401, SIZE - 3 : SIZE]]
    u, x = u[chosen], x[chosen]
    at_most = law.cdf(x)
    below = law.cdf(x - 1) if isinstance(law.dist, stats.rv_discrete) else at_most
    return float(np.maximum(u - at_most, below - u).max().clip(0))


def measure(name: str, shapes: tuple[Any, ...]) -> tuple[float, float]:
    law = getattr(stats, name)(*shapes)
    start = time.perf_counter()
    x = sq.sample(SIZE, law, rng=0)[:, 0]
    seconds = time.perf_counter() - start
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return seconds, error_in_probability(law, sq.sample(SIZE, 1, rng=0)[:, 0], x)


def main() -> None:
    laws = [(name, tuple(shapes)) for name, shapes in distcont + distdiscrete if name == str(name)]
    found = sorted(((*measure(name, shapes), name) for name, shapes in laws), reverse=True)
    slow = [row for row in found if row[0] > SLOW_SECONDS]
    rest = np.array([row[:2] for row in found[len(slow) :]]).max(axis=0)
    rows = [(f"`{name}`", seconds, f"{error:.0e}") for seconds, error, name in slow]
    rows.append((f"The worst of the other {len(found) - len(slow)}", rest[0], f"{rest[1]:.0e}"))
    text = pages.table(["Law", "Seconds", "Error in probability"], rows)
    pages.publish("performance.md", "every-law", f"{text}\n\n{pages.machine()}")


if __name__ == "__main__":
    main()
