"""subgqmc thin"""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from ..files.inputs import NpyInput
from ..files.output import format_of, opened, write_csv
from . import subsets


def register(commands: Any, shared: argparse.ArgumentParser) -> None:
    summary = "write n rows that look like the whole file"
    parser = commands.add_parser("thin", parents=[shared], help=summary, description=summary)
    subsets.add_options(parser)
    parser.add_argument("-n", type=int, required=True, help="rows to keep")
    parser.add_argument("--weights", metavar="COLUMN", help="resample by this column")
    parser.add_argument("--indices", action="store_true", help="write row positions, from 0")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    table, selection, weights = subsets.read(args)
    kind = format_of(args.output)
    if kind == "npy" and not (args.indices or isinstance(table, NpyInput)):
        raise ValueError("the output must not be .npy, which changes cells; or use --indices")
    if kind == "parquet" and args.indices:
        raise ValueError("the output must be text or .npy for --indices")
    rows = selection.thin(args.n, weights, args.seed, args.workers, subsets.shows_progress(args))
    if kind == "npy" or args.indices:
        result = table.array[rows] if isinstance(table, NpyInput) and not args.indices else rows
        with opened(args.output) as file:
            (np.save if kind == "npy" else write_csv)(file, result)
    else:
        table.write(args.output, rows)
    outcome = f"kept {len(rows)} of {selection.rows} rows"
    subsets.report(args, table, outcome, selection.columns, rows, np.zeros_like(rows), weights)
