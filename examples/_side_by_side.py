"""What the examples of `Noise` share: its error beside a plain generator's, at equal wall time."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import subgqmc as sq

RUNS = 16


class Plain:
    """NumPy's generator in the place of a `Noise`. It takes no notice of the states."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def at(self, *states: Any) -> np.random.Generator:
        return self.rng


def compare(what: str, ours: Callable[[int], float], plain: Callable[[int], float]) -> None:
    """Each function gives one run's result from a seed. The runs' spread gives the error bar."""
    ours(0), plain(0)  # whatever is compiled or loaded on first use
    start = time.perf_counter()
    balanced = [ours(seed) for seed in range(RUNS)]
    seconds = time.perf_counter() - start
    random: list[float] = []
    while time.perf_counter() - start < 2 * seconds or len(random) < RUNS // 2:
        random.append(plain(len(random)))

    spent = seconds, time.perf_counter() - start - seconds
    print(f"{what}\n            value   standard error   runs   seconds")
    for name, values, taken in zip(("sq.Noise", "plain"), (balanced, random), spent, strict=True):
        error = np.std(values, ddof=1) / len(values) ** 0.5
        print(f"{name:<8} {np.mean(values):8.5g} {error:16.2g} {len(values):6} {taken:9.2f}")
    assert abs(np.mean(balanced) - np.mean(random)) < 2 * np.std(random)
    assert np.std(balanced) < np.std(random) / 1.5


def compare_model(what: str, model: Callable[[Any], float]) -> None:
    """For a model that takes a `Noise`."""
    compare(what, lambda seed: model(sq.Noise(rng=seed)), lambda seed: model(Plain(seed)))
