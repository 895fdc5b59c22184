"""One timed estimate from n evaluations, by each method that suits a domain or a source."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._arguments import AccuracyWarning
from .._evaluation import Function, scalar_values
from .._samplers import Draw, Sampler, as_draw
from ..data import tables
from ..domains import Domain, Mapping, as_domain
from ..estimator import expect, integrate
from .methods import METHODS, SURROGATE, available_methods, point_sets


class Trial(NamedTuple):
    estimate: Any
    seconds: float
    f_seconds: float


Method: TypeAlias = Callable[[int, np.random.Generator, int], Trial]


def _timed(estimate: Callable[..., Any], f: Function, *arguments: Any) -> Trial:
    spent = [0.0]

    def timed_f(points: Any) -> Any:
        began = time.perf_counter()
        try:
            return f(points)
        finally:
            spent[0] += time.perf_counter() - began

    start = time.perf_counter()
    return Trial(estimate(timed_f, *arguments), time.perf_counter() - start, spent[0])


def _on_domain(
    method: str, region: Domain, f: Function, n: int, rng: np.random.Generator, workers: int
) -> Any:
    points = Mapping(region, n)(
        point_sets(method, n, region.d, 1, rng=rng, workers=workers)[0], workers
    )
    return (scalar_values(f, points) / n).sum() * region.volume


def _learnt(region: Domain, f: Function, n: int, rng: np.random.Generator, workers: int) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # the interval is not used
        found = integrate(
            partial(scalar_values, f),
            region,
            surrogate=True,
            max_evaluations=max(2, n),
            rng=rng,
            workers=workers,
        )
    return found.value


def _plain(draw: Draw, f: Function, n: int, rng: np.random.Generator, workers: int) -> Any:
    return (scalar_values(f, Sampler(draw, gaps_allowed=True).rows(n, rng)[0]) / n).sum()


def _balanced(source: Any, f: Function, n: int, rng: np.random.Generator, workers: int) -> Any:
    replicates = 4 if n % 4 == 0 else 2
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # the interval is not used
        found = expect(
            partial(scalar_values, f),
            source,
            n=max(1, n // replicates),
            replicates=replicates,
            rng=rng,
            workers=workers,
        )
    return found.value


def trials(f: Function, where: Any) -> tuple[dict[str, Method], tuple[str, ...]]:
    """The methods by name, and those that run by default."""
    draw, region = as_draw(where), None
    is_frame = draw is None and hasattr(where, "columns")
    try:
        region = None if is_frame else as_domain(where, "d")
    except TypeError:
        if draw is None:
            raise
    if region is not None:
        region.require_volume("d")
        estimates = {name: partial(_on_domain, name, region) for name in METHODS}
        estimates[SURROGATE] = partial(_learnt, region)
        usual = available_methods()
    else:
        draw = draw or (lambda size, rng: tables.take(where, rng.integers(len(where), size=size)))
        estimates = {"expect": partial(_balanced, where), "monte-carlo": partial(_plain, draw)}
        usual = tuple(estimates)
    return {name: partial(_timed, estimate, f) for name, estimate in estimates.items()}, usual
