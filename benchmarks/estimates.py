"""Regenerate the tables of docs/measured-estimates.md."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator

import numpy as np
import qmcpy
from scipy import stats

import subgqmc as sq
from families import FAMILIES, ROUND
from pages import machine, publish, table
from subgqmc import integrands

PAGE, RUNS = "measured-estimates.md", 400


def savings(d: int, rng: np.random.Generator) -> list[object]:
    def copula(size: int, rng: np.random.Generator) -> np.ndarray:
        return (1 + rng.exponential(size=(size, d)) / rng.gamma(1, size=(size, 1))) ** -1.0

    directions, phases = rng.normal(size=(d, 16)) * (12 / d) ** 0.5, rng.uniform(0, 7, 16)

    def f(u: np.ndarray) -> np.ndarray:
        t = (u - 0.5) @ directions
        return np.hstack([np.sin(t + phases), np.maximum(t, 0), 1 / (1 + t * t)])

    start = time.perf_counter()
    runs = [sq.expect(f, copula, replicates=4, rng=rng) for _ in range(6)]
    count = runs[0].evaluations
    overhead = (time.perf_counter() - start) / len(runs) / count
    spread = np.std([run.value for run in runs], axis=0, ddof=1)
    saved = float(stats.gmean(f(copula(10**5, rng)).var(axis=0) / count / spread**2))
    speed_ups = [saved * cost / (cost + overhead) for cost in (1e-6, 1e-3, 1.0)]
    return [d, saved, 1e6 * overhead, 1e6 * overhead / (saved - 1), *speed_ups]


def covers(run: sq.Estimate, exact: float) -> bool:
    return run.interval[0] <= exact <= run.interval[1]


def levels(rng: np.random.Generator) -> Iterator[list[object]]:
    for d, label, options in [
        (1, "n = 128", {"n": 128}),
        (3, "n = 16", {"n": 16}),
        (3, "n = 100", {"n": 100}),
        (3, "`rel_tol=1e-3`", {"rel_tol": 1e-3, "candidates": 4, "max_evaluations": 2**16}),
    ]:
        functions = [
            integrands.genz(name, d, rng=rng) for name in integrands.GENZ for _ in range(50)
        ]
        hits = [
            np.mean(
                [
                    covers(
                        sq.integrate(f, d, replicates=8, confidence=level, rng=rng, **options),
                        f.exact,
                    )
                    for f in functions
                ]
            )
            for level in (0.5, 0.8, 0.95)
        ]
        yield [d, label, *(f"{share:.0%}" for share in hits)]


def ordinary_functions(rng: np.random.Generator) -> Iterator[list[object]]:
    """For each way of running, the coverage over all the families, and that of the worst."""
    for label, options in [
        ("no options", {}),
        ("n = 100", {"n": 100}),
        ("`abs_tol=1e-3`", {"abs_tol": 1e-3, "max_evaluations": 2**18}),
        ("`abs_tol=5e-5`", {"abs_tol": 5e-5, "max_evaluations": 2**18}),
    ]:
        shares = {}
        for name, family in FAMILIES.items():
            problems = [family(t) for t in [*ROUND * 8, *rng.random(96)]]
            shares[name] = np.mean(
                [
                    covers(sq.integrate(f, at, rng=rng, **options), exact)
                    for f, at, exact in problems
                ]
            )
        worst = min(shares, key=shares.get)
        yield [label, f"{np.mean(list(shares.values())):.1%}", f"{shares[worst]:.0%}, {worst}"]


def hard_cases(rng: np.random.Generator) -> Iterator[list[object]]:
    def peak(x: np.ndarray) -> np.ndarray:
        return stats.norm.pdf(x, 0.6, 0.01).prod(axis=1)

    for name, f, domain, exact, tolerance in [
        ("exp Z", lambda z: np.exp(z[:, 0]), stats.norm(), np.exp(0.5), 2e-3),
        ("exp 2Z", lambda z: np.exp(2 * z[:, 0]), stats.norm(), np.exp(2), 2e-2),
        ("x^−0.4", lambda x: x[:, 0] ** -0.4, 1, 1 / 0.6, 2e-3),
        ("x^−0.7", lambda x: x[:, 0] ** -0.7, 1, 1 / 0.3, 2e-2),
        ("a peak of width 0.01, d = 4", peak, 4, 1, 1e-2),
        ("an event of probability 0.0002", lambda x: x.sum(axis=1) > 1.98, 2, 2e-4, 0.5),
        ("that peak on a slope", lambda x: peak(x) + x.sum(axis=1), 4, 3, 1e-2),
    ]:
        options = {"abs_tol": tolerance * exact, "max_evaluations": 2**18, "rng": rng}
        runs = [sq.integrate(f, domain, **options) for _ in range(RUNS)]
        settled = [run for run in runs if run.converged]
        missed = sum(not covers(run, exact) for run in settled)
        too_far = sum(abs(run.value - exact) > tolerance * exact for run in settled)
        counts = (len(settled), missed, too_far)
        yield [name, f"{tolerance:.1%}", *(f"{count / RUNS:.0%}" for count in counts)]


def evaluations(family: str, rng: np.random.Generator) -> list[object]:
    ratios = []
    for d, share in [(2, 1e-5), (4, 2e-4), (8, 1e-3)] * 3:
        f = integrands.genz(family, d, rng=rng)
        tolerance = f(rng.random((9999, d))).std() * (2e-3 if family == "discontinuous" else share)
        nets = (
            qmcpy.DigitalNetB2(d, seed=int(rng.integers(2**31)), replications=r) for r in (16, None)
        )
        student, walsh = (qmcpy.CustomFun(qmcpy.Uniform(net), f) for net in nets)
        rules = (
            qmcpy.CubQMCRepStudentT(student, abs_tol=tolerance, alpha=0.05),
            qmcpy.CubQMCNetG(walsh, abs_tol=tolerance),
        )
        ours = sq.integrate(f, d, abs_tol=tolerance, rng=rng).evaluations
        ratios.append([ours / float(np.max(rule.integrate()[1].n_total)) for rule in rules])
    return [family, *stats.gmean(ratios).tolist()]


def main() -> None:
    rng = np.random.default_rng(0)
    publish(PAGE, "machine", machine())
    header = [
        "d",
        "Monte Carlo's evaluations / ours",
        "our own µs an evaluation",
        "pays where f takes over, µs",
    ]
    header += [f"speed-up at 1 {unit}" for unit in ("µs", "ms", "s")]
    publish(PAGE, "savings", table(header, (savings(d, rng) for d in (2, 5, 20))))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        publish(PAGE, "levels", table(["d", "run", "50%", "80%", "95%"], levels(rng)))
        header = ["run", "all families", "the worst family"]
        publish(PAGE, "families", table(header, ordinary_functions(rng)))
        header = ["f", "tolerance", "converged", "and interval missed", "and tolerance missed"]
        publish(PAGE, "hard", table(header, hard_cases(rng)))
        header = ["family", "ours / `CubQMCRepStudentT`", "ours / `CubQMCNetG`"]
        publish(
            PAGE, "evaluations", table(header, (evaluations(name, rng) for name in integrands.GENZ))
        )


if __name__ == "__main__":
    main()
