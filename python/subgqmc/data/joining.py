"""Joining the chunks of a stream, whose types may differ, without changing a value.

A column takes the type that its library promotes to, if every value survives that. Otherwise it
takes another that does hold them all, such as Python objects; and if there is none, it is refused.
"""

from __future__ import annotations

import contextlib
import sys
import warnings
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import tables
from .categories import merged_order
from .column_types import ArrowTypes, PolarsTypes


def types_of(table: Any) -> object:
    """Two tables with equal types join as they are."""
    if isinstance(table, np.ndarray):
        return table.dtype
    return list(table.dtypes) if tables.is_pandas(table) else table.schema


def as_array(table: Any) -> NDArray[Any]:
    """For a stream whose chunks come from several libraries."""
    array = np.asanyarray(table)
    if isinstance(table, np.ndarray) or not tables.loses_cells(array):
        return array
    return np.array([list(row.values()) for row in tables.each_row(table)], dtype=object)


def _survives(values: NDArray[Any], dtype: np.dtype[Any]) -> bool:
    if values.dtype == dtype or dtype.kind == "O":
        return True
    if dtype.names:
        return all(_survives(values[name], dtype[name]) for name in dtype.names)
    with np.errstate(invalid="ignore"):
        back = values.astype(dtype).astype(values.dtype)
    return bool(((back == values) | (values != values)).all())


def _arrays_joined(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    library = np.ma if any(isinstance(part, np.ma.MaskedArray) for part in parts) else np
    with contextlib.suppress(TypeError, OverflowError):  # NumPy has no type for them all
        dtype = np.result_type(*parts)
        if all(_survives(np.asarray(part), dtype) for part in parts):
            return library.concatenate(parts)
    if parts[0].dtype.names:
        kinds = " and ".join(dict.fromkeys(str(part.dtype) for part in parts))
        raise ValueError(f"chunk must have fields that join the stream's exactly, got {kinds}")
    return library.concatenate([part.astype(object) for part in parts])


def _pandas_column(parts: list[Any]) -> Any:
    pandas, kinds = sys.modules["pandas"], [part.dtype for part in parts]
    if all(isinstance(kind, pandas.CategoricalDtype) for kind in kinds):
        # pandas would turn the column into plain values where its categories differ.
        orders, ordered = [list(kind.categories) for kind in kinds], all(k.ordered for k in kinds)
        levels = merged_order(orders) if ordered else list(dict.fromkeys(chain(*orders)))
        return pandas.concat([part.cat.set_categories(levels, ordered=ordered) for part in parts])
    with contextlib.suppress(ValueError, TypeError, OverflowError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of casts that fail, and of how pandas will promote
        whole = pandas.concat(parts)
        if all(part.astype(whole.dtype).astype(part.dtype).equals(part) for part in parts):
            return whole
    return pandas.concat([part.astype(object) for part in parts])


def _pandas_joined(parts: Sequence[Any]) -> Any:
    parts = [part.copy(deep=False) for part in parts]
    for j, kinds in enumerate(zip(*(part.dtypes for part in parts), strict=True)):
        if any(kind != kinds[0] for kind in kinds):
            column, start = _pandas_column([part.iloc[:, j] for part in parts]), 0
            for part in parts:
                part.isetitem(j, column.iloc[start : start + len(part)])
                start += len(part)
    return sys.modules["pandas"].concat(parts)


def joined(parts: Sequence[Any]) -> Any:
    """The rows of tables that have one layout."""
    first = parts[0]
    if isinstance(first, np.ndarray):
        return _arrays_joined(parts)
    if tables.is_pandas(first):
        return _pandas_joined(parts)
    if tables.is_arrow(first):
        return ArrowTypes().joined(parts)
    nw = tables.narwhals()
    if tables.wrapped(first).implementation.is_polars():
        return PolarsTypes().joined(parts)
    return nw.concat([tables.wrapped(part) for part in parts]).to_native()
