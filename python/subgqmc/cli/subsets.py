"""What thin and split share: their options, and the way from a file to the columns to balance."""

from __future__ import annotations

import argparse
import contextlib
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

from .._arguments import Floats, optional_module
from ..data.columns import warn_of_identifiers
from ..data.row_arguments import codes_of, row_weights
from ..data.selection import Selection
from ..files.inputs import open_table
from ..files.output import check_output, format_of, output_path
from ..files.table import Hints, Table, positions
from . import balance

COLUMNS: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "COLUMN"}


def _column_weight(text: str) -> tuple[str, float]:
    name, _, weight = text.rpartition("=")
    with contextlib.suppress(ValueError):
        if name:
            return name, float(weight)
    raise argparse.ArgumentTypeError(f"must be COLUMN=WEIGHT, such as income=3, got {text!r}")


def add_options(parser: argparse.ArgumentParser) -> None:
    option, yes_or_no = parser.add_argument, argparse.BooleanOptionalAction
    weights: dict[str, Any] = COLUMNS | {"type": _column_weight, "metavar": "COLUMN=WEIGHT"}
    option("file", type=Path, help="text, Parquet or .npy, perhaps compressed; - is standard input")
    option("-o", "--output", type=output_path, help="text, .parquet or .npy (default: print text)")
    option("-c", "--columns", **COLUMNS, help="balance only these, by name or by number from 1")
    option("--exclude", **COLUMNS, help="do not balance these")
    option("--labels", **COLUMNS, help="treat these as labels, even where they are numbers")
    option("--strata", **COLUMNS, help="keep the counts of these labels exact")
    option("--column-weights", **weights, help="others weigh 1")
    option("--randomness", type=float, default=0, help="from 0, the best balance, to 1")
    option("-q", "--quiet", action="store_true", help="no report")
    guess = parser.add_argument_group("where a guess is wrong").add_argument
    guess("--header", action=yes_or_no, help="whether there is one")
    guess("--delimiter", help="one character, 'tab' or 'space'")
    guess("--quotes", action=yes_or_no, help="whether quotes enclose cells, or are only text")
    guess("--index", action=yes_or_no, help="whether column 1 names the rows")
    guess("--units", action=yes_or_no, help="whether the row under the header is units")
    guess("--totals", action=yes_or_no, help="whether the last row is totals")
    guess("--skip", type=int, metavar="LINES", help="the lines above the table")
    guess("--footer", type=int, metavar="LINES", help="the lines below it, blank ones aside")
    guess("--comment", metavar="MARKS", help="what starts a comment, or '' for nothing")
    guess("--empty-rows", choices=("keep", "drop"), help="rows of bare delimiters")
    guess("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    guess("--encoding", help="such as cp1251")
    guess("--date-format", help="such as %%d/%%m/%%Y")
    guess("--missing", nargs="+", action="extend", metavar="TEXT", help="more words for a gap")


def _selected(table: Table, args: argparse.Namespace) -> tuple[Selection, Floats | None]:
    def named(option: str) -> list[int]:
        given = getattr(args, option[2:], None)
        return positions(option, [given] if isinstance(given, str) else given, table.names)

    weighing, strata, groups = named("--weights"), named("--strata"), named("--groups")
    index = table.index if args.index is None else [0] * args.index
    chosen = named("--columns") or sorted(set(range(len(table.names))) - {*index, *groups})
    if left_out := [table.names[j] or f"column {j + 1}" for j in index if j not in chosen]:
        table.notes.append(f"left out as a row index: {', '.join(left_out)} (--no-index)")
    excluded = {*named("--exclude"), *weighing}
    if not (chosen := [j for j in chosen if j not in excluded]):
        raise ValueError("no column is left to balance")
    # A column that is only compared is read as labels, so that no form of it is refused.
    labels = {*named("--labels"), *groups, *(set(strata) - {*chosen, *weighing})}
    needed = list(dict.fromkeys([*chosen, *weighing, *strata, *groups]))
    columns = dict(zip(needed, table.columns(needed, labels), strict=True))
    if len(weighing) > 1 or any(columns[j].levels is not None for j in weighing):
        raise ValueError(f"--weights must name one column of numbers, got {args.weights!r}")
    importance: dict[int, float] = {}
    for name, weight in args.column_weights or []:
        importance |= dict.fromkeys(positions("--column-weights", [name], table.names), weight)
    selection = Selection(
        [columns[j] for j in chosen],
        codes_of([columns[j] for j in strata]) if strata else None,
        codes_of([columns[j] for j in groups]) if groups else None,
        [importance.get(j, 1) for j in chosen],
        args.randomness,
    )
    warn_of_identifiers((column for column, _ in selection.weighted_columns()), stacklevel=1)
    weights = columns[weighing[0]].measured_from(0) if weighing else None
    return selection, row_weights(weights, None, selection.rows)


def read(args: argparse.Namespace) -> tuple[Table, Selection, Floats | None]:
    """The file's table, what to balance in it, and the rows' weights."""
    check_output(args.output, args.file)
    if format_of(args.output) == "parquet":
        optional_module("pyarrow.parquet", "parquet")
    hints = Hints(**{hint.name: getattr(args, hint.name) for hint in fields(Hints)})
    try:
        table = open_table(args.file, hints)
        return table, *_selected(table, args)
    except ValueError as error:
        raise ValueError(f"{args.file}: {error}") from None


def shows_progress(args: argparse.Namespace) -> bool:
    return sys.stderr.isatty() and not args.quiet


def report(args: argparse.Namespace, table: Table, outcome: str, *groups: Any) -> None:
    if not args.quiet:
        print("; ".join([outcome, *table.notes]), file=sys.stderr)
        print(balance.report(*groups), file=sys.stderr)
