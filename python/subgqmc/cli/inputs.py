"""A user's file as columns to balance, and as rows to write back unchanged."""

from __future__ import annotations

import argparse
import codecs
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._arguments import Ints, require_memory
from ..data.columns import Column, as_columns, labels_column
from .cells import MISSING, TextColumn
from .output import write_csv
from .text_table import read_table


def positions(option: str, wanted: Sequence[str] | None, names: Sequence[str]) -> list[int]:
    """The columns that an option names, by name or by number from 1."""
    folded, found = [name.casefold() for name in names], []
    for text in wanted or []:
        for word in [text] if text in names else map(str.strip, text.split(",")):
            if word in names or word.casefold() in folded:
                found.append(names.index(word) if word in names else folded.index(word.casefold()))
            elif word.isdecimal() and 1 <= int(word) <= len(names):
                found.append(int(word) - 1)
            else:
                raise ValueError(
                    f"{option} must name columns among {list(names[:30])}, got {word!r}"
                )
    return list(dict.fromkeys(found))


class NpyInput:
    def __init__(self, path: Path) -> None:
        try:
            self.array = np.load(path, mmap_mode="r", allow_pickle=False)
        except (ValueError, EOFError) as error:
            raise ValueError(f"this is not a whole .npy file without objects: {error}") from None
        self._columns = as_columns(self.array)
        self.names = list(self.array.dtype.names or map(str, range(1, len(self._columns) + 1)))
        self.notes: list[str] = []

    def columns(self, chosen: Sequence[int], labels: Sequence[int]) -> list[Column]:
        return [
            labels_column(self.names[j], self._columns[j].values.tolist())
            if j in labels
            else Column(self.names[j], self._columns[j].values, self._columns[j].levels)
            for j in chosen
        ]

    def write(self, file: BinaryIO, rows: Ints, groups: Ints | None, to_terminal: bool) -> None:
        fields = self.array.dtype.names
        picked = self.array[rows]
        blocks = [picked[name] for name in fields] if fields else [picked]
        header = [*fields, *([] if groups is None else ["group"])] if fields else None
        write_csv(file, *blocks, *([] if groups is None else [groups]), header=header)


class CsvInput:
    def __init__(self, path: Path, args: argparse.Namespace) -> None:
        require_memory(
            20 * path.stat().st_size, f"reading {path.name}", "a .npy file is read in place"
        )
        delimiter = {"tab": "\t", "\\t": "\t"}.get(args.delimiter, args.delimiter)
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise ValueError(f"--delimiter must be one character or 'tab', got {delimiter!r}")
        self._table = table = read_table(path.read_bytes(), args.encoding, delimiter, args.header)
        self._args, self.names = args, table.names
        self.notes = [f"header on line {table.header.line}" if table.header else "no header"]
        if table.skipped:
            lines = ", ".join(map(str, table.skipped[:5])) + ", ..." * (len(table.skipped) > 5)
            self.notes.append(f"left out as titles, comments or totals: line {lines}")
        if table.encoding != "utf-8":
            self.notes.append(f"read as {table.encoding}")

    def columns(self, chosen: Sequence[int], labels: Sequence[int]) -> list[Column]:
        rows, args = self._table.rows, self._args
        missing = MISSING | {word.strip().lower() for word in args.missing or []}
        lines = [row.line for row in rows]
        texts = [
            TextColumn(self.names[j], [row.cells[j] for row in rows], lines, missing)
            for j in chosen
        ]
        # A column that fits only one decimal mark settles it for those that fit both.
        marks = {mark for text in texts if len(text.readings) == 1 for mark in text.readings}
        decimal = args.decimal or (marks.pop() if len(marks) == 1 else None)
        if (
            decimal is None
            and not marks
            and self._table.delimiter == ";"
            and any(text.has(",") for text in texts if text.readings)
        ):
            decimal = ","
        return [
            labels_column(text.name, text.cells)
            if j in labels
            else text.column(decimal, args.date_format)
            for j, text in zip(chosen, texts, strict=True)
        ]

    def write(self, file: BinaryIO, rows: Ints, groups: Ints | None, to_terminal: bool) -> None:
        """A file keeps the input's encoding and line ends; a terminal gets no UTF-16."""
        table = self._table
        plain = to_terminal and table.encoding.startswith("utf")
        encoder = codecs.getincrementalencoder("utf-8" if plain else table.encoding)()
        newline = "\n" if to_terminal else table.newline
        file.write(b"" if plain else table.mark)
        records = [table.rows[row] for row in rows]
        added: list[Any] = [None] * len(rows) if groups is None else groups.tolist()
        if table.header:
            name = "group"
            while name in table.names:
                name += "_"
            records, added = [table.header, *records], [None if groups is None else name, *added]
        for record, cell in zip(records, added, strict=True):
            text = record.text if cell is None else f"{record.text}{table.delimiter}{cell}"
            file.write(encoder.encode(text + newline))


def open_input(path: Path, args: argparse.Namespace) -> NpyInput | CsvInput:
    is_npy = False
    if path.is_file():  # a pipe can be read only once
        with path.open("rb") as file:
            is_npy = file.read(6) == b"\x93NUMPY"
    if not is_npy and path.suffix.lower() == ".npy" and path.is_file():
        raise ValueError("this is not a .npy file")
    return NpyInput(path) if is_npy else CsvInput(path, args)
