"""Regenerate the tables of docs/measured-estimates.md on surrogates."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import uqtestfuns

import subgqmc as sq
from models import NAMES, Function
from pages import publish, table

PAGE, BUDGET, RUNS = "measured-estimates.md", 1024, 24


def problems() -> Iterator[tuple[str, Function, Any, int]]:
    """Each with its name, domain and dimension."""
    for name in NAMES:
        model = getattr(uqtestfuns, name)()
        yield name, model, list(model.prob_input.marginals), model.input_dimension
    for name, family in [("a kink", "continuous"), ("a jump", "discontinuous")]:
        yield name, sq.integrands.genz(family, 4, rng=0), 4, 4
    yield "a fast wave", lambda x: np.sin(x @ [31, 17, 23, 11]), 4, 4
    yield "an Asian option", sq.integrands.asian_option(32), 32, 32


def gains(f: Function, domain: Any, d: int, rng: np.random.Generator) -> list[object]:
    """Every method here is unbiased, so the spread of its results is its error."""
    start = time.perf_counter()
    runs = [sq.integrate(f, domain, surrogate=True, rng=rng) for _ in range(RUNS)]
    seconds = (time.perf_counter() - start) / RUNS
    error = np.std([run.value for run in runs], ddof=1)
    plain = [sq.integrate(f, domain, n=BUDGET // 8, replicates=8, rng=rng) for _ in range(4 * RUNS)]
    transform = sq.domains.as_domain(domain).transform
    nets = sq.analysis.point_sets("sobol", BUDGET, d, 4 * RUNS, rng=rng)
    others = [run.value for run in plain], [f(transform(net)).mean() for net in nets]
    ratios = (float(np.std(values, ddof=1) / error) for values in others)
    return [*(ratio if ratio < 1e6 else "over a million" for ratio in ratios), seconds]


def own_time(budget: int) -> str:
    f, start = sq.integrands.genz("gaussian", 8, rng=0), time.perf_counter()
    sq.integrate(f, 8, surrogate=True, max_evaluations=budget, rng=0)
    return f"{time.perf_counter() - start:.1f} s for {budget:,}"


def main() -> None:
    rng = np.random.default_rng(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sq.AccuracyWarning)
        rows = [[name, d, *gains(f, domain, d, rng)] for name, f, domain, d in problems()]
    header = ["f", "d", "gain over no surrogate", "gain over one Sobol' net", "seconds"]
    publish(PAGE, "surrogates", table(header, rows))
    times = ", ".join(own_time(budget) for budget in (2**10, 2**13, 2**16))
    publish(PAGE, "own-time", f"On a smooth f of eight axes it took {times} evaluations.")


if __name__ == "__main__":
    main()
