"""Regenerate the tables of docs/data.md: thin against Compress++, and split against twinning."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

import numpy as np
import twinning
from goodpoints.compress import compresspp_kt
from scipy import stats
from sklearn.datasets import load_sample_image
from statsmodels.datasets import randhie

import subgqmc as sq
from meters import in_new_process
from pages import machine, publish, table

ROWS, KEPT, SUBSETS = 16_384, 128, 12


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
        gains.append(stats.gmean(np.sqrt((1 / KEPT - 1 / ROWS) / variance)))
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


def scaling() -> Iterator[list[object]]:
    for call in ("thin(x, 1000)", "split(x, 5)"):
        for rows in (10**6, 10**7):
            setup = f"x = np.random.default_rng(0).normal(size=({rows}, 4))"
            seconds, peak, _ = in_new_process("sq." + call, setup)
            yield [f"`{call}`", f"{rows:,}", seconds, peak / (32 * rows)]


def main() -> None:
    rng = np.random.default_rng(0)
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
    publish("data.md", "peers", table(header, ([name, *row] for name, row in results.items())))
    header = ["call, d = 4", "rows", "seconds", "extra memory / data"]
    publish("data.md", "scaling", table(header, scaling()) + "\n\n" + machine())


if __name__ == "__main__":
    main()
