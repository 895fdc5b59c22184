"""Finding the table in a text file as people save it. Each record keeps its text as it came."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from .cells import MISSING, is_value

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip or .xlsx",
    b"\x1f\x8b": "a gzip",
    b"\xd0\xcf\x11\xe0": "an .xls",
    b"PAR1": "a Parquet",
}
_LOOK_AHEAD = 500  # records from which the layout is judged


@dataclass(frozen=True, slots=True)
class Record:
    line: int
    text: str  # without its line ending
    cells: list[str]


@dataclass(frozen=True)
class TextTable:
    header: Record | None
    names: list[str]
    rows: list[Record]
    delimiter: str
    encoding: str
    mark: bytes  # the byte-order mark, if any
    newline: str
    skipped: list[int]  # the lines of titles, comments and totals


def _decode(raw: bytes, encoding: str | None) -> tuple[str, str, bytes]:
    for start, kind in _NOT_TEXT.items():
        if raw.startswith(start):
            raise ValueError(f"this is {kind} file; save the table as CSV or .npy")
    mark = next((mark for mark in _MARKS if raw.startswith(mark)), b"")
    even, odd = raw[0:2000:2].count(0), raw[1:2000:2].count(0)
    if mark or encoding:
        guesses = [_MARKS[mark] if mark else str(encoding)]
    elif 4 * max(even, odd) > min(len(raw), 2000):
        guesses = ["utf-16-be" if even > odd else "utf-16-le"]
    else:
        # Labels are only compared and written back, so any code page that keeps the bytes will do.
        guesses = ["utf-8", "cp1252", "latin-1"]
    for guess in guesses:
        try:
            text = raw[len(mark) :].decode(guess)
        except UnicodeDecodeError as error:
            loose = raw.decode("utf-8", "replace")
            if guess == "utf-8" and len(re.findall("[\x80-\ufffc]", loose)) > loose.count("\ufffd"):
                line = raw.count(b"\n", 0, error.start + len(mark)) + 1
                raise ValueError(
                    f"line {line} is not UTF-8, as the rest is; mend it, or give --encoding"
                ) from None
            continue
        except LookupError:
            raise ValueError(f"--encoding must name a text encoding, got {guess!r}") from None
        text = text.lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise ValueError(f"line {line} holds a NUL byte, so this is not {guess} text")
        return text, guess, mark
    raise ValueError(f"this is not {guesses[0]} text; give --encoding, or save the table as CSV")


def _records(text: str, delimiter: str, strict: bool = True) -> Iterator[Record]:
    """Every record but the blank ones. A comment comes as one cell."""
    taken: list[str] = []
    number = 0

    def lines() -> Iterator[str]:
        nonlocal number
        for line in io.StringIO(text, newline=""):
            number += 1
            is_comment = not taken and _is_comment(line, delimiter)
            taken.append(line)
            yield "#\n" if is_comment else line.strip() + "\n" if delimiter == " " else line

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=strict):
            record = Record(number + 1 - len(taken), "".join(taken).rstrip("\r\n"), cells)
            taken.clear()
            if any(map(str.strip, cells)):
                yield record
    except csv.Error as error:
        raise ValueError(
            f"line {number + 1 - len(taken)}: a quote is misplaced or not closed ({error})"
        ) from None


def _is_comment(line: str, delimiter: str) -> bool:
    """A row may start with a cell such as #N/A or #12, and a header with a column called #."""
    line = line.lstrip(" ")
    return line.startswith("#") and (
        line[1:2] in " #\r\n" or delimiter not in line or delimiter == " "
    )


def _usual_width(records: list[Record]) -> tuple[int, float]:
    widths = Counter(len(record.cells) for record in reversed(records) if record.cells != ["#"])
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return width, count / max(1, widths.total())


def _delimiter(text: str) -> str:
    # Decimal commas and prose hold commas too, so the rarer marks are tried first.
    for delimiter in "\t;|, ":
        records = list(islice(_records(text, delimiter, strict=False), _LOOK_AHEAD))
        width, share = _usual_width(records)
        cells = [cell for record in records[len(records) // 2 :] for cell in record.cells]
        if delimiter == " ":
            fits = all(is_value(cell) or cell == "#" or cell.lower() in MISSING for cell in cells)
        elif delimiter == ",":
            fits = True
        else:  # a mark inside the cells of a comma-separated file is missing from its header
            by_comma = list(islice(_records(text, ",", strict=False), _LOOK_AHEAD))
            comma_width, comma_share = _usual_width(by_comma)
            fits = (
                not (comma_width > 1 and comma_share > share and len(records[0].cells) == 1)
                if records
                else False
            )
        if width > 1 and share >= 0.5 and fits:
            return delimiter
    return ","


def _is_header(first: list[str], body: list[Record]) -> bool:
    columns = [
        [cell.strip() for cell in column]
        for column in zip(*(row.cells for row in body), strict=False)
    ]
    names = [cell.strip() for cell in first]
    valued = [
        j
        for j, column in enumerate(columns[: len(names)])
        if 2 * sum(map(is_value, column)) > sum(cell.lower() not in MISSING for cell in column)
    ]
    if names == [str(j) for j in range(len(names))] and len(names) > 1:  # pandas' default names
        return not all(cell.isdigit() for column in columns for cell in column)
    if valued:
        return any(not is_value(names[j]) and names[j].lower() not in MISSING for j in valued)
    return not any(name in column for name, column in zip(names, columns, strict=False))


def _titles(records: list[Record], width: int) -> int:
    """How many records stand above the table."""
    for count, record in enumerate(records[: min(len(records) - 1, 50)]):
        filled = [cell for cell in record.cells if cell.strip()]
        header_follows = any(
            len(records[i].cells) >= width - 1
            and _is_header(records[i].cells, records[i + 1 : i + 50])
            and any(map(is_value, records[-1].cells))
            for i in range(count + 1, min(count + 6, len(records) - 1))
            if sum(bool(cell.strip()) for cell in records[i].cells) > width // 2
        )
        narrow = len(record.cells) != width or len(filled) <= max(1, width // 3)
        lone_title = len(filled) == 1 and len(record.cells) < width and not is_value(filled[0])
        if not (lone_title or (narrow and header_follows and not is_value(filled[0]))):
            return count
    return 0


def _not_data(rows: list[Record]) -> list[Record]:
    """A rule of dashes under the header, and a spreadsheet's totals at the foot."""
    if len(rows) < 3:
        return []
    found = [rows[0]] if not "".join(rows[0].cells).strip("-= ") and len(rows[0].cells) > 1 else []
    label = rows[-1].cells[0].strip(" :").lower()
    if label in ("total", "totals", "grand total", "sum") and all(
        row.cells[0] != rows[-1].cells[0] for row in rows[:-1]
    ):
        found.append(rows[-1])
    return found


def read_table(
    raw: bytes, encoding: str | None, delimiter: str | None, header: bool | None
) -> TextTable:
    csv.field_size_limit(2**30)
    text, encoding, mark = _decode(raw, encoding)
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):  # Excel's way to name the delimiter
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    guessed, delimiter = delimiter is None, delimiter or _delimiter(text)
    everything = list(_records(text, delimiter))
    records = [record for record in everything if record.cells != ["#"]]
    if not records:
        raise ValueError("the file has no rows")
    width = _usual_width(records[:_LOOK_AHEAD])[0]
    titles = _titles(records[:_LOOK_AHEAD], width)
    skipped = sorted(
        r.line for r in [*records[:titles], *(r for r in everything if r.cells == ["#"])]
    )
    pairs = all(re.fullmatch(r"-?\d+,\d+", record.text) for record in records[titles:_LOOK_AHEAD])
    if guessed and titles and pairs:
        raise ValueError(
            f"line {records[titles].line}: {records[titles].text!r} could be two columns, "
            "or one with a decimal comma; give --delimiter , or --delimiter ';'"
        )
    first, *rows = records[titles:]
    if not (_is_header(first.cells, rows[:_LOOK_AHEAD]) if header is None else header):
        names, rows = [str(j + 1) for j in range(width)], [first, *rows]
    else:
        names = [cell.strip() for cell in first.cells]
        while len(names) > width and not names[-1]:
            names.pop()
        if len(names) == width - 1:  # R leaves row names unnamed; others end rows with a delimiter
            names = ["", *names] if any(row.cells[-1].strip() for row in rows) else [*names, ""]
        for row in _not_data(rows):
            rows.remove(row)
            skipped.append(row.line)
    if not rows:
        raise ValueError("the file has a header but no rows")
    for row in rows:
        if len(row.cells) < len(names) or any(map(str.strip, row.cells[len(names) :])):
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells where the table has {len(names)}, "
                f"with the delimiter {delimiter!r}: {row.text[:60]!r}"
            )
    ending = re.search(r"\r\n|\n|\r", text)
    newline = ending[0] if ending else "\n"
    return TextTable(
        None if rows[0] is first else first,
        names,
        rows,
        delimiter,
        encoding,
        mark,
        newline,
        skipped,
    )
