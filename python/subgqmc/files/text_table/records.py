"""Where each row of a text table lies among its bytes, so that it is written back as it came."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Ints
from .dialect import SPACES
from .layout import Layout

_BLOCK = 2**22


def _places(data: bytes, start: int, wanted: bytes) -> Ints:
    view, found = np.frombuffer(data, np.uint8), [np.empty(0, np.int64)]
    present = [byte for byte in wanted if data.find(byte, start) >= 0]
    for first in range(start, len(data) if present else 0, _BLOCK):
        block = view[first : first + _BLOCK]
        is_wanted = np.logical_or.reduce([block == byte for byte in present])
        found.append(first + np.flatnonzero(is_wanted))
    return np.concatenate(found)


def _record_pattern(delimiter: str) -> re.Pattern[bytes]:
    gap = rb"[ \t]+" if delimiter == SPACES else re.escape(delimiter.encode())
    pad = b"" if delimiter == SPACES else b" *"
    cell = rb'(?:%s"[^"]*(?:""[^"]*)*"%s|(?!%s")(?:(?!%s)[^\r\n])*)' % (pad, pad, pad, gap)
    whole_gap = gap + rb"(?![ \t])" if delimiter == SPACES else gap
    return re.compile(rb"%s(?:%s%s)*(?![^\r\n])" % (cell, whole_gap, cell))


class Records:
    def __init__(self, data: bytes, layout: Layout) -> None:
        dialect = layout.dialect
        self.data, self._delimiter = data, dialect.delimiter
        breaks = _places(data, layout.start, b"\r\n")
        self.starts, self.ends = np.r_[layout.start, breaks + 1], np.r_[breaks, len(data)]
        self.keep(self.starts < self.ends)
        firsts = self._first_bytes()
        suspects = np.flatnonzero(np.isin(firsts, list(dialect.comment.encode())))
        comments = np.zeros(len(firsts), bool)
        for row in suspects.tolist():
            comments[row] = dialect.is_comment(self.text(row))
        line_ends = self.ends.copy()
        inside = self._join_quoted_lines(comments) if dialect.quote else np.zeros_like(comments)
        self.spanning = self.starts[self.ends > line_ends]  # where rows of several lines start
        self.comments = self.starts[comments & ~inside]
        self.keep(~(comments | inside | (firsts < 0)))

    def __len__(self) -> int:
        return len(self.starts)

    def keep(self, rows: slice | NDArray[np.bool_]) -> None:
        self.starts, self.ends = self.starts[rows], self.ends[rows]

    def text(self, row: int) -> str:
        return self.data[self.starts[row] : self.ends[row]].decode()

    def pieces(self, rows: slice | Ints) -> Iterator[bytes]:
        spans = map(slice, self.starts[rows].tolist(), self.ends[rows].tolist())
        return map(self.data.__getitem__, spans)

    def texts(self, rows: slice) -> list[str]:
        starts, ends = self.starts[rows], self.ends[rows]
        ending = self.data[ends[0] : starts[1]] if len(starts) > 1 else b""
        if ending in (b"\n", b"\r\n") and (starts[1:] - ends[:-1] == len(ending)).all():
            lines = self.data[starts[0] : ends[-1]].decode().split(ending.decode())
            if len(lines) == len(starts):  # as it is unless a cell holds a line break
                return lines
        return [piece.decode() for piece in self.pieces(rows)]

    def line_at(self, offset: int) -> int:
        feeds, returns, both = (self.data.count(end, 0, offset) for end in (b"\n", b"\r", b"\r\n"))
        return 1 + feeds + returns - both

    def line(self, row: int) -> int:
        return self.line_at(self.starts[row])

    def stray_quote(self, row: int, or_later: str = "") -> ValueError:
        problem = "a quote is misplaced or not closed; mend it, or give --no-quotes"
        return ValueError(f"line {self.line(row)}{or_later}: {problem}")

    def empty_rows(self) -> Ints:
        """Those with nothing but delimiters."""
        mark = self._delimiter.encode()
        suspects = np.flatnonzero(self._first_bytes() == mark[0])
        return suspects[[not piece.strip(mark + b" ") for piece in self.pieces(suspects)]]

    def _first_bytes(self) -> Ints:
        """Of each line, past any indent; -1 where it is blank."""
        view, places = np.frombuffer(self.data, np.uint8), self.starts.copy()
        indent = [32] if self._delimiter == "\t" else [32, 9]
        moving = np.flatnonzero(np.isin(view[places], indent))
        while len(moving):
            places[moving] += 1
            moving = moving[places[moving] < self.ends[moving]]
            moving = moving[np.isin(view[places[moving]], indent)]
        return np.where(places < self.ends, view.take(places, mode="clip").astype(np.int64), -1)

    def _join_quoted_lines(self, comments: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Extends each record that ends inside quotes, and returns the lines that they take in."""
        inside = np.zeros(len(self), bool)
        quotes = _places(self.data, int(self.starts[0]), b'"') if len(self) else np.empty(0)
        odd = (np.searchsorted(quotes, self.ends) - np.searchsorted(quotes, self.starts)) % 2 == 1
        pattern = _record_pattern(self._delimiter)
        for row in np.flatnonzero(odd & ~comments).tolist():
            if inside[row]:
                continue
            if (match := pattern.match(self.data, self.starts[row])) is None:
                raise self.stray_quote(row)
            self.ends[row] = match.end()
            inside[row + 1 : np.searchsorted(self.starts, match.end())] = True
        return inside
