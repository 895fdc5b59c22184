"""A table's columns as the core reads them: numbers in place, times and labels as numbers."""

from __future__ import annotations

import datetime
import decimal
import numbers
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import AccuracyWarning
from .._core import MAX_DIMENSION, MAX_ROWS
from .categories import arrow_order
from .tables import as_table, is_arrow, is_pandas, narwhals, wrapped

_SECONDS: dict[str, Fraction | int] = {
    **{"Y": 31556952, "M": 2629746, "W": 604800, "D": 86400, "h": 3600, "m": 60, "generic": 1},
    **{
        unit: Fraction(1, 1000**k)
        for k, unit in enumerate(["s", "ms", "us", "ns", "ps", "fs", "as"])
    },
}
_EPOCH = datetime.datetime(1970, 1, 1)


@dataclass(frozen=True)
class Column:
    """Numbers, or where `levels` is given, codes into it. NaN marks a missing value.

    The true numbers are `origin` more, so that a large offset costs no digits. Times are seconds.
    """

    name: object
    values: NDArray[Any]
    levels: Sequence[object] | None = None
    origin: Fraction | int = 0
    is_time: bool = False

    def spread_over(self, missing: NDArray[np.bool_]) -> Column:
        """These values, with gaps between them."""
        if not missing.any():
            return self
        values = np.full(len(missing), np.nan)
        values[~missing] = self.values
        return replace(self, values=values)

    def measured_from(self, origin: Fraction | int) -> NDArray[Any]:
        return self.values + np.float64(self.origin - origin)

    @property
    def is_identifier(self) -> bool:
        """Whether nearly every label differs."""
        if self.levels is None or len(self.levels) < 20:
            return False
        present = self.values[~np.isnan(self.values)]
        return len(np.unique(present)) >= max(20, 0.9 * len(present))


def _is_missing(cell: Any) -> bool:
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return True
    if isinstance(cell, decimal.Decimal):
        return cell.is_nan()
    return isinstance(cell, float | np.generic) and bool(cell != cell)


def labels_column(name: object, cells: Iterable[object]) -> Column:
    """Codes in order of first appearance. None and NaN are missing."""
    cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
    texts = [c if type(c) is str else None if _is_missing(c) else str(c) for c in cells]
    levels = [text for text in dict.fromkeys(texts) if text is not None]
    codes: dict[str | None, float] = {text: code for code, text in enumerate(levels)}
    codes[None] = np.nan
    return Column(name, np.fromiter(map(codes.__getitem__, texts), float, len(texts)), levels)


def _from_integers(
    name: object, values: NDArray[Any], unit: Fraction | int | None = None
) -> Column:
    """A `unit`, in seconds, makes them times."""
    exact = len(values) == 0 or -(2**53) <= int(values.min()) <= int(values.max()) <= 2**53
    if unit is None and exact:
        return Column(name, values)
    origin, bits = values[:1], values.view(np.uint64)
    above = values >= origin
    gaps = np.where(above, bits - bits[:1], bits[:1] - bits).astype(float)
    gaps *= np.where(above, 1, -1) * float(unit or 1)
    return Column(name, gaps, None, sum(origin.tolist()) * (unit or 1), unit is not None)


def _from_times(name: object, values: NDArray[Any]) -> Column:
    if values.dtype.kind == "M" and np.datetime_data(values.dtype)[0] in ("Y", "M"):
        values = values.astype("M8[D]")
    (unit, step), missing = np.datetime_data(values.dtype), np.isnat(values)
    ticks = values[~missing].astype(np.int64)
    return _from_integers(name, ticks, step * _SECONDS[unit]).spread_over(missing)


def _nanoseconds(cell: Any) -> int:
    if isinstance(cell, np.datetime64 | np.timedelta64):
        return int(_from_times(None, np.array([cell])).origin * 10**9)
    cell = getattr(cell, "start_time", cell)  # of a pandas Period
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(_EPOCH, cell)
    if isinstance(cell, datetime.datetime):
        cell = cell - _EPOCH.replace(tzinfo=cell.tzinfo and datetime.timezone.utc)
    elif isinstance(cell, datetime.date):
        cell = cell - _EPOCH.date()
    microseconds = (cell.days * 86400 + cell.seconds) * 10**6 + cell.microseconds
    return microseconds * 1000 + getattr(cell, "nanoseconds", 0)


def _family(kind: type) -> str:
    if issubclass(kind, datetime.date | np.datetime64) or hasattr(kind, "start_time"):
        return "moments"
    if issubclass(kind, datetime.timedelta | np.timedelta64 | datetime.time):
        return "durations"
    return "numbers" if issubclass(kind, numbers.Real | decimal.Decimal | np.bool_) else "labels"


def _is_narrow(values: NDArray[Any]) -> bool:
    """Whether they lie so close, beside their size, that floats may have lost their differences."""
    if len(values) == 0 or not np.isfinite(values).all():
        return False
    return bool(values.max() / 2 - values.min() / 2 < 1e-9 * abs(values[0]))


def _from_objects(name: object, cells: list[Any]) -> Column:
    if str in set(map(type, cells)):
        return labels_column(name, cells)
    missing = np.fromiter(map(_is_missing, cells), bool, len(cells))
    present = [cell for cell, gap in zip(cells, missing.tolist(), strict=True) if not gap]
    families = set(map(_family, set(map(type, present))))
    if "labels" in families or len(families) > 1:
        return labels_column(name, cells)
    if families - {"numbers"}:
        ticks = list(map(_nanoseconds, present))
        gaps = np.array([tick - ticks[0] for tick in ticks], dtype=float) / 1e9
        return Column(name, gaps, None, Fraction(ticks[0], 10**9), True).spread_over(missing)
    try:
        with np.errstate(over="ignore"):
            values = np.array(present, dtype=float)
    except OverflowError:
        raise ValueError(
            f"data must hold numbers that a float can, but column {name!r} does not"
        ) from None
    if not _is_narrow(values):
        return Column(name, values).spread_over(missing)
    exact = [
        Fraction(*x.as_integer_ratio()) if hasattr(x, "as_integer_ratio") else int(x)
        for x in present
    ]
    gaps = np.array([float(x - exact[0]) for x in exact])
    return Column(name, gaps, None, exact[0]).spread_over(missing)


def from_array(name: object, values: NDArray[Any]) -> Column:
    if isinstance(values, np.ma.MaskedArray):
        missing = np.ma.getmaskarray(values)
        return from_array(name, values.data[~missing]).spread_over(missing)
    kind, size = values.dtype.kind, values.dtype.itemsize
    if not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder("="))
    if kind == "b":
        return Column(name, values.view(np.uint8))
    if kind in "iu":
        return _from_integers(name, values) if size == 8 else Column(name, values)
    if kind == "f":
        with np.errstate(over="ignore"):
            return Column(name, values if size in (4, 8) else values.astype(float))
    if kind in "mM":
        return _from_times(name, values)
    if kind in "OUST":
        return _from_objects(name, values.tolist())
    raise TypeError(
        f"data must hold real numbers, dates or labels, but column {name!r} is {values.dtype}"
    )


def _from_series(name: object, series: Any) -> Column:
    nw, kind = narwhals(), series.dtype
    missing = series.is_null().to_numpy()
    present = series.drop_nulls() if missing.any() else series
    if kind == nw.Enum:
        places = {level: place for place, level in enumerate(kind.categories)}
        column = Column(name, np.array([places[cell] for cell in present.to_list()], dtype=float))
    elif kind == nw.Categorical or kind.is_nested():
        column = labels_column(name, present.to_list())
    elif kind in (nw.Int128, nw.UInt128):
        column = _from_objects(name, present.to_list())
    else:
        column = from_array(name, present.to_numpy())
    return column.spread_over(missing)


def _from_arrow(name: object, column: Any) -> Column:
    if getattr(column.type, "ordered", False) and (order := arrow_order(column)) is not None:
        places = {level: place for place, level in enumerate(order)}
        return Column(name, np.array(list(map(places.get, column.to_pylist())), dtype=float))
    if "_view" in str(column.type):  # Arrow has few operations on these
        return labels_column(name, column.to_pylist())
    return _from_series(name, wrapped(column))


def _from_pandas(name: object, series: Any) -> Column:
    if isinstance(series.dtype, np.dtype):
        return from_array(name, series.to_numpy())
    if hasattr(series.dtype, "pyarrow_dtype"):
        return _from_arrow(name, series.array.__arrow_array__())
    return _from_series(name, wrapped(series.rename(None)))


def as_columns(data: Any) -> list[Column]:
    table = as_table(data)
    shape = (len(table), len(table.dtype.names)) if len(table.shape) == 1 else table.shape
    if not (1 <= shape[1] <= MAX_DIMENSION and shape[0] <= MAX_ROWS):
        limits = f"1 to {MAX_DIMENSION} columns and at most {MAX_ROWS} rows"
        raise ValueError(f"data must have {limits}, got shape {table.shape}")
    if is_pandas(table):  # whose names, unlike Narwhals', may repeat
        return [_from_pandas(name, series) for name, series in table.items()]
    if is_arrow(table):
        return list(map(_from_arrow, table.column_names, table.columns))
    if not isinstance(table, np.ndarray):
        return [_from_series(series.name, series) for series in wrapped(table).iter_columns()]
    if table.dtype.names:
        if any(table[name].ndim > 1 for name in table.dtype.names):
            raise ValueError("data must have scalar fields, where it is a structured array")
        return [from_array(name, table[name]) for name in table.dtype.names]
    return [from_array(j, table[:, j]) for j in range(shape[1])]


def columns_by_narwhals(data: Any) -> list[Column]:
    """As release 0.2.0 read a table, with Arrow's ordered dictionaries as plain labels."""
    table = as_table(data)
    if is_arrow(table):
        return list(map(_from_series, table.column_names, map(wrapped, table.columns)))
    if not is_pandas(table):
        return as_columns(table)
    return [
        _from_series(name, wrapped(series.rename(None)))
        if hasattr(series.dtype, "pyarrow_dtype")
        else _from_pandas(name, series)
        for name, series in table.items()
    ]


def refuse_infinity(columns: Sequence[Column], first_row: int = 0) -> None:
    for column in columns:
        for row in np.flatnonzero(np.isinf(column.values))[:1]:
            place = f"row {first_row + row}, column {column.name!r}"
            raise ValueError(f"data must not hold infinity, but does in {place}") from None


def warn_of_identifiers(columns: Iterable[Column], stacklevel: int) -> None:
    if names := [column.name for column in columns if column.is_identifier]:
        warnings.warn(
            f"nearly every label differs in column {', '.join(map(repr, names[:10]))}, so there is "
            "nothing to balance; convert it to numbers or dates, or leave it out",
            AccuracyWarning,
            stacklevel=stacklevel + 1,
        )
