"""subgqmc split"""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from ..files.output import format_of, opened
from . import subsets


def _count_or_fractions(text: str) -> int | list[float]:
    try:
        k = int(text) if text.lstrip("-").isdecimal() else [float(x) for x in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("must be a count, or fractions such as 0.8,0.2") from None
    if isinstance(k, list) and len(k) == 1 and 0 < k[0] < 1:
        raise argparse.ArgumentTypeError(f"must give all the fractions: {1 - k[0]:g},{k[0]:g}")
    return k


def register(commands: Any, shared: argparse.ArgumentParser) -> None:
    summary = "give each row one of k groups that look alike"
    parser = commands.add_parser("split", parents=[shared], help=summary, description=summary)
    subsets.add_options(parser)
    option = parser.add_argument
    option("-k", type=_count_or_fractions, required=True, help="a count, or fractions: 0.8,0.2")
    option("--groups", **subsets.COLUMNS, help="rows that agree here stay together")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    table, selection, _ = subsets.read(args)
    groups = selection.split(args.k, args.seed, args.workers, subsets.shows_progress(args))
    rows = np.arange(len(groups))
    if format_of(args.output) == "npy":
        with opened(args.output) as file:
            np.save(file, groups)
    else:
        table.write(args.output, rows, groups)
    outcome = f"split {len(rows)} rows into {groups.max() + 1} groups"
    subsets.report(args, table, outcome, selection.columns, rows, groups)
