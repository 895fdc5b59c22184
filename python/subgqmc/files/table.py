"""What every kind of input offers."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from .._arguments import Ints, optional_module
from ..data import tables
from ..data.columns import Column
from .output import format_of, opened, write_csv


@dataclass(frozen=True)
class Hints:
    """What the user said of a text table, by the options of these names. None leaves a guess."""

    header: bool | None
    delimiter: str | None
    quotes: bool | None
    units: bool | None
    index: bool | None
    totals: bool | None
    skip: int | None
    footer: int | None
    comment: str | None
    empty_rows: str | None
    decimal: str | None
    encoding: str | None
    date_format: str | None
    missing: Sequence[str] | None


class Table:
    names: list[str]
    notes: list[str]  # what was guessed or left out, each with the option that overrides it
    index: Sequence[int] = ()  # the columns that only name the rows

    def columns(self, chosen: Sequence[int], labels: Collection[int]) -> list[Column]:
        raise NotImplementedError

    def to_arrow(self, arrow: Any) -> Any:
        raise NotImplementedError

    def write_text(self, file: BinaryIO, rows: Ints, groups: Ints | None, terminal: bool) -> None:
        raise NotImplementedError

    def write(self, path: Path | None, rows: Ints, groups: Ints | None = None) -> None:
        """These rows, as text or Parquet, with a last column of groups if there are any."""
        with opened(path) as file:
            if format_of(path) == "text":
                self.write_text(file, rows, groups, terminal=path is None)
            else:
                taken = tables.take(self.to_arrow(optional_module("pyarrow", "parquet")), rows)
                if groups is not None:
                    taken = taken.append_column(self.group_name, [groups])
                optional_module("pyarrow.parquet", "parquet").write_table(taken, file)

    def _write_blocks(
        self, file: BinaryIO, blocks: list[Any], groups: Ints | None, has_header: bool
    ) -> None:
        names = self.names if groups is None else [*self.names, self.group_name]
        blocks = blocks if groups is None else [*blocks, groups]
        write_csv(file, *blocks, header=names if has_header else None)

    @property
    def group_name(self) -> str:
        name = "group"
        while name in self.names:
            name += "_"
        return name


def positions(option: str, wanted: Sequence[str] | None, names: list[str]) -> list[int]:
    """The columns that an option names, by name or by number from 1."""
    folded = {name.casefold(): j for j, name in reversed(list(enumerate(names)))}
    exact, found = {name: j for j, name in reversed(list(enumerate(names)))}, []
    for text in wanted or []:
        for word in [text] if text in exact else map(str.strip, text.split(",")):
            if word.casefold() in folded:
                found.append(exact.get(word, folded[word.casefold()]))
            elif word.isdecimal() and 1 <= int(word) <= len(names):
                found.append(int(word) - 1)
            else:
                raise ValueError(f"{option} must name columns among {names[:30]}, got {word!r}")
    return list(dict.fromkeys(found))
