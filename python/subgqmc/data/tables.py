"""Tables of rows in their own containers: arrays, and any frame that Narwhals knows."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arguments import Ints


def narwhals() -> Any:
    """Loaded on use, so that arrays do without it."""
    import narwhals.stable.v2

    return narwhals.stable.v2


def is_pandas(data: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def is_arrow(data: object) -> bool:
    """These are handled directly, since Narwhals takes no repeated names and no view types."""
    arrow = sys.modules.get("pyarrow")
    return arrow is not None and isinstance(data, arrow.Table | arrow.ChunkedArray)


def is_dask(data: object) -> bool:
    return hasattr(type(data), "__dask_graph__") and hasattr(type(data), "to_delayed")


def is_sparse(data: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(data)


def wrapped(table: Any) -> Any:
    """A frame or series in Narwhals' interface; anything else as it is."""
    return narwhals().from_native(table, allow_series=True, pass_through=True)


def as_rows(data: Any, name: str = "data") -> Any:
    """An array, frame or series with one row for each record."""
    if is_dask(data) or is_sparse(data):
        raise TypeError(f"{name} must be a dense array or a frame here, got {type(data).__name__}")
    if is_pandas(data) or is_arrow(data):
        return data
    if not isinstance(data, np.ndarray | list | tuple | range):
        nw, kind = narwhals(), type(data)
        if hasattr(kind, "to_series") and hasattr(kind, "get_level_values"):  # a pandas index
            return data.to_frame(index=False) if data.nlevels > 1 else data.to_series()
        if hasattr(kind, "__arrow_c_array__") and "pyarrow" in sys.modules:
            arrow = sys.modules["pyarrow"]
            return arrow.table(data) if hasattr(kind, "schema") else arrow.chunked_array([data])
        if hasattr(kind, "_from_sequence"):  # a pandas extension array, such as a Categorical
            return sys.modules["pandas"].Series(data)
        found = wrapped(data)
        if isinstance(found, nw.LazyFrame):
            raise TypeError(f"{name} must be a frame in memory; collect the lazy one first")
        if isinstance(found, nw.DataFrame | nw.Series):
            return found.to_native()
    try:
        array = np.asarray(data) if isinstance(data, np.matrix) else np.asanyarray(data)
        if isinstance(data, list | tuple) and loses_cells(array):
            array = np.array(data, dtype=object)
    except ValueError as error:
        raise ValueError(f"{name} must have rows of one length: {error}") from None
    if array.ndim == 0:
        raise ValueError(f"{name} must have one or two dimensions, got shape ()")
    return array


def loses_cells(array: Any) -> bool:
    """NumPy turns a number beside text into text, and a large integer beside a float into one."""
    return array.dtype.kind == "U" or (array.dtype.kind == "f" and (abs(array) > 2**53).any())


def as_table(data: Any) -> Any:
    """A frame, or an array with two dimensions or with fields."""
    rows = as_rows(data)
    if not isinstance(rows, np.ndarray):
        if is_pandas(rows):
            return rows.to_frame() if rows.ndim == 1 else rows
        if is_arrow(rows):
            return rows if hasattr(rows, "schema") else sys.modules["pyarrow"].table([rows], [""])
        found = wrapped(rows)
        return found.to_frame().to_native() if isinstance(found, narwhals().Series) else rows
    if rows.ndim > (1 if rows.dtype.names else 2):
        raise ValueError(f"data must have one or two dimensions, got shape {rows.shape}")
    return rows[:, None] if rows.ndim == 1 and not rows.dtype.names else rows


def flattened(rows: Any) -> Any:
    """An array's rows, each laid out as one vector."""
    is_deep = isinstance(rows, np.ndarray) and rows.ndim > 2
    return rows.reshape(len(rows), int(np.prod(rows.shape[1:]))) if is_deep else rows


def _arrow_taken(rows: Any, positions: Ints) -> Any:
    arrow = sys.modules["pyarrow"]
    try:
        return rows.take(positions)
    except arrow.ArrowNotImplementedError:  # as for the view types
        if isinstance(rows, arrow.ChunkedArray):
            return arrow.chunked_array([[rows[i].as_py() for i in positions.tolist()]], rows.type)
        columns = [_arrow_taken(column, positions) for column in rows.columns]
        return arrow.table(columns, schema=rows.schema)


def take(rows: Any, positions: Ints | slice) -> Any:
    if isinstance(rows, np.ndarray):
        return rows[positions]
    if is_arrow(rows):
        return rows[positions] if isinstance(positions, slice) else _arrow_taken(rows, positions)
    return rows.iloc[positions] if is_pandas(rows) else wrapped(rows)[positions].to_native()


def copied(rows: Any) -> Any:
    """A frame's own copy may share memory with the buffer that it was made from."""
    if isinstance(rows, np.ndarray):
        return rows.copy()
    return take(take(rows, np.r_[: len(rows), 0]), slice(len(rows)))


def each_row(rows: Any) -> Iterator[Any]:
    """A frame's rows come as dictionaries."""
    if isinstance(rows, np.ndarray):
        return iter(rows.copy())
    if is_arrow(rows):
        return iter(rows.to_pylist())
    found = wrapped(rows)
    return found.iter_rows(named=True) if hasattr(found, "iter_rows") else iter(found.to_list())


def layout(rows: Any) -> object:
    """What two tables must share to be joined."""
    if is_pandas(rows):
        return list(rows.columns) if rows.ndim == 2 else "a series"
    if is_arrow(rows):
        return "pyarrow", getattr(rows, "column_names", "a series")
    if not isinstance(rows, np.ndarray):
        return type(rows).__module__.split(".")[0], getattr(wrapped(rows), "columns", "a series")
    return rows.dtype.names or (
        *rows.shape[1:],
        "numeric" if rows.dtype.kind in "biuf" else "other",
    )
