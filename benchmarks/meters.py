"""Time and peak memory of a call."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import timeit
from collections.abc import Callable, Iterator

import subgqmc as sq

_PEAK = """
import re, time, numpy as np, subgqmc as sq
def status(key):
    return 1024 * int(re.search(key + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
{setup}
open("/proc/self/clear_refs", "w").write("5")  # resets the peak
before, start = status("VmRSS"), time.perf_counter()
result = {call}
print(time.perf_counter() - start, status("VmHWM") - before, result.nbytes)
"""


def instruction_sets() -> Iterator[str]:
    """Has the core use each set that this processor runs, in turn."""
    for name in ("portable", "avx2", "avx512"):
        os.environ["SUBGQMC_SIMD"] = name
        try:
            yield sq.instruction_set()
        except ValueError:
            continue
        finally:
            del os.environ["SUBGQMC_SIMD"]


def median_seconds(*calls: Callable[[], object], runs: int = 15, tries: int = 1) -> list[float]:
    """Takes the calls in turn, so that a change in the machine's speed reaches them all.

    Each turn counts the best of `tries` calls in a row. A virtual machine can take ten times as
    long to fill memory that it has not used lately, and that would decide a large job's time.
    """
    rounds = [
        [min(timeit.repeat(call, number=1, repeat=tries)) for call in calls] for _ in range(runs)
    ]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def in_new_process(call: str, setup: str = "") -> tuple[float, float, float]:
    """Seconds, the rise in peak resident bytes, and the bytes of the result. Linux only."""
    script = _PEAK.format(call=call, setup=setup)
    seconds, peak, size = subprocess.check_output([sys.executable, "-c", script]).split()
    return float(seconds), float(peak), float(size)
