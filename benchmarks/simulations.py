"""Regenerate docs/measured-simulations.md's tables and picture, and the README's picture.

The package `particles` is installed into a temporary environment, unless the variable
PARTICLES_PYTHON names an interpreter that has it.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from matplotlib.figure import Figure
from scipy import special, stats
from scipy.stats import qmc

import subgqmc as sq
from chains import CHAINS, FILTER_MEMORY, Chain, Draw, Floats, log_likelihood, observations, ring
from meters import in_new_process, median_seconds
from pages import DOCS, machine, publish, table

PAGE = "measured-simulations.md"
SIZES, REPEATS = (256, 1024, 4096, 16384), 30
NORMAL, RNG = stats.norm(), np.random.default_rng(0)
COINS, PLAIN_PATHS, PCA_PATHS = "`walk=False`", "Sobol' paths", "Sobol' paths, PCA"
METHODS = ["NumPy", "`Noise`", COINS, PLAIN_PATHS, PCA_PATHS, "`particles` SQMC"]

Curve: TypeAlias = Floats  # [size, (error, seconds)]


def pseudo_random(d: int) -> Draw:
    return lambda states: RNG.standard_normal((len(states), d))


def noise(d: int, walk: bool = True) -> sq.Noise:
    return sq.Noise([NORMAL] * d, walk=walk, rng=RNG, workers=1)


def sobol_paths(chain: Chain, n: int, by_components: bool) -> Draw:
    """Each particle takes all its steps from one scrambled point."""
    points = qmc.Sobol(chain.steps * chain.d, rng=RNG).random(n) + 2.0**-31
    steps = special.ndtri(points).T.reshape(chain.steps, chain.d, n)
    if by_components:
        times = np.arange(1.0, chain.steps + 1)
        variances, vectors = np.linalg.eigh(np.minimum.outer(times, times))
        root = (vectors * np.sqrt(variances))[:, ::-1]
        steps = np.tensordot(np.diff(root, axis=0, prepend=0), steps, 1)
    remaining = iter(steps)
    return lambda _: next(remaining).T


def curve(estimate: Callable[[int], float], sizes: tuple[int, ...] = SIZES) -> Curve:
    def timed(n: int) -> tuple[float, float]:
        start = time.perf_counter()
        return estimate(n), time.perf_counter() - start

    results = [np.array([timed(n) for _ in range(REPEATS)]).T for n in sizes]
    return np.array([(values.std(ddof=1), np.median(seconds)) for values, seconds in results])


def chain_curves(chain: Chain) -> dict[str, Curve]:
    sources: dict[str, Callable[[int], Draw]] = {
        "NumPy": lambda _: pseudo_random(chain.d),
        "`Noise`": lambda _: noise(chain.d).draw,
        COINS: lambda _: noise(chain.d, walk=False).draw,
        PLAIN_PATHS: lambda n: sobol_paths(chain, n, by_components=False),
        PCA_PATHS: lambda n: sobol_paths(chain, n, by_components=True),
    }
    return {
        name: curve(lambda n, source=source: chain.run(n, source(n)).mean())
        for name, source in sources.items()
    }


def systematic(_: Floats, weights: Floats) -> Any:
    teeth = (np.arange(len(weights)) + RNG.random()) / len(weights)
    return np.searchsorted(np.cumsum(weights)[:-1] / weights.sum(), teeth)


def filter_curves(s: int, peer_python: str) -> dict[str, Curve]:
    seen = observations(s)

    def balanced(n: int, walk: bool) -> float:
        source = noise(s, walk)
        return log_likelihood(seen, n, source.draw, source.resample)

    job = {"seen": seen.tolist(), "memory": FILTER_MEMORY, "sizes": SIZES, "repeats": REPEATS}
    peer = [peer_python, Path(__file__).with_name("sqmc_peer.py")]
    return {
        "NumPy": curve(lambda n: log_likelihood(seen, n, pseudo_random(s), systematic)),
        "`Noise`": curve(partial(balanced, walk=True)),
        COINS: curve(partial(balanced, walk=False)),
        METHODS[-1]: np.array(
            json.loads(subprocess.check_output(peer, input=json.dumps(job).encode()))
        ),
    }


def particles_python(folder: str) -> str:
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    python = f"{folder}/bin/python"
    subprocess.run([python, "-m", "pip", "install", "-q", "particles==0.4", "numpy<2"], check=True)
    return python


def savings(curves: dict[str, Curve]) -> list[object]:
    """NumPy's time to each method's error at the largest size, over that method's time."""
    errors, seconds = curves["NumPy"].T
    variance = np.mean(errors**2 * SIZES) / SIZES[-1]  # every size tells of it
    return [
        float(variance * seconds[-1] / (curves[name][-1, 0] ** 2 * curves[name][-1, 1]))
        if name in curves
        else ""
        for name in METHODS[1:]
    ]


def picture(results: dict[str, dict[str, Curve]]) -> None:
    figure = Figure((11, 6.5), layout="constrained")
    lines = {}
    for ax, (model, curves) in zip(figure.subplots(2, 3).flat, results.items(), strict=True):
        for name, found in curves.items():
            look = {"color": f"C{METHODS.index(name) - 1}" if name != "NumPy" else "black"}
            style = "o-" if name in ("`Noise`", COINS) else "s--"
            (lines[name.replace("`", "")],) = ax.loglog(*found.T[::-1], style, markersize=4, **look)
        ax.set(title=model, xlabel="seconds", ylabel="RMSE")
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=len(lines))
    figure.savefig(DOCS / "figures" / "simulations.png", dpi=90)


def headline_picture(curves: dict[str, Curve]) -> None:
    figure = Figure((7, 4), layout="constrained")
    ax = figure.subplots()
    for name, label, style, colour in [
        ("NumPy", "NumPy's generator", "s--", "black"),
        (PLAIN_PATHS, "Sobol' points, step by step", "s--", "C2"),
        (PCA_PATHS, "Sobol' points, by principal components", "s--", "C3"),
        ("`Noise`", "subgqmc's Noise", "o-", "C0"),
    ]:
        errors, seconds = curves[name].T
        ax.loglog(1e3 * seconds, errors, style, color=colour, markersize=4, label=label)
    ax.set(xlabel="wall time of the simulation (ms)", ylabel="error of its result (RMSE)")
    ax.legend(frameon=False, loc="lower left")
    figure.savefig(DOCS / "figures" / "headline.png", dpi=100)


def gains() -> Iterator[list[object]]:
    sizes = (1000, 1024, 16384)
    for s in (1, 2, 4, 8):
        chain, row = ring(s), []
        plain = chain.run(200_000, pseudo_random(s)).std() / np.sqrt(sizes)
        for walk in (True, False):
            found = [
                curve(lambda n, c=chain, w=walk: c.run(n, noise(c.d, w).draw).mean(), sizes)
                for _ in range(2)
            ]
            row.append(plain / np.sqrt(np.mean(np.square(found), axis=0)[:, 0]))
        yield [s, *(f"{walked:.3g} ({tossed:.3g})" for walked, tossed in np.transpose(row))]


def costs() -> Iterator[list[object]]:
    for n, s in [(1024, 2), (16384, 1), (16384, 2), (16384, 8), (10**6, 2), (10**7, 2)]:
        states, weights, source = RNG.normal(size=(n, s)), RNG.random(n), noise(s)
        threaded = sq.Noise([NORMAL] * s, workers=2)
        unit, *times = median_seconds(
            partial(RNG.standard_normal, (n, s)),
            partial(source.draw, states),
            partial(threaded.draw, states),
            partial(source.resample, states, weights),
            runs=3 if n > 10**5 else 41,
        )
        setup = f"x = np.random.default_rng(0).normal(size=({n}, {s})); noise = sq.Noise({s})"
        _, peak, size = in_new_process("noise.draw(x)", setup)
        memory = (peak - size) / n if n > 10**5 else ""
        yield [f"{n:,}", s, 1e9 * times[0] / n, *(time / unit for time in times), memory]


def main() -> None:
    publish(PAGE, "machine", machine())
    header = [
        "n",
        "s = d",
        "ns a particle",
        "`draw`",
        "on two workers",
        "`resample`",
        "bytes a particle",
    ]
    publish(PAGE, "costs", table(header, costs()))
    publish(PAGE, "gains", table(["s = d", "n = 1000", "n = 1024", "n = 16,384"], gains()))
    results = {name: chain_curves(chain) for name, chain in CHAINS.items()}
    with tempfile.TemporaryDirectory() as folder:
        python = os.environ.get("PARTICLES_PYTHON") or particles_python(folder)
        results |= {f"filter, s = {s}": filter_curves(s, python) for s in (1, 2, 4)}
    rows = [[model, *savings(curves)] for model, curves in results.items()]
    publish(PAGE, "savings", table(["model", *METHODS[1:]], rows))
    picture(results)
    headline_picture(results["ring of 4 wells"])


if __name__ == "__main__":
    main()
