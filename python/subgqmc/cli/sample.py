"""subgqmc sample"""

from __future__ import annotations

import argparse
import math
import shutil
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._progress import reporting
from ..files.output import check_output, format_of, opened, output_path, write_csv, write_npy
from ..sampling import METHODS, POOLS, Partition, sample
from ..sampling.options import Points

_BATCH_BYTES = 2**25
_GIB = 2**30


def register(commands: Any, shared: argparse.ArgumentParser) -> None:
    summary = "write a balanced set of points in the unit cube"
    parser = commands.add_parser("sample", parents=[shared], help=summary, description=summary)
    option = parser.add_argument
    option("-n", type=int, required=True, help="points in a set")
    option("-d", type=int, required=True, help="dimension")
    option("--sets", type=int, help="the number of sets; CSV then starts with a set column")
    option("--pool", choices=POOLS, default="auto")
    option("--partition", action="store_true", help="stream the sets that transference makes")
    option("--float32", action="store_true", help="with --partition: single precision")
    option("--method", choices=METHODS, default="auto")
    option("--header", action="store_true", help="name the columns of a CSV")
    option("-o", "--output", type=output_path, help=".npy or CSV (default: print CSV)")
    parser.set_defaults(run=run)


def _options(args: argparse.Namespace) -> dict[str, Any]:
    return {"sets": args.sets, "method": args.method, "rng": args.seed, "workers": args.workers}


def _streamed(args: argparse.Namespace) -> tuple[tuple[int, ...], Iterator[Points]]:
    if args.pool != "auto":
        raise ValueError("--pool must be left out with --partition, whose pool is random points")
    dtype = np.float32 if args.float32 else np.float64
    partition = Partition(args.n, args.d, dtype=dtype, **_options(args))
    size = math.prod(partition.shape) * partition.dtype.itemsize
    is_file = args.output and (args.output.is_file() or not args.output.exists())
    if is_file and size > (free := shutil.disk_usage(args.output.parent).free):
        raise ValueError(f"the output needs {size / _GIB:.4g} GiB; {free / _GIB:.4g} GiB is free")

    def batches() -> Iterator[Points]:
        with reporting(sys.stderr.isatty(), "sample") as report:
            step = max(1, _BATCH_BYTES * len(partition) // size)
            for number, batch in enumerate(partition.batches(step)):
                report(number * step / len(partition))
                yield batch

    return partition.shape, batches()


def _whole(args: argparse.Namespace) -> tuple[tuple[int, ...], Iterator[Points]]:
    if args.float32:
        raise ValueError("--float32 must come with --partition")
    points = sample(args.n, args.d, pool=args.pool, progress=sys.stderr.isatty(), **_options(args))
    return points.shape, iter([points])


def run(args: argparse.Namespace) -> None:
    check_output(args.output)
    if format_of(args.output) == "parquet":
        raise ValueError("the output must be .npy or CSV")
    shape, parts = _streamed(args) if args.partition else _whole(args)
    with opened(args.output) as file:
        if format_of(args.output) == "npy":
            write_npy(file, shape, parts)
            return
        has_sets, first = len(shape) == 3, 0
        names = (["set"] if has_sets else []) + [f"x{axis}" for axis in range(args.d)]
        for part in parts:
            numbers = [np.arange(first, first + len(part)).repeat(args.n)] if has_sets else []
            header = names if args.header and first == 0 else None
            write_csv(file, *numbers, part.reshape(-1, args.d), header=header)
            first += len(part)
