"""Arrays and frames as columns that the core reads in place."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._core import MAX_DIMENSION, MAX_ROWS


@dataclass(frozen=True)
class Column:
    """Numbers, or where `levels` is given, codes into it. NaN marks a missing value."""

    name: object
    values: NDArray[Any]
    levels: Sequence[object] | None = None


def is_pandas(data: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def is_dask(data: object) -> bool:
    return hasattr(data, "__dask_graph__") and hasattr(data, "to_delayed")


def _coded(name: object, codes: NDArray[Any], levels: Sequence[object]) -> Column:
    return Column(name, np.where(codes < 0, np.nan, codes), levels)


def labels_column(name: object, cells: Sequence[object] | NDArray[Any]) -> Column:
    """Codes in order of first appearance. None and NaN are missing."""
    levels: dict[str, int] = {}
    codes = [
        -1 if cell is None or (isinstance(cell, float) and cell != cell)
        else levels.setdefault(str(cell), len(levels))
        for cell in cells
    ]  # fmt: skip
    return _coded(name, np.array(codes, dtype=np.int64), list(levels))


def _from_array(name: object, values: NDArray[Any]) -> Column:
    if isinstance(values, np.ma.MaskedArray):
        column = _from_array(name, values.data)
        return Column(name, np.where(np.ma.getmask(values), np.nan, column.values), column.levels)
    kind, size = values.dtype.kind, values.dtype.itemsize
    if kind == "b":
        return Column(name, values.view(np.uint8))
    if values.dtype.isnative and (kind in "iu" or (kind == "f" and size in (4, 8))):
        return Column(name, values)
    if kind in "mM":
        # In seconds, so that chunks stored in different units agree.
        offsets = values - np.datetime64(0, "s") if kind == "M" else values
        calendar = np.datetime_data(offsets.dtype)[0] in ("Y", "M", "generic")
        return Column(name, offsets / np.ones(1, offsets.dtype if calendar else "m8[s]"))
    if kind in "iuf" or (
        kind == "O" and all(x is None or isinstance(x, numbers.Real) for x in values)
    ):
        with np.errstate(over="ignore"):
            return Column(name, values.astype(float))
    if kind in "OUST":
        return labels_column(name, values)
    raise TypeError(
        f"data must hold real numbers, dates or labels, but column {name!r} is {values.dtype}"
    )


def _from_series(name: object, series: Any) -> Column:
    pandas = sys.modules["pandas"]
    dtype = series.dtype
    if isinstance(dtype, pandas.CategoricalDtype):
        column = _coded(name, series.cat.codes.to_numpy(), list(dtype.categories))
        return Column(name, column.values) if dtype.ordered else column
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return _from_array(name, series.to_numpy())
    if isinstance(dtype, pandas.PeriodDtype):
        return _from_series(name, series.dt.to_timestamp())
    content = pandas.api.types.infer_dtype(series, skipna=True)
    if dtype.kind == "M" or content in ("date", "datetime", "datetime64"):
        return _from_array(
            name, pandas.to_datetime(series, utc=True).dt.tz_localize(None).to_numpy()
        )
    if dtype.kind in "biuf" or content in _NUMERIC_CONTENT:
        return Column(name, series.to_numpy(dtype=float, na_value=np.nan))
    try:
        codes, levels = pandas.factorize(series)
    except TypeError:  # cells that cannot be hashed, such as lists
        return labels_column(name, series.to_numpy(dtype=object, na_value=None))
    return _coded(name, codes, list(levels))


_NUMERIC_CONTENT = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


def as_table(data: Any) -> Any:
    """A frame, or an array with one row for each record."""
    if is_pandas(data):
        return data.to_frame() if data.ndim == 1 else data
    if is_dask(data) or sparse.issparse(data):
        raise TypeError(
            f"data must be a dense array or a pandas frame here, got {type(data).__name__}"
        )
    try:
        array = np.asarray(data) if isinstance(data, np.matrix) else np.asanyarray(data)
        if array.dtype.kind == "U" and isinstance(data, list | tuple):
            array = np.array(data, dtype=object)  # keeps the numbers beside the text as numbers
    except ValueError as error:
        raise ValueError(f"data must have rows of one length: {error}") from None
    if array.ndim not in ((1,) if array.dtype.names else (1, 2)):
        raise ValueError(f"data must have one or two dimensions, got shape {array.shape}")
    return array[:, None] if array.ndim == 1 and not array.dtype.names else array


def as_columns(data: Any) -> list[Column]:
    table = as_table(data)
    width = len(table.dtype.names) if table.ndim == 1 else table.shape[1]
    if not (1 <= width <= MAX_DIMENSION and len(table) <= MAX_ROWS):
        limits = f"1 to {MAX_DIMENSION} columns and at most {MAX_ROWS} rows"
        raise ValueError(f"data must have {limits}, got shape {table.shape}")
    if is_pandas(table):
        return [_from_series(name, series) for name, series in table.items()]
    if table.ndim == 1:
        if any(table[name].ndim > 1 for name in table.dtype.names):
            raise ValueError("data must have scalar fields, where it is a structured array")
        return [_from_array(name, table[name]) for name in table.dtype.names]
    return [_from_array(j, table[:, j]) for j in range(width)]


def refuse_infinity(columns: Sequence[Column], first_row: int = 0) -> None:
    for column in columns:
        for row in np.flatnonzero(np.isinf(column.values))[:1]:
            place = f"row {first_row + row}, column {column.name!r}"
            raise ValueError(f"data must not hold infinity, but does in {place}") from None
