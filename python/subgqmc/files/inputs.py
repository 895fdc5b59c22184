"""Opening a user's file. NumPy and Parquet files say for themselves what each column is."""

from __future__ import annotations

import io
import json
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._arguments import Ints, optional_module
from ..data import tables
from ..data.columns import Column, as_columns, labels_column
from .output import ROWS_AT_ONCE
from .raw import read_bytes
from .table import Hints, Table
from .text_table import TextInput

_NPY, _PARQUET = b"\x93NUMPY", b"PAR1"


class NpyInput(Table):
    def __init__(self, source: Path | BinaryIO) -> None:
        try:
            self.array = np.load(source, "r" if isinstance(source, Path) else None, False)
        except (ValueError, EOFError) as error:
            raise ValueError(f"this is not a whole .npy file without objects: {error}") from None
        self._columns = as_columns(self.array)
        numbers = map(str, range(1, len(self._columns) + 1))
        self.names, self.notes = list(self.array.dtype.names or numbers), []

    def _values(self, j: int) -> Any:
        fields = self.array.dtype.names
        return self.array[fields[j]] if fields else self.array.reshape(len(self.array), -1)[:, j]

    def columns(self, chosen: Sequence[int], labels: Collection[int]) -> list[Column]:
        return [
            labels_column(self.names[j], self._values(j))
            if j in labels
            else replace(self._columns[j], name=self.names[j])
            for j in chosen
        ]

    def write_text(self, file: BinaryIO, rows: Ints, groups: Ints | None, terminal: bool) -> None:
        fields, picked = self.array.dtype.names, self.array[rows]
        blocks = [picked[name] for name in fields] if fields else [picked]
        self._write_blocks(file, blocks, groups, has_header=bool(fields))

    def to_arrow(self, arrow: Any) -> Any:
        columns = map(self._values, range(len(self.names)))
        return arrow.table([x.astype(x.dtype.newbyteorder("=")) for x in columns], self.names)


def _as_objects(field: Any, column: Any) -> NDArray[Any]:
    cells, notes = column.to_pylist(), field.metadata or {}
    # A pandas Period is stored as a count. Arrow knows the type only once pandas has told it.
    unit = getattr(field.type, "freq", None)
    if notes.get(b"ARROW:extension:name") == b"pandas.period":
        unit = json.loads(notes[b"ARROW:extension:metadata"])["freq"]
    if unit:
        period = optional_module("pandas", "pandas").Period
        cells = [None if count is None else period(ordinal=count, freq=unit) for count in cells]
    texts = (cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in cells)
    return np.fromiter(texts, object)


class ParquetInput(Table):
    def __init__(self, raw: bytes) -> None:
        arrow = optional_module("pyarrow", "parquet")
        parquet = optional_module("pyarrow.parquet", "parquet")
        try:
            self._table = parquet.ParquetFile(arrow.BufferReader(raw)).read()
        except (arrow.ArrowException, OSError) as error:
            raise ValueError(f"this is not a whole Parquet file: {error}") from None
        self.names, self.notes = list(self._table.column_names), []
        named = (self._table.schema.pandas_metadata or {}).get("index_columns", [])
        index = [j for j, x in enumerate(self.names) if x in named or "__index_level_" in x]
        self.index = index if len(index) < len(self.names) else []

    def columns(self, chosen: Sequence[int], labels: Collection[int]) -> list[Column]:
        return [
            labels_column(self.names[j], self._table.column(j).to_pylist())
            if j in labels
            else as_columns(self._table.select([j]))[0]
            for j in chosen
        ]

    def write_text(self, file: BinaryIO, rows: Ints, groups: Ints | None, terminal: bool) -> None:
        for start in range(0, len(rows), ROWS_AT_ONCE):
            part = slice(start, start + ROWS_AT_ONCE)
            taken = tables.take(self._table, rows[part])
            blocks = list(map(_as_objects, taken.schema, taken.columns))
            self._write_blocks(file, blocks, groups if groups is None else groups[part], not start)

    def to_arrow(self, arrow: Any) -> Any:
        return self._table


def open_table(path: Path, hints: Hints) -> Table:
    """The kind of file is told by its content, not its name."""
    if str(path) != "-" and path.is_file():  # a pipe can be read only once
        with path.open("rb") as file:
            if file.read(len(_NPY)) == _NPY:
                return NpyInput(path)
    raw = read_bytes(path)
    if raw.startswith(_NPY):
        return NpyInput(io.BytesIO(raw))
    if raw.startswith(_PARQUET) and (b"\0" in raw[:4096] or path.suffix.lower() == ".parquet"):
        return ParquetInput(raw)
    if path.suffix.lower() in (".npy", ".parquet"):
        raise ValueError(f"this is not a {path.suffix.lower()} file")
    return TextInput(raw, hints)
