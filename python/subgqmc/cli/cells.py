"""From the text of a CSV column to numbers, dates or labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timezone
from functools import partial

import numpy as np

from .._arguments import Floats
from ..data.columns import Column, labels_column

MISSING = frozenset(
    {"", "na", "n/a", "nan", "-nan", "null", "none", "#n/a", "<na>", "nat", "-", ".", "?", "\\n"}
)

_DECORATION = str.maketrans({"\u2212": "-", **dict.fromkeys("$\u20ac\u00a3\u00a5%")})
_SPACES = " '\u2019\u00a0\u202f"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d*|[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{2,3}})*[{other}{_SPACES}]\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:e[-+]?\d+)?|inf|infinity)",
        re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}
_DATE_LIKE = re.compile(
    r"\d{1,4}[-/. ]+\w{1,9}[-/. ]+\d{1,4}\b.*|[a-z]{3,9}\.? \d{1,2},? \d{4}\b.*", re.IGNORECASE
)
_DAY_FORMATS = [
    *(
        mark.join(order)
        for mark in "/-."
        for year in ("%Y", "%y")
        for order in (("%d", "%m", year), ("%m", "%d", year))
    ),
    *(
        "%Y/%m/%d",
        "%Y.%m.%d",
        "%Y-%m-%d",
        "%d %b %Y",
        "%d %B %Y",
        "%d-%b-%Y",
        "%d-%b-%y",
        "%b %d, %Y",
        "%B %d, %Y",
    ),
]
_DATE_FORMATS = [
    day + clock
    for day in _DAY_FORMATS
    for clock in ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
]


def number(cell: str, decimal: str) -> float | None:
    """The value of a cell with this decimal mark, allowing digit groups, currency and percent."""
    text = cell.translate(_DECORATION).strip()
    text = re.sub(r"^\((.*)\)$", r"-\1", text)  # an accountant's negative
    text = re.sub(r"^([^-+].*)-$", r"-\1", text)
    if not _NUMBER[decimal].fullmatch(text):
        return None
    digits = re.sub(rf"[^-+\w{decimal}]", "", text).replace(",", ".")
    try:
        return float(digits) / (100 if "%" in cell else 1)
    except ValueError:
        return None


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a date, as a header's cells seldom do."""
    text = cell.strip()
    return any(number(text, mark) is not None for mark in ".,") or bool(_DATE_LIKE.fullmatch(text))


def _seconds(cell: str, layout: str | None) -> float | None:
    try:
        moment = (
            datetime.strptime(cell, layout)
            if layout
            else datetime.fromisoformat(cell.replace("Z", "+00:00"))
        )
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()


class TextColumn:
    """One column's cells, trimmed, with None for the missing ones."""

    def __init__(
        self, name: str, cells: Sequence[str], lines: Sequence[int], missing: frozenset[str]
    ) -> None:
        self.name, self.lines = name, lines
        self.cells = [None if (text := cell.strip()).lower() in missing else text for cell in cells]
        self.readings = self._numbers()

    def _read(self, parse: Callable[[str], float | None]) -> Floats | None:
        values = np.full(len(self.cells), np.nan)
        for row, cell in enumerate(self.cells):
            if cell is not None:
                if (value := parse(cell)) is None:
                    return None
                values[row] = value
        return values

    def _numbers(self) -> dict[str, Floats]:
        """The values under each decimal mark that fits every cell."""
        try:
            plain = np.array(["nan" if cell is None else cell for cell in self.cells], dtype=float)
        except ValueError:
            plain = None
        by_mark = {
            ".": self._read(partial(number, decimal=".")) if plain is None else plain,
            ",": self._read(partial(number, decimal=","))
            if self.has(".,") or plain is None
            else plain,
        }
        return {mark: values for mark, values in by_mark.items() if values is not None}

    def has(self, marks: str) -> bool:
        return any(mark in cell for mark in marks for cell in self.cells if cell)

    def _refuse(self, wrong: Callable[[str], bool], problem: str) -> ValueError:
        row = next(row for row, cell in enumerate(self.cells) if cell and wrong(cell))
        return ValueError(
            f"line {self.lines[row]}, column {self.name!r}: {self.cells[row]!r} {problem}"
        )

    def _dates(self, layout: str | None) -> Floats | None:
        present = [cell for cell in self.cells if cell]
        if layout and (values := self._read(partial(_seconds, layout=layout))) is not None:
            return values
        if not all(map(_DATE_LIKE.fullmatch, present[:1])) and _seconds(present[0], None) is None:
            return None
        found = [self._read(partial(_seconds, layout=each)) for each in (None, *_DATE_FORMATS)]
        readings = [values for values in found if values is not None]
        if any(not np.array_equal(values, readings[0], equal_nan=True) for values in readings):
            raise self._refuse(
                bool, "could have the day or the month first; give --date-format, such as %d/%m/%Y"
            )
        return readings[0] if readings else None

    def column(self, decimal: str | None, date_format: str | None) -> Column:
        """`decimal` is the file's decimal mark, where that is known."""
        choices = list(self.readings.values())
        if len(choices) == 2 and not np.array_equal(choices[0], choices[1], equal_nan=True):
            if decimal is None and self.has(","):
                raise self._refuse(
                    lambda cell: "," in cell,
                    "could have a decimal or a thousands comma; give --decimal",
                )
            choices = [self.readings[decimal or "."]]
        if choices:
            if np.isinf(choices[0]).any():
                cell = self.cells[int(np.isinf(choices[0]).argmax())]
                raise self._refuse(
                    lambda other: other == cell,
                    "is infinite; leave the column out, or give it to --missing",
                )
            return Column(self.name, choices[0])
        if (dates := self._dates(date_format)) is not None:
            return Column(self.name, dates)
        present = [cell for cell in self.cells if cell]
        if 2 * sum(map(is_value, present[:1000])) > len(present[:1000]):
            advice = "mend it, or use --missing, --labels, --date-format or --exclude"
            mark = max(
                ".,",
                key=lambda mark: sum(number(cell, mark) is not None for cell in present[:1000]),
            )
            if all(map(is_value, present)):
                raise self._refuse(
                    lambda cell: number(cell, mark) is None,
                    f"has a form that cannot be read with the rest; {advice}",
                )
            raise self._refuse(
                lambda cell: not is_value(cell), f"is text among numbers or dates; {advice}"
            )
        return labels_column(self.name, self.cells)
