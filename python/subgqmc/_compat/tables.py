"""The digest by which an estimate of 0.2.0 knows its table. It read Arrow's columns otherwise."""

from __future__ import annotations

from typing import Any

from ..data import tables
from ..data.columns import Column, columns_by_narwhals


def columns_as_of_old(rows: Any) -> list[Column]:
    try:
        return columns_by_narwhals(tables.flattened(rows))
    except (TypeError, KeyError, NotImplementedError):  # so 0.2.0 cannot have read this table
        return []
