"""Joining the chunks of a stream, whose types may differ, without changing a value.

A column takes the type that its library promotes to, if every value survives that. Otherwise it
takes another that does hold them all, such as Python objects or text; and if there is none, it is
refused.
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


def _is_finer_than_python(dtype: np.dtype[Any]) -> bool:
    """NumPy turns such times into bare integers, where it is asked for objects."""
    return dtype.kind in "mM" and isinstance(np.zeros((), dtype).item(), int)


def _as_objects(part: NDArray[Any]) -> NDArray[Any]:
    objects = part.astype(object)
    if _is_finer_than_python(part.dtype):
        np.asarray(objects)[...] = np.fromiter(np.asarray(part).flat, object).reshape(part.shape)
    return objects


def _survives(values: NDArray[Any], dtype: np.dtype[Any]) -> bool:
    if dtype.names:
        return all(_survives(values[name], dtype[name]) for name in dtype.names)
    if dtype.kind == "O":
        return not _is_finer_than_python(values.dtype)
    if values.dtype == dtype or values.dtype.kind == "b":  # NumPy reads "False" back as true
        return True
    values = np.ma.compressed(values)
    with np.errstate(invalid="ignore"):
        back = values.astype(dtype).astype(values.dtype)
    return bool(((back == values) | (values != values)).all())


def _arrays_joined(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    library = np.ma if any(isinstance(part, np.ma.MaskedArray) for part in parts) else np
    with contextlib.suppress(
        TypeError, ValueError, OverflowError
    ):  # NumPy has no type for them all
        dtype = np.result_type(*parts)
        if all(_survives(part, dtype) for part in parts):
            return library.concatenate(parts)
    if parts[0].dtype.names:
        kinds = " and ".join(dict.fromkeys(str(part.dtype) for part in parts))
        raise ValueError(f"chunk must have fields that join the stream's exactly, got {kinds}")
    return library.concatenate(list(map(_as_objects, parts)))


def _series_survives(series: Any, dtype: Any) -> bool:
    if series.isna().all():
        return True
    if series.dtype == "category":  # to which a rounded number would find its way back
        series = series.cat.remove_unused_categories().cat.categories.to_series()
    return bool(series.astype(dtype).astype(series.dtype).equals(series))


def _pandas_column(parts: list[Any]) -> Any:
    pandas, kinds = sys.modules["pandas"], [part.dtype for part in parts]
    if all(isinstance(kind, pandas.CategoricalDtype) for kind in kinds):
        # pandas would turn the column into plain values where its categories differ.
        orders, ordered = [list(kind.categories) for kind in kinds], all(k.ordered for k in kinds)
        levels = merged_order(orders) if ordered else list(dict.fromkeys(chain(*orders)))
        if pandas.Index(levels).tolist() == levels:
            return pandas.concat([x.cat.set_categories(levels, ordered=ordered) for x in parts])
    failures = ValueError, TypeError, OverflowError, NotImplementedError
    with contextlib.suppress(*failures), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of casts that fail, and of how pandas will promote
        whole = pandas.concat(parts)
        if all(_series_survives(part, whole.dtype) for part in parts):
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
