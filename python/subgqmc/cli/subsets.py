"""subgqmc thin and subgqmc split"""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._arguments import Floats, Ints, optional_module
from ..data.columns import warn_of_identifiers
from ..data.row_arguments import codes_of, row_weights
from ..data.selection import Selection
from ..files.inputs import NpyInput, open_table
from ..files.output import check_output, format_of, opened, output_path, write_csv
from ..files.table import Table, positions
from . import balance


def _column_weight(text: str) -> tuple[str, float]:
    name, _, weight = text.rpartition("=")
    with contextlib.suppress(ValueError):
        if name:
            return name, float(weight)
    raise argparse.ArgumentTypeError(f"must be COLUMN=WEIGHT, such as income=3, got {text!r}")


def _count_or_fractions(text: str) -> int | list[float]:
    try:
        k = int(text) if text.lstrip("-").isdecimal() else [float(x) for x in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("must be a count, or fractions such as 0.8,0.2") from None
    if isinstance(k, list) and len(k) == 1 and 0 < k[0] < 1:
        raise argparse.ArgumentTypeError(f"must give all the fractions: {1 - k[0]:g},{k[0]:g}")
    return k


def register(commands: Any, shared: argparse.ArgumentParser) -> None:
    def add(name: str, summary: str, run: Callable[[argparse.Namespace], None]) -> Any:
        parser = commands.add_parser(name, parents=[shared], help=summary, description=summary)
        parser.set_defaults(run=run)
        option = parser.add_argument
        listing = partial(option, nargs="+", action="extend", metavar="COLUMN")
        option(
            "file", type=Path, help="text, Parquet or .npy, perhaps compressed; - is standard input"
        )
        option(
            "-o",
            "--output",
            type=output_path,
            help="text, .parquet or .npy (default: text on standard output)",
        )
        listing("-c", "--columns", help="balance only these, by name or by number from 1")
        listing("--column", "--col", dest="columns", help=argparse.SUPPRESS)  # once unambiguous
        listing("--exclude", help="do not balance these")
        listing("--labels", help="treat these as labels, even where they are numbers")
        listing("--strata", help="keep the counts of these labels exact")
        listing(
            "--column-weights", type=_column_weight, metavar="COLUMN=WEIGHT", help="others weigh 1"
        )
        option("--randomness", type=float, default=0, help="from 0, the best balance, to 1")
        option("-q", "--quiet", action="store_true", help="no report")
        option = parser.add_argument_group("where a guess is wrong").add_argument
        option("--header", action=argparse.BooleanOptionalAction, help="whether there is one")
        option("--delimiter", help="one character, 'tab' or 'space'")
        option(
            "--index", action=argparse.BooleanOptionalAction, help="whether column 1 names the rows"
        )
        option(
            "--totals", action=argparse.BooleanOptionalAction, help="whether the last row is totals"
        )
        option("--skip", type=int, metavar="LINES", help="the lines above the table")
        option("--comment", metavar="MARKS", help="what starts a comment, or '' for nothing")
        option("--empty-rows", choices=("keep", "drop"), help="rows of bare delimiters")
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
    split.add_argument(
        "--groups",
        nargs="+",
        action="extend",
        metavar="COLUMN",
        help="rows that agree here stay together",
    )


def _selected(source: Table, args: argparse.Namespace) -> tuple[Selection, Floats | None]:
    def named(option: str) -> list[int]:
        given = getattr(args, option[2:], None)
        return positions(option, [given] if isinstance(given, str) else given, source.names)

    weighing, strata, groups = named("--weights"), named("--strata"), named("--groups")
    index = source.index if args.index is None else [0] * args.index
    chosen = named("--columns") or [
        j for j in range(len(source.names)) if j not in {*index, *groups}
    ]
    if left_out := [source.names[j] or f"column {j + 1}" for j in index if j not in chosen]:
        source.notes.append(f"left out as a row index: {', '.join(left_out)} (--no-index)")
    excluded = {*named("--exclude"), *weighing}
    if not (chosen := [j for j in chosen if j not in excluded]):
        raise ValueError("no column is left to balance")
    # A column that is only compared is read as labels, so that no form of it is refused.
    labels = {*named("--labels"), *groups, *(set(strata) - {*chosen, *weighing})}
    needed = list(dict.fromkeys([*chosen, *weighing, *strata, *groups]))
    columns = dict(zip(needed, source.columns(needed, labels), strict=True))
    if len(weighing) > 1 or any(columns[j].levels is not None for j in weighing):
        raise ValueError(f"--weights must name one column of numbers, got {args.weights!r}")
    importance = {
        j: weight
        for name, weight in args.column_weights or []
        for j in positions("--column-weights", [name], source.names)
    }
    crossed = (
        codes_of([columns[j] for j in which]) if which else None for which in (strata, groups)
    )
    selection = Selection(
        [columns[j] for j in chosen],
        next(crossed),
        next(crossed),
        [importance.get(j, 1) for j in chosen],
        args.randomness,
    )
    warn_of_identifiers((column for column, _ in selection.weighted_columns()), stacklevel=1)
    return selection, row_weights(
        columns[weighing[0]].measured_from(0), None, selection.rows
    ) if weighing else None


def _read(args: argparse.Namespace) -> tuple[Table, Selection, Floats | None]:
    check_output(args.output, args.file)
    if format_of(args.output) == "parquet":
        optional_module("pyarrow.parquet", "parquet")
    try:
        source = open_table(args.file, args)
        return source, *_selected(source, args)
    except ValueError as error:
        raise ValueError(f"{args.file}: {error}") from None


def _write_rows(args: argparse.Namespace, source: Table, rows: Ints, groups: Ints | None) -> None:
    with opened(args.output) as file:
        if format_of(args.output) == "text":
            return source.write_text(file, rows, groups, args.output is None)
        arrow, parquet = (
            optional_module(name, "parquet") for name in ("pyarrow", "pyarrow.parquet")
        )
        table = source.to_arrow(arrow).take(rows)
        parquet.write_table(
            table if groups is None else table.append_column(source.group_name, [groups]), file
        )
    return None


def _report(args: argparse.Namespace, source: Table, outcome: str, *groups: Any) -> None:
    if not args.quiet:
        print(
            "; ".join([outcome, *source.notes]), balance.report(*groups), sep="\n", file=sys.stderr
        )


def run_thin(args: argparse.Namespace) -> None:
    source, selection, weights = _read(args)
    kind = format_of(args.output)
    if kind == "npy" and not (args.indices or isinstance(source, NpyInput)):
        raise ValueError(
            "the output must not be .npy, so that cells stay as they are; or use --indices"
        )
    if kind == "parquet" and args.indices:
        raise ValueError("the output must be text or .npy for --indices")
    rows = selection.thin(
        args.n, weights, args.seed, args.workers, sys.stderr.isatty() and not args.quiet
    )
    if kind == "npy" or args.indices:
        result = source.array[rows] if isinstance(source, NpyInput) and not args.indices else rows
        with opened(args.output) as file:
            np.save(file, result) if kind == "npy" else write_csv(file, result)
    else:
        _write_rows(args, source, rows, None)
    outcome = f"kept {len(rows)} of {selection.rows} rows"
    _report(args, source, outcome, selection.columns, rows, np.zeros_like(rows), weights)


def run_split(args: argparse.Namespace) -> None:
    source, selection, _ = _read(args)
    groups = selection.split(
        args.k, args.seed, args.workers, sys.stderr.isatty() and not args.quiet
    )
    rows = np.arange(len(groups))
    if format_of(args.output) == "npy":
        with opened(args.output) as file:
            np.save(file, groups)
    else:
        _write_rows(args, source, rows, groups)
    outcome = f"split {len(rows)} rows into {groups.max() + 1} groups"
    _report(args, source, outcome, selection.columns, rows, groups)
