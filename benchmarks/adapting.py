"""`integrate(adapt=True)` beside vegas and OpenTURNS, at 16,384 evaluations with all pilots."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import openturns as ot
import vegas
from scipy import special, stats

import subgqmc as sq
from chains import Floats
from pages import publish, table

BUDGET, RUNS = 2**14, 20


class Case(NamedTuple):
    f: Callable[[Floats], Floats]  # on the cube; or for an event its margin, in standard normals
    d: int
    exact: float
    is_event: bool = False


def ring(x: Floats) -> Floats:
    return stats.norm.pdf(np.hypot(x[:, 0] - 0.5, x[:, 1] - 0.5), 0.3, 0.01)


def banana(x: Floats) -> Floats:
    across = stats.norm.pdf(x[:, 1] - 0.2 - 4 * (x[:, 0] - 0.5) ** 2, 0, 0.01)
    return across * stats.norm.pdf(x[:, [0, 2]], 0.5, 0.07).prod(axis=1)


def on_a_wave(x: Floats) -> Floats:
    return 1 + np.sin(2 * np.pi * x).prod(axis=1) / 2 + stats.norm.pdf(x, 0.4, 0.02).prod(axis=1)


CASES = {
    "A thin ring, d = 2": Case(ring, 2, 0.6 * np.pi),
    "A curved ridge, d = 3": Case(banana, 3, 1),
    "A peak on a wave, d = 3": Case(on_a_wave, 3, 2),
    "A product of cusps, d = 10": Case(lambda x: np.exp(-30 * abs(x - 0.5).sum(1)), 10, 15.0**-10),
    "A product of powers, d = 20": Case(lambda x: (5 * x**4).prod(axis=1), 20, 1),
    "Outside a ball, d = 3": Case(lambda z: (z * z).sum(1) - 30, 3, stats.chi2.sf(30, 3), True),
    "All of four large": Case(lambda z: z.min(axis=1) - 1.7, 4, special.ndtr(-1.7) ** 4, True),
    "Beyond a plane, d = 20": Case(lambda z: z.sum(1) / 20**0.5 - 4, 20, special.ndtr(-4), True),
}


def ours(case: Case, seed: int) -> float:
    f = (lambda z: case.f(z) > 0) if case.is_event else case.f
    domain = [stats.norm()] * case.d if case.is_event else case.d
    return sq.integrate(f, domain, adapt=True, max_evaluations=BUDGET, rng=seed).value


def by_vegas(case: Case, seed: int) -> float:
    """Its tutorial's way: some iterations to train, which are thrown away, and then the rest."""
    f = (lambda x: 1.0 * (case.f(special.ndtri(x)) > 0)) if case.is_event else case.f
    integrator = vegas.Integrator(
        [[0, 1]] * case.d, ran_array_generator=np.random.default_rng(seed).random
    )
    integrator(vegas.lbatchintegrand(f), nitn=8, neval=BUDGET // 16)
    return integrator(vegas.lbatchintegrand(f), nitn=2, neval=BUDGET // 4, adapt=False).mean


def by_cross_entropy(case: Case, seed: int) -> float:
    """OpenTURNS is told the margin, which says far more than zeros and ones do."""
    ot.RandomGenerator.SetSeed(seed)
    margin = ot.PythonFunction(case.d, 1, func_sample=lambda z: case.f(np.asarray(z))[:, None])
    output = ot.CompositeRandomVector(margin, ot.RandomVector(ot.Normal(case.d)))
    method = ot.StandardSpaceCrossEntropyImportanceSampling(
        ot.ThresholdEvent(output, ot.Greater(), 0), 0.1
    )
    method.setMaximumOuterSampling(1)
    method.setBlockSize(BUDGET // 5)
    method.run()
    return method.getResult().getProbabilityEstimate()


def rows() -> Iterator[list[Any]]:
    for name, case in CASES.items():
        row: list[Any] = [name]
        for method in (ours, by_vegas, by_cross_entropy)[: 2 + case.is_event]:
            start = time.perf_counter()
            errors = np.array([method(case, seed) for seed in range(RUNS)]) / case.exact - 1
            seconds = (time.perf_counter() - start) / RUNS
            row.append(f"{np.sqrt(np.mean(errors**2)):.1e} ({seconds:.2f} s)")
        yield row + [""] * (not case.is_event)


def main() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        publish(
            "accuracy.md", "adapting", table(["f", "`adapt=True`", "vegas", "OpenTURNS"], rows())
        )


if __name__ == "__main__":
    main()
