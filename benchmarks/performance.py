"""Regenerate the tables of docs/performance.md."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.stats import qmc

import subgqmc as sq
from meters import in_new_process, median_seconds
from pages import machine, publish, table

PAGE = "performance.md"
STAGES = {
    "walk steps": r"walk<|PackedBoxes",
    "naming boxes": r"name_boxes",
    "drawing the pool": r"OrderedPool|variate",
    "partitioning and output": r"partition_in_order|write_set|halve<|split_items",
    "kernel rows": r"cube_row|GramBlock",
    "swap search": r"best_partner|add_difference|Swaps",
    "choosing the scramble": r"Scramble|Search",
    "page faults and other kernel work": r"\[k\]",
}


def instruction_sets() -> Iterator[str]:
    for name in ("portable", "avx2", "avx512"):
        os.environ["SUBGQMC_SIMD"] = name
        try:
            yield sq.instruction_set()
        except ValueError:
            continue
        finally:
            del os.environ["SUBGQMC_SIMD"]


def sobol(n: int, d: int) -> object:
    return qmc.Sobol(d, rng=0).random(n)


def throughput() -> Iterator[list[object]]:
    for d in (2, 4):
        peers = partial(sobol, 2**20, d), partial(np.random.default_rng(0).random, (2**20, d))
        ours = [partial(sq.transference, 1024, d, workers=workers) for workers in (1, 2)]
        for name in instruction_sets():
            stream, fill, *times = median_seconds(*peers, *ours)
            for workers, time in enumerate(times, start=1):
                yield [d, name, workers, 1e3 * time, time / stream, time / fill, times[0] / time]


def single_sets() -> Iterator[list[object]]:
    for n, d, pool in [
        (1000, 2, "sobol"),
        (1000, 4, "sobol"),
        (1024, 4, "sobol"),
        (1000, 32, "sobol"),
        (10**6, 4, "sobol"),
        (1000, 4, "iid"),
        (1000, 4, "online"),
        (1000, 4, "lattice"),
    ]:
        ours = partial(sq.sample, n, d, pool=pool, workers=1)
        peer = partial(sobol, 1 << (n - 1).bit_length(), d)
        ratios = [np.divide(*median_seconds(ours, peer)).item() for _ in instruction_sets()]
        yield [f"{n:,}", d, pool, *ratios]


def scaling() -> Iterator[list[object]]:
    for call in [
        *(f"transference({n}, {d})" for d in (2, 4) for n in (1024, 3240)),
        "transference(4096, 2)",
        *(f"sample({n}, 4, pool={pool!r})" for pool in sq.sampling.POOLS for n in (10**5, 10**6)),
    ]:
        seconds, peak, size = min(in_new_process("sq." + call) for _ in range(2))
        points = size / 8 / int(re.findall(r", (\d+)", call)[0])
        yield [f"`{call}`", seconds, 1e9 * seconds / points, peak / size]


def profile(call: str, repeats: int) -> Counter[str]:
    """Shares of the samples that `perf` takes in each stage, leaving out the imports."""
    script = f"import time, subgqmc as sq\ntime.sleep(4)\nfor _ in range({repeats}): sq.{call}"
    with tempfile.NamedTemporaryFile() as data:
        record = [
            "perf",
            "record",
            "-q",
            "-D",
            "3500",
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
        symbol = line.split("<subgqmc::Gram")[0][:70]
        stage = next((name for name, found in STAGES.items() if re.search(found, symbol)), "other")
        shares[stage] += float(line.split("%")[0])
    return shares


def main() -> None:
    publish(PAGE, "machine", machine())
    header = ["d", "kernels", "workers", "ms", "× Sobol' stream", "× uniform fill", "speed-up"]
    publish(PAGE, "throughput", table(header, throughput()))
    publish(PAGE, "single", table(["n", "d", "pool", *instruction_sets()], single_sets()))
    publish(
        PAGE, "scaling", table(["call", "seconds", "ns a point", "peak memory / output"], scaling())
    )
    if not shutil.which("perf"):
        sys.exit("perf is not installed, so the profile was left as it was")
    calls = {"transference(1024, 2)": 40, "transference(1024, 4)": 12, "sample(1000, 4)": 150}
    shares = [profile(call, repeats) for call, repeats in calls.items()]
    if shares[0]["walk steps"] == 0:
        sys.exit("the extension is stripped, so the profile was left as it was")
    rows = [[stage, *(f"{share[stage]:.0f}%" for share in shares)] for stage in [*STAGES, "other"]]
    publish(PAGE, "profile", table(["stage", *(f"`{call}`" for call in calls)], rows))


if __name__ == "__main__":
    main()
