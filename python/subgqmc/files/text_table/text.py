"""A text table: CSV and its kin."""

from __future__ import annotations

import codecs
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile
from typing import Any, BinaryIO

import numpy as np

from ..._arguments import Ints
from ...data.columns import Column, from_array
from ..output import ROWS_AT_ONCE
from ..raw import as_text
from ..table import Hints, Table
from . import totals
from .cells import MISSING, Converter, TextColumn, any_fits, is_value, number, quick_converter
from .dialect import SPACES
from .layout import doubt, is_lone_text, recognise, stands_out
from .reader import Reader
from .records import Records

_SAMPLE_CELLS = 20_000
_SUMMED_COLUMNS = 8
_FOOTER = 200  # the last rows, among which notes are looked for
_FOOTNOTES = 20  # the most lines without a value that may follow the totals


def _listed(lines: Sequence[int], count: int) -> str:
    return "line " + ", ".join(map(str, lines[:5])) + (", ..." if count > 5 else "")


def _says_total(row: list[str]) -> bool:
    return "".join(row[:1]).strip(" :").lower() in ("total", "totals", "grand total", "sum")


def _without_footer(data: bytes, lines: int) -> bytes:
    """Blank lines do not count."""
    if lines < 0:
        raise ValueError(f"--footer must not be negative, got {lines}")
    end = len(data)
    while lines and end:
        start = data.rfind(b"\n", 0, end) + 1
        start = max(start, data.rfind(b"\r", start, end) + 1)
        lines, end = lines - bool(data[start:end].strip(b" ")), max(0, start - 1)
    return data[:end]


class TextInput(Table):
    def __init__(self, raw: bytes, hints: Hints) -> None:
        self._hints, self._text = hints, as_text(raw, hints.encoding)
        self._missing = MISSING | {word.strip().lower() for word in hints.missing or []}
        data = _without_footer(self._text.data, hints.footer or 0)
        self._layout = layout = recognise(data, hints)
        self._records = records = Records(data, layout)
        self.names, self.index = layout.names, layout.index
        self._dialect, mark = layout.dialect, layout.dialect.delimiter
        delimiter = {SPACES: "spaces", "\t": "tabs"}.get(mark, repr(mark))
        header = layout.header and f"header on line {layout.header.number} (--no-header)"
        self.notes = [f"cut at {delimiter} (--delimiter), {header or 'no header (--header)'}"]
        if skipped := [*layout.skipped, *map(records.line_at, records.comments[:5])]:
            lines = _listed(skipped, len(layout.skipped) + len(records.comments))
            self.notes.append(f"left out as titles or comments: {lines} (--skip, --comment)")
        if self._text.encoding != "utf-8":
            self.notes.append(f"read as {self._text.encoding} (--encoding)")
        if hints.quotes is None and len(records.spanning):
            self._question_quotes()
        self._settle_empty_rows()
        if len(records) == 0:
            raise ValueError("the file has a header but no rows")
        if hints.totals is not False:
            self._settle_totals()
        if hints.footer is None and len(self.names) > 1:
            self._question_footer()
        self._reader, self._read = Reader(records, layout, self._missing), dict[int, Column]()

    def _question_quotes(self) -> None:
        """Two stray quotes, such as ditto marks, make one cell of all the rows between them."""
        records, width = self._records, len(self.names)
        rows = np.searchsorted(records.starts, records.spanning)
        text = b"\n".join(records.pieces(rows))
        lines = [line.decode() for line in text.splitlines() if line.strip()]
        cut = partial(replace(self._dialect, quote=None).cut, lines)
        are_rows = width > 1 and all(len(row) in (width, width + 1) for row in cut())
        if are_rows and (len(lines) > 2 * len(rows) or any('"' in row for row in cut())):
            readings = "the start of a cell of several lines, or a row with a stray quote"
            raise doubt(records.line(rows[0]), lines[0], readings, "--quotes or --no-quotes")
        listed = _listed(list(map(records.line, rows[:5])), len(rows))
        self.notes.append(f"quotes join several lines into one row: {listed} (--no-quotes)")

    def _settle_empty_rows(self) -> None:
        """A row of bare delimiters is a row, but several at the foot are padding."""
        records, choice = self._records, self._hints.empty_rows
        empty = records.empty_rows()
        foot = empty[empty == np.arange(len(records) - len(empty), len(records))]
        padding = foot if choice is None and len(foot) > 1 else empty[:0]
        dropped = empty if choice == "drop" else padding
        kept = empty[: len(empty) - len(dropped)]
        for rows, fate, other in ((dropped, "left out", "keep"), (kept, "kept", "drop")):
            if len(rows):
                lines = _listed(list(map(records.line, rows[:5])), len(rows))
                self.notes.append(f"{fate} with every cell empty: {lines} (--empty-rows {other})")
        records.keep(~np.isin(np.arange(len(records)), dropped))

    def _cells(self, rows: slice) -> Iterator[list[str]]:
        return self._dialect.cut(self._records.texts(rows))

    @np.errstate(all="ignore")  # a sum that overflows matches nothing
    def _summing_rows(self, end: int, is_labelled: bool) -> list[int]:
        """Of the rows before `end`. A long table is summed only if its ends give cause."""
        has_values = (j for j in range(len(self.names)) if any(map(is_value, self._sample(j)[:9])))
        valued = list(islice(has_values, _SUMMED_COLUMNS))
        ends = slice(min(end, totals.NEAR)), slice(max(0, end - totals.NEAR), end)
        marks = ".," if any("," in "".join(self._sample(j)) for j in valued) else "."
        for mark in (self._hints.decimal or marks) if valued else "":
            numbers = partial(totals.as_numbers, columns=valued, decimal=mark)
            head, foot = (numbers(self._cells(rows)) for rows in ends)
            has_cause = is_labelled or totals.is_suspect(head, foot)
            if has_cause and (found := totals.find(numbers(self._cells(slice(end))), is_labelled)):
                return found
        return []

    def _settle_totals(self) -> None:
        """Rows of totals are left out, and so are the notes below the last of them."""
        records, count = self._records, len(self._records)
        foot = list(self._cells(slice(max(0, count - _FOOTNOTES), count)))
        is_row = [_says_total(row) or any(map(is_value, row)) for row in reversed(foot)]
        notes = is_row.index(True) if any(is_row) and not self._hints.totals else 0
        end, last, above = count - notes, foot[-1 - notes], self._sample(0)[: count - notes - 1]
        is_labelled = _says_total(last) and last[0] not in above and end > 2
        found = self._summing_rows(end, is_labelled)
        if (self._hints.totals and end > 1) or (is_labelled and is_value(above[0])):
            found = sorted({*found, end - 1})
        if found:
            found += range(end, count) if found[-1] == end - 1 else []
            lines = _listed(list(map(records.line, found[:5])), len(found))
            self.notes.append(f"left out as totals: {lines} (--no-totals)")
            gone = set(records.starts[found].tolist())
            self._layout.sample = [row for row in self._layout.sample if row.start not in gone]
            records.keep(~np.isin(np.arange(count), found))
        elif is_labelled:
            self.notes.append(f"kept, as it holds no sum: line {records.line(end - 1)} (--totals)")

    def _question_footer(self) -> None:
        """Rows at the foot with one cell of text may be notes, or data with gaps."""
        records, count = self._records, len(self._records)
        start = max(1, count - _FOOTER)
        ending = list(self._cells(slice(start, count))) if start < count else []
        foot = list(takewhile(lambda row: sum(map(bool, row)) <= 1, reversed(ending)))[::-1]
        if (text := next((i for i, row in enumerate(foot) if is_lone_text(row)), None)) is None:
            return
        row = count - len(foot) + text
        top = row - len(list(takewhile(lambda cells: not any(cells), reversed(foot[:text]))))
        lines = sum(bool(x.strip(b" ")) for x in records.data[records.starts[top] :].splitlines())
        above = [line for line in self._layout.sample if line.start < records.starts[top]]
        if top < row or any(stands_out(cells, above) for cells in filter(is_lone_text, foot)):
            options = f"--footer {lines} or --footer 0"
            raise doubt(records.line(row), records.text(row), "a note or a row with gaps", options)
        self.notes.append(f"kept with only one cell: line {records.line(row)} (--footer {lines})")

    def _sample(self, j: int) -> list[str]:
        rows = self._layout.sample[: max(8, _SAMPLE_CELLS // len(self.names))]
        return [row.cells[j] for row in rows if j < len(row.cells)]

    def _decimal(self, texts: Iterable[TextColumn]) -> str | None:
        """A column that fits only one decimal mark settles it for those that fit both."""
        numeric = [text for text in texts if text.readings]
        marks = {mark for text in numeric if len(text.readings) == 1 for mark in text.readings}
        if not marks and self._dialect.delimiter == ";" and any(text.has(",") for text in numeric):
            marks = {","}
        return self._hints.decimal or (marks.pop() if len(marks) == 1 else None)

    def _text_column(self, j: int, cells: list[str], codes: Ints) -> TextColumn:
        return TextColumn(self.names[j], cells, codes, self._records.line, self._missing)

    def _finished(self, j: int, values: Any) -> Column | None:
        """None where the column needs a closer look."""
        if values.dtype.kind == "f":
            for word in self._hints.missing or []:
                values[values == number(word, ".")] = np.nan
            if np.isinf(values).any():
                return None
        return from_array(self.names[j], values)

    def columns(self, chosen: Sequence[int], labels: Collection[int]) -> list[Column]:
        samples = {j: self._sample(j) for j in chosen if j not in labels}
        with_comma = [j for j, cells in samples.items() if "," in "".join(cells)][:32]
        telling = {*with_comma, *list(samples)[:32]}
        tasted = [self._text_column(j, samples[j], np.arange(0)) for j in telling]
        decimal, gaps = self._decimal(tasted), self._reader.gaps
        plan: dict[int, Converter | None] = dict.fromkeys(chosen)
        for j, cells in samples.items():
            plan[j] = quick_converter(list(map(gaps.get, cells, cells)), decimal)
        if date_format := self._hints.date_format:  # which may be any digits, in any order
            plan |= {j: None for j, cells in samples.items() if any_fits(cells[:3], date_format)}
        found = self._reader.read(plan)
        done = {j: self._finished(j, x) for j, x in found.items() if not isinstance(x, tuple)}
        if again := [j for j in plan if plan[j] and done.get(j) is None]:
            found |= self._reader.read(dict.fromkeys(again))
        texts = {j: self._text_column(j, *x) for j, x in found.items() if isinstance(x, tuple)}
        decimal = self._decimal([*tasted, *(text for j, text in texts.items() if j not in labels)])
        if decimal == "," and not self._hints.decimal:
            self.notes.append("read with decimal commas (--decimal .)")
        for j, text in texts.items():
            done[j] = text.labels() if j in labels else text.column(decimal, date_format)
        self._read |= {j: column for j, column in done.items() if column}
        return [self._read[j] for j in chosen]

    def _appended(self, text: bytes, trailing: int, cell: bytes) -> bytes:
        """With the new cell right after the last named column."""
        mark = self._dialect.delimiter.encode()
        for _ in range(trailing - 1):
            text = text[: text.rindex(mark)]
        if trailing > 0:
            return text[: text.rindex(mark) + len(mark)] + cell
        return text + mark * (1 - trailing) + cell

    def write_text(self, file: BinaryIO, rows: Ints, groups: Ints | None, terminal: bool) -> None:
        """A file keeps the input's encoding and line ends; a terminal gets no UTF-16."""
        plain = terminal and self._text.encoding.startswith("utf")
        encoder = codecs.getincrementalencoder("utf-8" if plain else self._text.encoding)()
        ending = re.search(rb"\r\n|\n|\r", self._text.data)
        newline = ending[0] if ending and not terminal else b"\n"

        def write(lines: Iterable[bytes]) -> None:
            file.write(encoder.encode(newline.join([*lines, b""]).decode()))

        file.write(b"" if plain else self._text.mark)
        if header := self._layout.header:
            text = header.text.rstrip("\r\n").encode()
            trailing, name = max(0, len(header.cells) - len(self.names)), self.group_name.encode()
            write([text if groups is None else self._appended(text, trailing, name)])
        for start in range(0, len(rows), ROWS_AT_ONCE):
            part = slice(start, start + ROWS_AT_ONCE)
            lines = self._records.pieces(rows[part])
            if groups is not None:
                cells = (b"%d" % group for group in groups[part].tolist())
                trailings = self._reader.trailing[rows[part]].tolist()
                lines = map(self._appended, lines, trailings, cells)
            write(lines)

    def to_arrow(self, arrow: Any) -> Any:
        """Numbers and times as they were read; labels, and what was not read, as their text."""
        valued = {j: column for j, column in self._read.items() if column.levels is None}
        typed = {j: column for j, column in valued.items() if column.is_time or not column.origin}
        texts: Any = self._reader.read({j: None for j in range(len(self.names)) if j not in typed})
        arrays = {j: arrow.array(cells, "utf8").take(codes) for j, (cells, codes) in texts.items()}
        for j, column in typed.items():
            gaps, values = np.isnan(column.values), np.nan_to_num(column.values)
            if column.is_time:
                microseconds = np.round(values * 1e6).astype(np.int64) + int(column.origin * 10**6)
                values = microseconds.view("M8[us]")
            elif abs(values).max() < 2**53 and not (values % 1).any():
                values = values.astype(np.int64)
            arrays[j] = arrow.array(values, mask=gaps)
        return arrow.table([arrays[j] for j in range(len(self.names))], names=self.names)
