"""subgqmc sample"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ..sampling import METHODS, POOLS, sample
from .output import check_output, is_npy, opened, write_csv


def register(commands: Any, shared: argparse.ArgumentParser) -> None:
    summary = "write a balanced set of points in the unit cube"
    parser = commands.add_parser("sample", parents=[shared], help=summary, description=summary)
    parser.add_argument("-n", type=int, required=True, help="points in a set")
    parser.add_argument("-d", type=int, required=True, help="dimension")
    parser.add_argument(
        "--sets", type=int, help="independent sets; CSV then starts with a set column"
    )
    parser.add_argument("--pool", choices=POOLS, default="sobol")
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument("--header", action="store_true", help="name the columns of a CSV")
    parser.add_argument(
        "-o", "--output", type=Path, help=".npy or CSV (default: CSV on standard output)"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    check_output(args.output)
    points = sample(
        args.n,
        args.d,
        sets=args.sets,
        pool=args.pool,
        method=args.method,
        rng=args.seed,
        workers=args.workers,
        progress=sys.stderr.isatty(),
    )
    blocks: list[Any] = [points.reshape(-1, args.d)]
    header = [f"x{axis}" for axis in range(args.d)]
    if args.sets is not None:
        blocks, header = [np.repeat(np.arange(args.sets), args.n), *blocks], ["set", *header]
    with opened(args.output) as file:
        if is_npy(args.output):
            np.save(file, points)
        else:
            write_csv(file, *blocks, header=header if args.header else None)
