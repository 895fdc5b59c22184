"""Recognising the layout of a text table, from its first lines alone."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ..table import Hints
from .cells import MISSING, is_value
from .dialect import SPACES, Dialect
from .header import is_header

_SAMPLE_BYTES, _LEAST_LINES, _MOST_LINES = 2**17, 12, 500
_DASHES = re.compile("[-\u2013\u2014\u2212]+")
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n|$)")


@dataclass(frozen=True)
class Line:
    """A line, or with cells a record, which may span several."""

    number: int
    start: int
    text: str  # with its ending
    cells: list[str] = field(default_factory=list)

    @property
    def end(self) -> int:
        return self.start + len(self.text.encode())

    def doubt(self, readings: str, options: str) -> ValueError:
        return doubt(self.number, self.text, readings, options)


@dataclass
class Layout:
    dialect: Dialect
    header: Line | None
    names: list[str]
    sample: list[Line]  # the first rows
    start: int  # where the rows do, in bytes
    index: list[int]  # the leading columns that have no name
    skipped: list[int]  # the lines of titles and comments above the rows


def doubt(line: int, text: str, readings: str, options: str) -> ValueError:
    return ValueError(f"line {line}: {text.strip()[:60]!r} could be {readings}; give {options}")


def _first_lines(data: bytes, skip: int) -> list[Line]:
    """Comments and blank lines do not count towards the bounds."""
    lines, size, count = [], 0, 0
    for number, match in enumerate(_LINE.finditer(data), 1):
        if not match[0] or count >= _MOST_LINES or (size > _SAMPLE_BYTES and count >= _LEAST_LINES):
            break
        if number > skip:
            lines.append(Line(number, match.start(), match[0].decode()))
            if match[0].strip() and (match[0].lstrip()[:1] not in b"#%@!" or len(lines) > 10**4):
                size, count = size + len(match[0]), count + 1
    return lines


def _records(lines: Sequence[Line], dialect: Dialect) -> list[Line]:
    """Every record but the blank lines and the comments."""
    taken: list[Line] = []
    padding = " \r\n" if dialect.delimiter == "\t" else " \t\r\n"

    def texts() -> Iterator[str]:
        for line in lines:
            is_blank = set(line.text) <= set(padding)
            if taken or not (is_blank or dialect.is_comment(line.text)):
                taken.append(line)
                yield line.text

    records = []
    for cells in dialect.cut(texts()):
        text = "".join(line.text for line in taken)
        records.append(Line(taken[0].number, taken[0].start, text, list(map(str.strip, cells))))
        taken.clear()
    return records


def _usual_width(records: Sequence[Line]) -> tuple[int, float]:
    widths = Counter(len(record.cells) for record in reversed(records))
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return width, count / max(1, widths.total())


def _valued_columns(records: Sequence[Line]) -> list[bool]:
    """Which of the first columns hold only numbers and dates, in the later half of the records."""
    width = _usual_width(records)[0]
    later = records[len(records) // 2 :][:40]
    columns = zip(*(row.cells[:64] for row in later if len(row.cells) == width), strict=True)
    return [all(cell.lower() in MISSING or is_value(cell) for cell in column) for column in columns]


def _heads(records: Sequence[Line]) -> bool:
    """Whether the first is text over values."""
    return bool(is_header(records[0].cells, [record.cells for record in records[1:]], sure=True))


def _is_spaced(records: list[Line]) -> bool:
    """Whether spaces part columns, rather than the words of one."""
    valued, first = _valued_columns(records), records[0]
    rows = [record.text for record in records[1:20]]
    if rows and all(is_value(row) and re.search("[:a-df-z]", row, re.IGNORECASE) for row in rows):
        return False  # dates with times
    if all(valued) or sum(valued) > 1 or '" ' in records[-1].text:
        return True
    if len(first.cells) == 1 and len(records[1].cells) > 1 and not _heads(records[1:]):
        return False
    if not any(valued) and _usual_width(records)[1] == 1:
        raise first.doubt("one column or several", "--delimiter , or --delimiter space")
    return any(valued)


def _delimiter(lines: Sequence[Line], dialect: Dialect) -> str:
    # Decimal commas and prose hold commas too, so the rarer marks are tried first.
    tries = {mark: _records(lines, replace(dialect, delimiter=mark)) for mark in "\t;|, "}
    usual = {delimiter: _usual_width(records) for delimiter, records in tries.items()}
    spaced_width, spaced_share = usual[SPACES]
    for delimiter in "\t;|,":
        (width, share), records = usual[delimiter], tries[delimiter]
        # A mark inside the cells of a comma-separated file is missing from its header.
        in_cells = usual[","][0] > 1 and usual[","][1] > share and len(records[0].cells) == 1
        if width < 2 or share < 0.5 or in_cells:
            continue
        # Tabs mixed with spaces, or decimal commas between spaces.
        mixed = delimiter == "\t" and spaced_width > width and spaced_share > share
        numbers = all(_valued_columns(tries[SPACES])) and not all(_valued_columns(records))
        if spaced_width < 2 or spaced_share < share or not (mixed or numbers):
            return delimiter
        return SPACES
    return SPACES if spaced_width > 1 and spaced_share >= 0.5 and _is_spaced(tries[SPACES]) else ","


def _preamble(lines: Sequence[Line]) -> tuple[int, str]:
    """How many lines of comments open the file, and the marks that comments further down have."""
    firsts = [line.text.lstrip()[:1] for line in lines]
    count = next((i for i, first in enumerate(firsts) if first not in "#%@!"), 0)
    # A mark that also starts cells, as in @name, opens no comment.
    in_rows = {line.text[:1] for line in lines[count:] if line.text[1:2].strip("#%@! \t\r\n")}
    count = next((i for i, first in enumerate(firsts[:count]) if first in in_rows - {"#"}), count)
    return count, "".join({"#", *firsts[:count]})


def _titles(records: list[Line], width: int) -> int:
    """How many records stand above the table."""

    def heads_table(i: int) -> bool:
        cells = records[i].cells
        is_wide = len(cells) >= width - 1 and sum(map(bool, cells)) > width // 2
        return is_wide and _heads(records[i : i + 50])

    for count, record in enumerate(records[: min(len(records) - 1, 50)]):
        filled = [cell for cell in record.cells if cell]
        if filled and is_value(filled[0]):
            return count
        narrow = len(record.cells) not in (width, width - 1) or len(filled) <= max(1, width // 3)
        are_quoted = record.text.startswith('"') and records[-1].text.startswith('"')
        over_row_names = len(record.cells) == 1 and width == 2 and are_quoted  # as R writes them
        lone_title = len(filled) == 1 and len(record.cells) < width and not over_row_names
        reach = 5 if narrow else 1 if len(record.cells) < width else 0
        later = range(count + 1, len(records) - 1)[:reach]
        if not (lone_title or any(map(heads_table, later))):
            return count
    return 0


def is_lone_text(cells: Sequence[str]) -> bool:
    """Whether one cell holds text and the rest nothing, as a spreadsheet pads a title or a note."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    return len(filled) == 1 and not (filled[0].lower() in MISSING or is_value(filled[0]))


def stands_out(cells: Sequence[str], rows: Sequence[Line]) -> bool:
    """Whether lone text has more words than any cell of its column, in rows with no such gaps."""
    if any(is_lone_text(row.cells) for row in rows):
        return False
    j, text = max(enumerate(cells), key=lambda pair: len(pair[1]))
    usual = (len(cell.split()) for row in rows for cell in row.cells[j : j + 1])
    return len(text.split()) > max(1, max(usual, default=0))


def _question_titles(records: Sequence[Line]) -> None:
    """Opening rows with at most one cell may be titles, a header with few names, or data."""
    count = next((i for i, row in enumerate(records) if sum(map(bool, row.cells)) > 1), 0)
    first, (below, *body) = records[0], records[count:]
    last = max(j for j, cell in enumerate(first.cells) if cell or j == 0)
    if count == 0 or not any(any(row.cells[last + 1 :]) for row in body):
        return  # no column after the one cell would lack a name
    is_apart = count > 1 and not any(is_lone_text(row.cells) for row in body)
    is_odd = is_lone_text(first.cells) and (is_apart or stands_out(first.cells, body))
    if is_odd or is_header(below.cells, [row.cells for row in body]) is not False:
        options = f"--skip {below.number - 1} or --skip {first.number - 1}"
        raise first.doubt("a title or a part of the table", options)


def _question_row_names(header: Line, rows: Sequence[Line]) -> None:
    """A header is one name short over R's row names, and also where two names ran together."""
    gaps = sum(len(re.findall(r"[ ,;|\t]+", name)) for name in header.cells)
    keys = [row.cells[0] for row in rows]
    are_keys = len(set(keys)) == len(keys) and (keys[0] in ("0", "1") or not is_value(keys[0]))
    if '"' not in header.text and (gaps == 1 or (gaps and not are_keys)):
        raise header.doubt(
            "the names after a row index, or lack a delimiter", "--index, or mend it"
        )


def _commented_header(above: Sequence[Line], dialect: Dialect, width: int) -> Line | None:
    """The last # or % line with a name for each column."""
    for line in reversed(above):
        if line.text.lstrip().startswith(("#", "%")):
            cells = next(dialect.cut([line.text.lstrip("#% \t")]), [])
            cells = list(map(str.strip, cells))
            if len(set(cells) - {""}) == len(cells) == width and not any(map(is_value, cells)):
                return Line(line.number, line.start, line.text, cells)
    return None


def _has_units(rows: Sequence[Line], width: int) -> bool:
    """Whether the first is a rule under the header, or units in brackets over numbers."""
    text, *later = ("".join(row.cells) for row in rows)
    is_rule = set(text) <= set("-=") and len(text) > width
    are_units = all(re.fullmatch(r"[(\[].*[)\]]|-*", cell) for cell in rows[0].cells)
    if len(rows) > 2 and (is_rule or (are_units and _heads(rows))):
        return True
    if later and _DASHES.fullmatch(text) and not any(map(_DASHES.fullmatch, later)):
        raise rows[0].doubt("units or a row of missing values", "--units or --no-units")
    return False


def _given_delimiter(text: str | None) -> str | None:
    delimiter = {"tab": "\t", "\\t": "\t", "space": SPACES}.get(text or "", text)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise ValueError(f"--delimiter must be one character, 'tab' or 'space', got {delimiter!r}")
    return delimiter


def recognise(data: bytes, hints: Hints) -> Layout:
    given, lines = _given_delimiter(hints.delimiter), _first_lines(data, hints.skip or 0)
    if given is None and hints.header is None and re.match(rb'[\s\[]*\{\s*"', data):
        raise ValueError("this is JSON; save the table as CSV, Parquet or .npy")
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[\r\n]+', lines[0].text)):  # Excel's
        given, lines = given or declared[1], lines[1:]
    opening, marks = _preamble(lines) if hints.comment is None else (0, hints.comment)
    dialect = Dialect(",", marks, quote=None if hints.quotes is False else '"')
    dialect = replace(dialect, delimiter=given or _delimiter(lines[opening:], dialect))
    width = _usual_width(_records(lines[opening:], dialect))[0]
    for line in reversed(lines[:opening]):
        if [len(record.cells) for record in _records([line], dialect)] != [width]:
            break
        opening -= 1  # a header or a row that only starts like a comment
    records = _records(lines[opening:], dialect)
    if not any(any(record.cells) for record in records):
        raise ValueError("the file has no rows")
    titles = _titles(records, width) if hints.skip is None else 0
    first, *rows = records[titles:]
    are_pairs = all(re.fullmatch(r"-?\d+,\d+\s*", record.text) for record in records[titles:])
    if given is None and titles and are_pairs:
        advice = "--delimiter , or --delimiter ';'"
        raise first.doubt("two columns, or one with a decimal comma", advice)
    if hints.skip is None and hints.header is None:
        _question_titles(records[titles:])
    has_header = hints.header
    if has_header is None:
        has_header = is_header(first.cells, [row.cells for row in rows])
    if has_header is None:
        raise first.doubt("names or numbers", "--header or --no-header")
    above = [line for line in lines if line.start < first.start and line.text.strip()]
    header: Line | None = first
    start = first.end
    if not has_header:
        rows, start = [first, *rows], first.start
        header = _commented_header(above, dialect, width) if hints.header is None else None
    elif rows and (_has_units(rows, width) if hints.units is None else hints.units):
        above, start, rows = [*above, rows[0]], rows[0].end, rows[1:]
    names = list(header.cells) if header else [""] * width
    if len(names) == width - 1 and any(any(row.cells[width - 1 : width]) for row in rows):
        if header and hints.index is None:
            _question_row_names(header, rows)
        names.insert(0, "")  # R leaves its row names unnamed
    while names[1:] and not names[-1] and not any(any(r.cells[len(names) - 1 :]) for r in rows):
        names.pop()  # the rows end with a delimiter
    named = (j for j, name in enumerate(names) if name not in ("", f"Unnamed: {j}"))
    index = list(range(next(named, 0)))
    names = names if header else [str(j + 1) for j in range(len(names))]
    skipped = [line.number for line in above if not header or line.number != header.number]
    return Layout(dialect, header, names, rows, start, index, skipped)
