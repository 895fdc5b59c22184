"""subgqmc thin and subgqmc split"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._arguments import Floats, Ints
from ..data.columns import Column
from ..data.selection import split_columns, thin_columns
from . import balance
from .inputs import CsvInput, NpyInput, open_input, positions
from .output import check_output, is_npy, opened, write_csv


def _count_or_fractions(text: str) -> int | list[float]:
    try:
        return int(text) if text.lstrip("-").isdecimal() else [float(x) for x in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("must be a count, or fractions such as 0.8,0.2") from None


def register(commands: Any, shared: argparse.ArgumentParser) -> None:
    def add(name: str, summary: str, run: Callable[[argparse.Namespace], None]) -> Any:
        parser = commands.add_parser(name, parents=[shared], help=summary, description=summary)
        parser.set_defaults(run=run)
        option = parser.add_argument
        listing = partial(option, nargs="+", action="extend", metavar="COLUMN")
        option("file", type=Path, help="a CSV or .npy file")
        option("-o", "--output", type=Path, help="CSV or .npy (default: CSV on standard output)")
        listing("-c", "--columns", help="balance only these, by name or by number from 1")
        listing("--exclude", help="do not balance these")
        listing("--labels", help="treat these as labels, even where they are numbers")
        option("-q", "--quiet", action="store_true", help="no report")
        option = parser.add_argument_group("where the CSV is not recognised").add_argument
        option("--header", action=argparse.BooleanOptionalAction, help="whether there is one")
        option("--delimiter", help="one character, or 'tab'")
        option("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
        option("--encoding", help="such as cp1251")
        option("--date-format", help="such as %%d/%%m/%%Y")
        option("--missing", nargs="+", action="extend", metavar="TEXT", help="more words for a gap")
        return parser

    thin = add("thin", "write n rows that look like the whole file", run_thin)
    thin.add_argument("-n", type=int, required=True, help="rows to keep")
    thin.add_argument("--weights", metavar="COLUMN", help="resample by this column")
    thin.add_argument(
        "--indices", action="store_true", help="write row positions, from 0, not rows"
    )
    split = add("split", "give each row one of k groups that look alike", run_split)
    split.add_argument(
        "-k", type=_count_or_fractions, required=True, help="a count, or fractions such as 0.8,0.2"
    )


def _read(
    args: argparse.Namespace, weights: str | None = None
) -> tuple[NpyInput | CsvInput, list[Column], Floats | None]:
    check_output(args.output, args.file)
    try:
        source = open_input(args.file, args)
        names = source.names
        weighing = positions("--weights", [weights] if weights else [], names)
        left_out = {*positions("--exclude", args.exclude, names), *weighing}
        chosen = positions("--columns", args.columns, names) or range(len(names))
        chosen = [j for j in chosen if j not in left_out]
        if not chosen:
            raise ValueError("no column is left to balance")
        columns = source.columns([*chosen, *weighing], positions("--labels", args.labels, names))
        if weighing and (len(weighing) > 1 or columns[-1].levels is not None):
            raise ValueError(f"--weights must name one column of numbers, got {weights!r}")
    except ValueError as error:
        raise ValueError(f"{args.file}: {error}") from None
    return source, columns[: len(chosen)], columns[-1].values.astype(float) if weighing else None


def _report(args: argparse.Namespace, source: Any, outcome: str, *groups: Any) -> None:
    if not args.quiet:
        print(
            "; ".join([outcome, *source.notes]), balance.report(*groups), sep="\n", file=sys.stderr
        )


def run_thin(args: argparse.Namespace) -> None:
    source, columns, weights = _read(args, args.weights)
    if is_npy(args.output) and not (args.indices or isinstance(source, NpyInput)):
        raise ValueError("the output must be CSV, so that cells stay as they are, or use --indices")
    progress = sys.stderr.isatty() and not args.quiet
    rows: Ints = thin_columns(columns, args.n, weights, args.seed, args.workers, progress)
    with opened(args.output) as file:
        if is_npy(args.output):
            np.save(
                file,
                source.array[rows] if isinstance(source, NpyInput) and not args.indices else rows,
            )
        elif args.indices:
            write_csv(file, rows)
        else:
            source.write(file, rows, None, args.output is None)
    outcome = f"kept {len(rows)} of {len(columns[0].values)} rows"
    _report(args, source, outcome, columns, rows, np.zeros_like(rows), weights)


def run_split(args: argparse.Namespace) -> None:
    source, columns, _ = _read(args)
    progress = sys.stderr.isatty() and not args.quiet
    groups = split_columns(columns, args.k, args.seed, args.workers, progress)
    rows = np.arange(len(groups))
    with opened(args.output) as file:
        if is_npy(args.output):
            np.save(file, groups)
        else:
            source.write(file, rows, groups, args.output is None)
    _report(
        args,
        source,
        f"split {len(rows)} rows into {groups.max() + 1} groups",
        columns,
        rows,
        groups,
    )
