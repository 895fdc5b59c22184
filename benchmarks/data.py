"""Regenerate docs/measured-data.md: thin against Compress++, and split against twinning."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

import numpy as np
import twinning
from goodpoints import kt
from goodpoints.compress import compresspp_kt
from scipy import stats
from sklearn.datasets import load_sample_image
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, cross_val_score
from statsmodels.datasets import randhie

import subgqmc as sq
from meters import in_new_process
from pages import machine, publish, table

PAGE = "measured-data.md"
ROWS, KEPT, SUBSETS = 16_384, 128, 8


def tables(rng: np.random.Generator) -> Iterator[tuple[str, np.ndarray]]:
    for d in (2, 8, 32):
        clusters = rng.normal(0, 2, (5, d))[rng.integers(5, size=ROWS)]
        x = clusters + rng.normal(size=(ROWS, d)) @ rng.normal(0, d**-0.5, (d, d))
        yield f"Gaussian mixture, d = {d}", x
    yield "Student's t (3), d = 4", rng.standard_t(3, (ROWS, 4))
    yield "pixels, d = 3", rng.choice(load_sample_image("flower.jpg").reshape(-1, 3), ROWS) * 1.0
    yield (
        "RAND health survey, d = 10",
        rng.choice(randhie.load_pandas().data.to_numpy(), ROWS, False),
    )


def statistics(z: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Means, second moments, waves, half-spaces and each column's distribution function."""
    along = stats.zscore(z @ rng.normal(size=(z.shape[1], 48)))
    column = z[:, rng.integers(z.shape[1], size=48)]
    return [
        z,
        along**2,
        np.sin(along * rng.uniform(0.5, 2, 48) + rng.uniform(0, 7, 48)),
        along > rng.uniform(-1, 1, 48),
        column <= column[rng.integers(ROWS, size=48), np.arange(48)],
    ]


def score(kinds: list[np.ndarray], choose: Callable[[int], np.ndarray], runs: int) -> list[float]:
    """The gain over simple random samples, and the seconds that a run takes."""
    start = time.perf_counter()
    subsets = np.vstack([choose(seed) for seed in range(runs)])
    seconds = (time.perf_counter() - start) / runs
    gains = []
    for kind in kinds:
        values = stats.zscore(kind[:, kind.std(axis=0) > 0.15].astype(float))
        variance = np.mean(values[subsets].mean(axis=1) ** 2, axis=0)
        # A statistic counts for at most KEPT, so that one exact match cannot carry the mean.
        gains.append(stats.gmean(np.minimum(KEPT, np.sqrt((1 / KEPT - 1 / ROWS) / variance))))
    return [float(stats.gmean(gains)), seconds]


def compare(x: np.ndarray, rng: np.random.Generator) -> list[float]:
    z, k = np.ascontiguousarray(stats.zscore(x)), ROWS // KEPT
    kinds, bandwidth = statistics(z, rng), np.array([2.0 * x.shape[1]])

    def members(labels: np.ndarray) -> np.ndarray:
        return np.array([np.flatnonzero(labels == group) for group in range(k)])

    thin = score(kinds, lambda seed: sq.thin(x, KEPT, rng=seed), SUBSETS)
    compress = score(
        kinds, lambda seed: compresspp_kt(z, b"gaussian", bandwidth, g=4, seed=seed), SUBSETS
    )
    split = score(kinds, lambda seed: members(sq.split(x, k, rng=seed)), 1)
    twins = score(kinds, lambda _: members(twinning.multiplet(z, k, strategy=2)), 1)
    return [thin[0], compress[0], thin[1] / compress[1], split[0], twins[0], split[1] / twins[1]]


def fairness(rng: np.random.Generator, rows: int = 256, runs: int = 400) -> Iterator[list[object]]:
    def kernel(y: np.ndarray, x: np.ndarray) -> np.ndarray:
        return np.exp(-((x - y) ** 2).sum(axis=1) / (2 * x.shape[1]))

    methods: dict[str, Callable[[np.ndarray, int], np.ndarray]] = {
        **{
            f"`split`, `randomness={r}`": lambda z, seed, r=r: np.flatnonzero(
                sq.split(z, 2, randomness=r, rng=seed)
            )
            for r in (0, 0.1, 0.5, 1)
        },
        "twinning, from a random row": lambda z, seed: twinning.twin(
            z, 2, u1=int(rng.integers(rows))
        ),
        "kernel thinning": lambda z, seed: kt.thin(z, 1, kernel, kernel, seed=seed, store_K=True),
    }
    tables = [stats.zscore(rng.gamma(4, size=(rows, d))) for d in (2, 5)]
    for name, halve in methods.items():
        row: list[object] = [name]
        for z in tables:
            counts = (
                np.array(
                    [
                        np.bincount(halve(z, seed).astype(int), minlength=rows)
                        for seed in range(runs)
                    ]
                )
                - 0.5
            )
            values = stats.zscore(
                np.sin(
                    z @ np.random.default_rng(0).normal(0, z.shape[1] ** -0.5, (z.shape[1], 40))
                    + np.arange(40)
                )
            )
            worst = np.linalg.svd(counts[::2], full_matrices=False)[2][0]
            row.append(
                float(stats.gmean(np.mean((counts @ values) ** 2, axis=0) * 4 / rows) ** -0.5)
            )
            row.append(float(4 * np.mean((counts[1::2] @ worst) ** 2)))
        yield row


def fold_bias(rng: np.random.Generator) -> str:
    errors = []
    for _ in range(400):
        x = rng.normal(size=(60, 6))
        y, folds = x.sum(axis=1) + rng.normal(size=60), (sq.BalancedKFold(5, rng=rng), KFold(5))
        errors.append(
            [
                cross_val_score(Ridge(), x, y, cv=cv, scoring="neg_mean_squared_error").mean()
                for cv in folds
            ]
        )
    ours, plain = np.transpose(errors)
    error = np.std(ours - plain) / len(ours) ** 0.5 / abs(plain.mean())
    ratio = f"{ours.mean() / plain.mean():.3f} ± {error:.3f}"
    return f"For ridge regression on 60 rows of 6 columns, it is {ratio} times `KFold`'s."


def scaling() -> Iterator[list[object]]:
    for call in ("thin(x, 1000)", "split(x, 5)"):
        for rows in (10**6, 10**7):
            setup = f"x = np.random.default_rng(0).normal(size=({rows}, 4)); sq.thin(x[:9], 1)"
            seconds, peak, _ = in_new_process("sq." + call, setup)
            yield [f"`{call}`", f"{rows:,}", seconds, peak / (32 * rows)]


def beside_peers(rng: np.random.Generator) -> None:
    results = {name: compare(x, rng) for name, x in tables(rng)}
    results["**geometric mean**"] = stats.gmean(list(results.values())).tolist()
    header = [
        "table",
        "`thin` gain",
        "Compress++ gain",
        "time ratio",
        "`split` gain",
        "twinning gain",
        "time ratio",
    ]
    publish(PAGE, "peers", table(header, ([name, *row] for name, row in results.items())))


def main() -> None:
    rng = np.random.default_rng(0)
    beside_peers(rng)
    header = ["halving 256 rows", "gain, d = 2", "worst variance", "gain, d = 5", "worst variance"]
    publish(PAGE, "fairness", table(header, fairness(rng)))
    publish(PAGE, "folds", fold_bias(rng))
    header = ["call, d = 4", "rows", "seconds", "extra memory / data"]
    publish(PAGE, "scaling", table(header, scaling()) + "\n\n" + machine())


if __name__ == "__main__":
    main()
