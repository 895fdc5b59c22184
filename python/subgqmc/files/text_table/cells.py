"""From the text of a CSV column to numbers, dates or labels."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats, Ints
from ...data.columns import Column, from_array, labels_column

Converter: TypeAlias = Callable[[list[str]], NDArray[Any]]
_LineOf: TypeAlias = Callable[[int], int]  # from a row to its line in the file

MISSING = frozenset(
    {"", "na", "n/a", "nan", "-nan", "null", "none", "#n/a", "<na>", "nat", "-", ".", "?", "\\n"}
)

_JUDGED = 1000  # the cells by which a column that is not all values is judged
_DECORATION = str.maketrans({"\u2212": "-", **dict.fromkeys("$\u20ac\u00a3\u00a5%")})
_SPACES = " '\u2019\u00a0\u202f"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d*|[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{2,3}})*[{other}{_SPACES}]\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:[ed][-+]?\d+)?|inf|infinity)",
        re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}
_DATE_LIKE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d\d){1,2}|\d\d?[- ][a-z]{3,9}[- ](\d\d){1,2}"
    r"|(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*\.? (\d\d?,? )?\d{4})([T ,]+\d\d?:.*)?"
    r"|-?\d+ days?( \+?\d\d:\d\d:\d\d(\.\d+)?)?|\d{4}-(0[1-9]|1[0-2])|\d\d?:\d\d(:\d\d(\.\d+)?)?",
    re.IGNORECASE,
)
# Fortran drops the letter of a three-digit exponent.
_BARE_EXPONENT = re.compile(r"(?<=\.\d)(\d{3,})([-+]\d{3})$")
_UTC = (" UTC", " GMT", "+00:00", "Z")
_DAY_FORMATS = [
    *(mark.join(("%d", "%m", year)) for mark in "/-." for year in ("%Y", "%y")),
    *(mark.join(("%m", "%d", year)) for mark in "/-." for year in ("%Y", "%y")),
    *(mark.join(("%Y", "%m", "%d")) for mark in "/-."),
    *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y"),
]
_DATE_FORMATS = [
    day + clock
    for day in _DAY_FORMATS
    for clock in ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p", " %H:%M:%S.%f")
] + ["%Y-%m", "%b %Y", "%B %Y", "%H:%M", "%H:%M:%S", "%H:%M:%S.%f"]


def number(cell: str, decimal: str) -> float | None:
    """The value of a cell with this decimal mark, allowing digit groups, currency and percent."""
    if cell.replace(decimal, "", 1).removeprefix("-").isdecimal():  # the usual case, quickly
        return float(cell.replace(",", "."))
    text = _BARE_EXPONENT.sub(r"\1e\2", cell.translate(_DECORATION).strip())
    text = re.sub(r"^\((.*)\)$", r"-\1", text)  # an accountant's negative
    text = re.sub(r"^([^-+].*)-$", r"-\1", text)
    if not _NUMBER[decimal].fullmatch(text):
        return None
    digits = re.sub(rf"[^-+\w{decimal}]", "", text).replace(",", ".").lower().replace("d", "e")
    try:
        return float(digits) / (100 if "%" in cell else 1)
    except ValueError:
        return None


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a date, as a header's cells seldom do."""
    text = cell.strip()
    if text.replace(".", "", 1).lstrip("-").isdecimal() or _DATE_LIKE.fullmatch(text):
        return True
    return any(number(text, mark) is not None for mark in ".,")


def _rewritten(cells: list[str], changes: dict[str, str], barred: str = "_") -> list[str]:
    text = "\0".join(cells)
    if any(mark in text for mark in barred):
        raise ValueError
    for old, new in changes.items():
        text = text.replace(old, new)
    return text.split("\0") if changes else cells


def plain_numbers(cells: list[str]) -> Floats:
    return np.array(_rewritten(cells, {}), dtype=float)


def _fortran_numbers(cells: list[str]) -> Floats:
    return np.array(_rewritten(cells, {"D": "E", "d": "e"}), dtype=float)


def _comma_numbers(cells: list[str]) -> Floats:
    return np.array(_rewritten(cells, {",": "."}, barred="._"), dtype=float)


def _iso_times(cells: list[str]) -> NDArray[Any]:
    text = "\0" + "\0".join(cells)
    if re.search(r"\0(?!\d{4}-|nan)", text):  # NumPy would read 17 as a year
        raise ValueError
    spellings = {"nan": "NaT", **dict.fromkeys(_UTC, "")}
    changes = {old: new for old, new in spellings.items() if old in text}
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # as it does of an offset from UTC
        try:
            return np.array(_rewritten(cells, changes), dtype="M8[us]")
        except Warning:
            raise ValueError from None


def quick_converter(sample: list[str], decimal: str | None) -> Converter | None:
    """A compiled conversion that suits these cells, in which "nan" marks a gap.

    It raises ValueError where a later cell does not fit.
    """
    if any(len(cell) > 15 and cell.lstrip("-").isdecimal() for cell in sample):
        return None  # too long for a float
    numbers = (_comma_numbers,) if decimal == "," else (plain_numbers, _fortran_numbers)
    for convert in (*numbers, _iso_times):
        try:
            convert(sample)
        except ValueError:
            continue
        return convert
    return None


def _full_iso(text: str) -> str:
    """Python 3.10 takes a fraction only of six digits or three, and a zone only as +hh:mm."""
    text = re.sub(r"(?<=:\d\d)[.,](\d+)", lambda match: f".{match[1][:6]:0<6}", text)
    zone = re.fullmatch(r"(.*:[\d.]+) ?([-+]\d\d)(\d\d)?", text)
    return f"{zone[1]}{zone[2]}:{zone[3] or '00'}" if zone else text


def _seconds(cell: str, layout: str | None) -> float | None:
    if not layout and (span := re.fullmatch(r"(-?\d+) days?(?: \+?(\d+):(\d+):([\d.]+))?", cell)):
        return float(np.dot(np.array(span.groups("0"), dtype=float), [86400, 3600, 60, 1]))
    zoned = re.sub(r"( UTC| GMT|Z)$", "+00:00", cell)
    try:
        if layout:
            text = cell if "%z" in layout.lower() else zoned.removesuffix("+00:00")
            moment = datetime.strptime(text, layout)
        else:
            moment = datetime.fromisoformat(_full_iso(zoned))
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()


def any_fits(cells: Sequence[str], date_format: str) -> bool:
    return any(_seconds(cell, date_format) is not None for cell in cells)


class TextColumn:
    """A column that needs care. Each distinct cell is read once: `cells[codes]` are the rows."""

    def __init__(
        self, name: str, cells: list[str], codes: Ints, line_of: _LineOf, missing: frozenset[str]
    ) -> None:
        self.name, self._codes, self._line_of = name, codes, line_of
        self.cells = [None if (text := cell.strip()).lower() in missing else text for cell in cells]
        by_mark = {mark: self._read(partial(number, decimal=mark)) for mark in ".,"}
        self.readings = {mark: values for mark, values in by_mark.items() if values is not None}

    def _read(self, parse: Callable[[str], float | None]) -> Floats | None:
        values = np.full(len(self.cells), np.nan)
        for row, cell in enumerate(self.cells):
            if cell is not None:
                if (value := parse(cell)) is None:
                    return None
                values[row] = value
        return values

    def has(self, marks: str) -> bool:
        return any(mark in cell for mark in marks for cell in self.cells if cell)

    def _refuse(self, wrong: Callable[[str], bool], problem: str) -> ValueError:
        code = next(code for code, cell in enumerate(self.cells) if cell and wrong(cell))
        line = self._line_of(int(np.argmax(self._codes == code)))
        return ValueError(f"line {line}, column {self.name!r}: {self.cells[code]!r} {problem}")

    def _by_row(self, column: Column) -> Column:
        return replace(column, values=column.values[self._codes])

    def labels(self) -> Column:
        return self._by_row(labels_column(self.name, self.cells))

    def _dates(self, layout: str | None) -> Floats | None:
        present = [cell for cell in self.cells if cell]
        if layout and (values := self._read(partial(_seconds, layout=layout))) is not None:
            return values
        if not all(map(_DATE_LIKE.fullmatch, present[:1])) and _seconds(present[0], None) is None:
            return None
        found = [self._read(partial(_seconds, layout=each)) for each in (None, *_DATE_FORMATS)]
        readings = [values for values in found if values is not None]
        if any(not np.array_equal(values, readings[0], equal_nan=True) for values in readings):
            advice = "give --date-format, such as %d/%m/%Y"
            raise self._refuse(bool, f"could have the day or the month first; {advice}")
        return readings[0] if readings else None

    def column(self, decimal: str | None, date_format: str | None) -> Column:
        """`decimal` is the file's decimal mark, where that is known."""
        choices = list(self.readings.values())
        if len(choices) == 2 and not np.array_equal(choices[0], choices[1], equal_nan=True):
            if decimal is None and self.has(","):
                problem = "could have a decimal or a thousands comma; give --decimal , or ."
                raise self._refuse(lambda cell: "," in cell, problem)
            choices = [self.readings[decimal or "."]]
        if choices:
            if np.isinf(choices[0]).any():
                cell = self.cells[int(np.isinf(choices[0]).argmax())]
                advice = f"leave the column out, or give --missing {cell}"
                raise self._refuse(lambda other: other == cell, f"is infinite; {advice}")
            if all(re.fullmatch(r"-?\d{1,300}", cell) for cell in self.cells if cell):
                whole = np.array([cell and int(cell) for cell in self.cells], dtype=object)
                return self._by_row(from_array(self.name, whole))
            return Column(self.name, choices[0][self._codes])
        if (dates := self._dates(date_format)) is not None:
            moments = np.where(np.isnan(dates), np.iinfo(np.int64).min, np.round(dates * 1e6))
            return from_array(self.name, moments.astype(np.int64).view("M8[us]")[self._codes])
        self._refuse_mostly_values()
        return self.labels()

    def _refuse_mostly_values(self) -> None:
        """A column of numbers with a misprint must not pass for labels."""
        present = [cell for cell in self.cells if cell]
        first = list(filter(None, (self.cells[code] for code in self._codes[:_JUDGED])))
        first = first or present[:_JUDGED]
        if 2 * sum(map(is_value, first)) <= len(first):
            return
        advice = (
            "mend it, or use --missing, --labels, --date-format, --exclude, --skip, --units or "
        )
        advice += "--footer"
        if not all(map(is_value, present)):
            problem = f"is text among numbers or dates; {advice}"
            raise self._refuse(lambda cell: not is_value(cell), problem)
        mark = min(".,", key=lambda mark: [number(x, mark) for x in present[:_JUDGED]].count(None))
        problem = f"has a form that cannot be read with the rest; {advice}"
        raise self._refuse(lambda cell: number(cell, mark) is None, problem)
