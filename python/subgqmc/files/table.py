"""What every kind of input offers."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, BinaryIO

from .._arguments import Ints
from ..data.columns import Column


class Table:
    names: list[str]
    notes: list[str]  # what was guessed or left out, each with the option that overrides it
    index: Sequence[int] = ()  # the columns that only name the rows

    def columns(self, chosen: Sequence[int], labels: Collection[int]) -> list[Column]:
        raise NotImplementedError

    def write_text(
        self, file: BinaryIO, rows: Ints, groups: Ints | None, to_terminal: bool
    ) -> None:
        raise NotImplementedError

    def to_arrow(self, arrow: Any) -> Any:
        raise NotImplementedError

    @property
    def group_name(self) -> str:
        name = "group"
        while name in self.names:
            name += "_"
        return name


def positions(option: str, wanted: Sequence[str] | None, names: Sequence[str]) -> list[int]:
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
                raise ValueError(
                    f"{option} must name columns among {list(names[:30])}, got {word!r}"
                )
    return list(dict.fromkeys(found))
