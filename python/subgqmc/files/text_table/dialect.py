"""How the lines of a text table are cut into cells."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

SPACES = " "  # as a delimiter, any run of spaces and tabs


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    comment: str  # the marks that start a comment among the rows
    quote: str | None  # None where a quote is text like any other

    def cut(self, lines: Iterable[str], strict: bool = False) -> Iterator[list[str]]:
        csv.field_size_limit(2**30)
        if self.delimiter == SPACES:
            lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
        return csv.reader(
            lines,
            delimiter=self.delimiter,
            quoting=csv.QUOTE_MINIMAL if self.quote else csv.QUOTE_NONE,
            skipinitialspace=True,
            strict=strict,
        )

    def is_comment(self, text: str) -> bool:
        """A row may start with a cell such as #N/A or #12, and a header with a column called #."""
        is_spaced = self.delimiter == SPACES
        text = text.lstrip(" \t" if is_spaced else " ")
        return text.startswith(tuple(self.comment)) and (
            text[1:2] in f" {text[0]}\r\n" or self.delimiter not in text or is_spaced
        )
