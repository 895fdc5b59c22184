"""Regenerate the tables of docs/performance.md."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
import timeit
import warnings
from collections import Counter
from collections.abc import Iterator
from functools import partial
from unittest import mock

import numpy as np
import qmcpy
from scipy import stats
from scipy.stats import qmc

import subgqmc as sq
from meters import in_new_process, instruction_sets, median_seconds
from pages import machine, publish, table

WARM_UP = "from scipy import stats; sq.sample(3, 2), sq.transference(3, [stats.gamma(2)])"
PAGE = "performance.md"
STAGES = {
    "walk steps": r"walk_lanes|walk_abreast",
    "drawing the points": r"draw_lanes",
    "drawing the tree of cuts": r"OrderedPool|Variates|RunList",
    "listing the hats": r"CellHats",
    "writing the sets": r"Pass::take|write_columns|columns_to_rows",
    "shuffling their rows": r"split_in_lanes",
    "page faults and other kernel work": r"\[k\]",
}


def sobol(n: int, d: int) -> object:
    return qmc.Sobol(d, rng=0).random(n)


def transference_on(name: str, d: int, **options: object) -> None:
    with mock.patch.dict(os.environ, SUBGQMC_SIMD=name):
        sq.transference(1024, d, **options)


def throughput() -> Iterator[list[object]]:
    names = list(instruction_sets())
    for d in (2, 4, 8, 32):
        out = np.zeros((1024, 1024, d), np.float32)
        ways = {"workers": 1}, {"workers": 2}, {"workers": 1, "out": out}
        calls = [partial(transference_on, name, d, **way) for name in names for way in ways]
        stream, *times = median_seconds(partial(sobol, 2**20, d), *calls, runs=7, tries=4)
        for name, row in zip(names, np.reshape(times, (-1, 3)), strict=True):
            yield [d, name, 1e3 * row[0].item(), *(row / stream).tolist()]


def peers() -> Iterator[list[object]]:
    for d in (2, 4, 8):
        stream, *times = median_seconds(
            partial(sobol, 2**20, d),
            partial(np.random.default_rng(0).random, (2**20, d)),
            partial(sq.transference, 1024, d, workers=1),
            lambda d=d: [qmc.Sobol(d, rng=seed).random(1024) for seed in range(1024)],
            lambda d=d: qmcpy.DigitalNetB2(d, replications=1024, seed=0).gen_samples(1024),
            runs=5,
            tries=3,
        )
        yield [d, *(time / stream for time in times)]


def single_sets() -> Iterator[list[object]]:
    for n, d, pool in [
        (1000, 4, "auto"),
        (1000, 4, "sobol"),
        (1000, 4, "sequence"),
        (1000, 4, "iid"),
        (1000, 4, "online"),
        (1000, 4, "lattice"),
    ]:
        ours = partial(sq.sample, n, d, pool=pool, workers=1)
        peer = partial(sobol, 1 << (n - 1).bit_length(), d)
        ratios = [np.divide(*median_seconds(ours, peer, runs=5)).item() for _ in instruction_sets()]
        yield [f"{n:,}", d, pool, *ratios]


def laws() -> Iterator[list[object]]:
    rng, n, d = np.random.default_rng(0), 2**18, 8
    warnings.filterwarnings("ignore", module="qmcpy")
    for name, law, pseudo_random in [
        ("normal", stats.norm(), rng.standard_normal),
        ("exponential", stats.expon(), rng.standard_exponential),
        ("gamma(2.5)", stats.gamma(2.5), partial(rng.gamma, 2.5, 1)),
        ("t(4)", stats.t(4), partial(rng.standard_t, 4)),
        ("beta(2, 5)", stats.beta(2, 5), partial(rng.beta, 2, 5)),
        ("triangular", stats.triang(0.3), partial(rng.triangular, 0, 0.3, 1)),
        ("Poisson(7)", stats.poisson(7), partial(rng.poisson, 7)),
        ("binomial(10⁶, 0.3)", stats.binom(10**6, 0.3), partial(rng.binomial, 10**6, 0.3)),
    ]:
        ours = partial(sq.sample, n, [law] * d, workers=1)
        (first,) = median_seconds(ours, runs=1)
        sets = sq.Partition(1024, [law] * 2, sets=2**40, workers=1)
        unit, *times = median_seconds(
            partial(pseudo_random, (n, d)), ours, partial(sets.draw, 0, 1024), runs=7
        )
        # The peers are slow, so they are timed on a sixteenth of the points.
        few = n // 16
        measure = (
            qmcpy.SciPyWrapper(qmcpy.DigitalNetB2(d, seed=0), [law] * d)
            if hasattr(law, "pdf")
            else None
        )
        slow = median_seconds(
            lambda law=law, few=few: law.ppf(sobol(few, d)),
            *([partial(measure, few)] if measure else []),
            runs=3,
        )
        peers = [16 * time / unit for time in slow] + ["none"] * (measure is None)
        yield [name, 1e9 * unit / (n * d), times[0] / unit, first / unit, times[1] / unit, *peers]
    for construction in ("bridge", "pca"):
        paths = sq.BrownianMotion(np.arange(1, 65) / 64, construction=construction)
        ours = partial(sq.sample, 2**15, paths, workers=1)
        (first,) = median_seconds(ours, runs=1)
        sets = sq.Partition(128, paths, sets=2**40, workers=1)
        peer = qmcpy.BrownianMotion(
            qmcpy.DigitalNetB2(64, seed=0),
            decomp_type="PCA" if construction == "pca" else "Cholesky",
        )
        unit, *times = median_seconds(
            lambda: rng.normal(0, 1 / 8, (2**15, 64)).cumsum(axis=1),
            ours,
            partial(sets.draw, 0, 256),
            lambda paths=paths: paths.transform(sobol(2**15, 64)),
            partial(peer, 2**15),
            runs=5,
        )
        ratios = [time / unit for time in (times[0], first, *times[1:])]
        yield [f"paths, {construction}", 1e9 * unit / 2**21, *ratios]


def draws() -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    for n, s in [(64, 1), (256, 2), (4096, 2), (4096, 8), (10**6, 2)]:
        x, ratios = rng.normal(size=(n, s)), []
        for _ in instruction_sets():
            noise = sq.Noise([stats.norm()] * s, workers=1)
            calls = partial(noise.draw, x), partial(rng.standard_normal, x.shape)
            loops = [partial(timeit.timeit, call, number=1 + 10**5 // n) for call in calls]
            ratios.append(np.divide(*median_seconds(*loops, runs=9)).item())
        yield [f"{n:,}", s, *ratios]


def scaling() -> Iterator[list[object]]:
    for call in [
        ("transference(1024, 2)"),
        ("transference(3240, 2)"),
        ("Partition(1024, 2, sets=2**40)[10**12 : 10**12 + 1024]"),
        "sample(4000000, 4 * [stats.gamma(2)], dtype='f4')",
        *(f"sample({n}, 4, pool={pool!r})" for pool in ("auto", "iid") for n in (10**5, 10**6)),
    ]:
        seconds, peak, size = in_new_process("sq." + call, WARM_UP)
        points = size / (4 if "f4" in call else 8) / int(re.findall(r", (\d+)", call)[0])
        yield [f"`{call}`", seconds, 1e9 * seconds / points, peak / size]


def profile(call: str) -> Counter[str]:
    """Shares of the samples that `perf` takes in each stage, without Python's start and exit."""
    script = f"""import os, time, subgqmc as sq
sq.{call}
time.sleep(2)
end = time.time() + 3
while time.time() < end: sq.{call}
os._exit(0)"""
    with tempfile.NamedTemporaryFile() as data:
        record = [
            "perf",
            "record",
            "-q",
            "-D",
            "1900",
            "-o",
            data.name,
            sys.executable,
            "-c",
            script,
        ]
        subprocess.run(record, check=True, stderr=subprocess.DEVNULL)
        listing = ["perf", "report", "-q", "--stdio", "--sort", "symbol", "-i", data.name]
        lines = subprocess.check_output(listing, text=True).splitlines()
    shares: Counter[str] = Counter()
    for line in filter(str.strip, lines):
        symbol = line[:90]
        stage = next((name for name, found in STAGES.items() if re.search(found, symbol)), "other")
        shares[stage] += float(line.split("%")[0])
    return shares


def main() -> None:
    publish(PAGE, "machine", machine())
    header = ["d", "kernels", "ms", "one worker", "two workers", "one, into a float32 `out`"]
    publish(PAGE, "throughput", table(header, throughput()))
    header = ["d", "uniform fill", "`transference`", "SciPy, 1024 sets", "QMCPy, 1024 sets"]
    publish(PAGE, "peers", table(header, peers()))
    header = ["law", "NumPy, ns", "`sample`", "its first call", "`Partition`", "SciPy", "QMCPy"]
    publish(PAGE, "laws", table(header, laws()))
    publish(PAGE, "single", table(["n", "d", "pool", *instruction_sets()], single_sets()))
    publish(PAGE, "draws", table(["n", "coordinates", *instruction_sets()], draws()))
    publish(
        PAGE, "scaling", table(["call", "seconds", "ns a point", "peak memory / output"], scaling())
    )
    if not shutil.which("perf"):
        print("perf is not installed, so the profile was left as it was")
        return
    calls = [f"transference(1024, {d}, workers=1)" for d in (2, 4, 8)]
    shares = list(map(profile, calls))
    if shares[0]["walk steps"] == 0:
        print("the extension is stripped, so the profile was left as it was")
        return
    rows = [[stage, *(f"{share[stage]:.0f}%" for share in shares)] for stage in [*STAGES, "other"]]
    publish(PAGE, "profile", table(["stage", *(f"d = {d}" for d in (2, 4, 8))], rows))


if __name__ == "__main__":
    main()
