"""Cutting and converting the rows of a text table, a chunk at a time, in compiled code.

NumPy's reader does both. A chunk that it cannot take is cut by Python's `csv`, which is more
lenient, and tells which row is at fault.
"""

from __future__ import annotations

import csv
from collections.abc import Collection, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Ints
from .cells import Converter, plain_numbers
from .dialect import SPACES
from .layout import Layout
from .records import Records

_Chunk: TypeAlias = dict[int, Any]  # some rows, by column
_Coded: TypeAlias = tuple[list[str], Ints]
_CHUNK_BYTES = 2**21
_LEAST_CHUNK_ROWS = 128


class Reader:
    def __init__(self, records: Records, layout: Layout, missing: Collection[str]) -> None:
        self._records, self._dialect, self._width = records, layout.dialect, len(layout.names)
        spellings = (form for word in missing for form in (word, word.upper(), word.title()))
        self.gaps = dict.fromkeys(spellings, "nan")
        self._usual = max(self._width, len(layout.sample[-1].cells) if layout.sample else 0)
        self.trailing = np.zeros(len(records), np.int32)  # each row's cells past the last name
        # NumPy takes a quote only at the very start of a cell.
        has_quotes = self._dialect.delimiter != SPACES and b'"' in records.data
        self._padded = has_quotes and f'{self._dialect.delimiter} "'.encode() in records.data

    def _by_numpy(self, rows: slice, lines: list[str], kinds: dict[int, str]) -> _Chunk | None:
        dtype = [(str(j), kinds.get(j, "U1")) for j in range(self._usual)]
        delimiter = None if self._dialect.delimiter == SPACES else self._dialect.delimiter
        try:
            table = np.loadtxt(
                lines, dtype, None, delimiter, quotechar=self._dialect.quote, ndmin=1
            )
        except ValueError:
            return None
        beyond = (table[str(j)] for j in range(self._width, self._usual))
        if len(table) != len(lines) or any((column != "").any() for column in beyond):
            return None
        self.trailing[rows] = self._usual - self._width
        return {j: table[str(j)] if kinds[j] == "f8" else table[str(j)].tolist() for j in kinds}

    def _by_csv(self, rows: slice, lines: list[str], wanted: Collection[int]) -> _Chunk:
        table: list[list[str]] = []
        try:
            table.extend(self._dialect.cut(lines, strict=True))
        except csv.Error:
            raise self._records.stray_quote(rows.start + len(table)) from None
        for row, cells in enumerate(table, rows.start):
            if len(cells) != self._width:
                self.trailing[row] = len(cells) - self._width
                if any(map(str.strip, cells if len(cells) < self._width else cells[self._width :])):
                    raise ValueError(
                        f"line {self._records.line(row)} has {len(cells)} cells where the table "
                        f"has {self._width}, with the delimiter {self._dialect.delimiter!r}: "
                        f"{self._records.text(row)[:60]!r}; mend it, or use --delimiter, "
                        "--no-quotes, --skip or --footer"
                    )
                cells[:] = (cells + [""] * self._width)[: self._width]
        if len(table) != len(lines):
            raise self._records.stray_quote(rows.start, " or a later one")
        columns = list(zip(*table, strict=True))
        return {j: list(columns[j]) for j in wanted}

    def _chunks(self, kinds: dict[int, str]) -> Iterator[tuple[slice, _Chunk]]:
        """Each column as floats, if its kind is "f8" and they all are; or else as its cells."""
        count = len(self._records)
        step = max(_LEAST_CHUNK_ROWS, _CHUNK_BYTES * count // len(self._records.data))
        for start in range(0, count, step):
            rows = slice(start, min(count, start + step))
            lines = self._records.texts(rows)
            found = None if self._padded else self._by_numpy(rows, lines, kinds)
            yield rows, self._by_csv(rows, lines, kinds) if found is None else found

    def read(self, plan: dict[int, Converter | None]) -> dict[int, NDArray[Any] | _Coded]:
        """A column with a converter comes as an array, and is left out if a cell does not fit. One
        without comes as its distinct cells, and each row's place among them."""
        kinds = {j: "f8" if convert is plain_numbers else "O" for j, convert in plan.items()}
        arrays: dict[int, NDArray[Any]] = {}
        distinct: dict[int, dict[str, int]] = {j: {} for j in plan if plan[j] is None}
        for rows, chunk in self._chunks(kinds):
            for j, part in chunk.items():
                if j in distinct:
                    known = distinct[j]
                    for cell in dict.fromkeys(part):
                        known.setdefault(cell, len(known))
                    part = np.fromiter(map(known.__getitem__, part), np.int32, len(part))
                elif isinstance(part, list) and (convert := plan[j]):
                    if not self.gaps.keys().isdisjoint(part):
                        part = list(map(self.gaps.get, part, part))
                        kinds[j] = "O"  # NumPy's own conversion would fail on its gaps again
                    try:
                        part = convert(part)
                    except ValueError:
                        del kinds[j]
                        continue
                if j not in arrays:
                    arrays[j] = np.empty(len(self._records), part.dtype)
                arrays[j][rows] = part
        return {j: (list(distinct[j]), arrays[j]) if j in distinct else arrays[j] for j in kinds}
