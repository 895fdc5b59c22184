"""Drawing rows from a user's sampler, and checking what it returns."""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Floats
from ._evaluation import accepts, check_takes_two
from .data import tables
from .data.columns import Column, as_columns

Draw: TypeAlias = Callable[[int, np.random.Generator], Any]

_FIRST_ROWS = 4096
_CHUNK_VALUES = 2**20
_OVERHEAD_COLUMNS = 4  # what thinning keeps beside each row takes as much room as these
_GAP = 0.123  # stands for NaN, whose bits vary, in a digest; stored estimates depend on it


def columns_of(rows: Any) -> list[Column]:
    try:
        return as_columns(tables.flattened(rows))
    except (TypeError, ValueError) as error:
        raise type(error)(str(error).replace("data must", "source must")) from None


def digest(columns: list[Column], weights: Floats | None = None) -> str:
    state = hashlib.sha256()
    for column in columns:
        state.update(
            repr((column.name, column.origin, column.levels and column.levels[:100])).encode()
        )
        state.update(np.nan_to_num(column.values.astype("<f8"), nan=_GAP).tobytes())
    state.update(b"" if weights is None else weights.astype("<f8").tobytes())
    return state.hexdigest()[:16]


def _by_rvs(law: Any, size: int, rng: np.random.Generator) -> Any:
    # SciPy's laws of one variable take the shape of their parameters as part of the size.
    axes = np.shape(law.support()[0]) if hasattr(law, "dist") and hasattr(law, "support") else ()
    shape = (size, *axes) if axes else size
    if hasattr(law, "random_state") and not accepts(law.rvs, size=shape, random_state=rng):
        own = copy.copy(law)  # the caller's keeps its stream
        own.random_state = rng
        return own.rvs(size=shape)
    return law.rvs(size=shape, random_state=rng)


def as_draw(source: Any) -> Draw | None:
    """None where the source is a table."""
    if tables.is_pandas(source) or tables.is_dask(source):  # whose columns may have any name
        return None
    if hasattr(source, "rvs"):
        return partial(_by_rvs, source)
    if hasattr(source, "icdf") and hasattr(source, "sample"):  # SciPy's newer distributions
        return lambda size, rng: source.sample(size, rng=rng)
    if not callable(source):
        return None
    check_takes_two(source, "source", "(size, rng)")
    return source


class Sampler:
    """A source whose every answer is checked."""

    def __init__(self, draw: Draw, gaps_allowed: bool) -> None:
        self._draw, self._gaps_allowed = draw, gaps_allowed
        self._layout: object = None
        self.chunk_rows = _FIRST_ROWS

    def rows(self, size: int, rng: np.random.Generator) -> tuple[Any, list[Column]]:
        # SciPy drops the axis of rows where there is only one.
        rows = tables.as_rows(self._draw(max(2, size), rng), "source")
        if len(rows) != max(2, size):
            shape = getattr(rows, "shape", len(rows))
            raise ValueError(
                f"source must return the {max(2, size)} rows asked for, got shape {shape}"
            )
        rows = tables.take(rows, slice(size))
        if self._layout not in (None, tables.layout(rows)):
            raise ValueError(
                f"source must return rows of one shape, got {self._layout} "
                f"and then {tables.layout(rows)}"
            )
        self._layout, columns = tables.layout(rows), columns_of(rows)
        for column in columns:
            bad = np.isinf(column.values) if self._gaps_allowed else ~np.isfinite(column.values)
            if bad.any():
                row = int(bad.argmax())
                what = "NaN" if np.isnan(column.values[row]) else "infinity"
                raise ValueError(
                    f"source must return finite rows, got {what} in row {row}, "
                    f"column {column.name!r}"
                )
        self.chunk_rows = 2 + _CHUNK_VALUES // (len(columns) + _OVERHEAD_COLUMNS)
        return rows, columns

    def chunks(self, total: int, rng: np.random.Generator) -> Iterator[tuple[Any, list[Column]]]:
        """The first is small, since the width of a row is not known before it."""
        size = min(total, _FIRST_ROWS)
        while size:
            yield self.rows(size, rng)
            total -= size
            size = min(total, self.chunk_rows)
