"""The order of categories that come in several chunks."""

from __future__ import annotations

import contextlib
import graphlib
import itertools
from typing import Any


def merged_order(orders: list[list[Any]]) -> list[Any]:
    """One order that agrees with them all, and is the values' own if that does."""
    with contextlib.suppress(TypeError):
        if all(order == sorted(order) for order in orders):
            return sorted({level for order in orders for level in order})
    sorter = graphlib.TopologicalSorter({level: [] for order in orders for level in order})
    for order in orders:
        for earlier, later in itertools.pairwise(order):
            sorter.add(later, earlier)
    try:
        return list(sorter.static_order())
    except graphlib.CycleError:
        raise ValueError("data must order a column's categories alike in every chunk") from None


def arrow_order(*columns: Any) -> list[Any] | None:
    """Of Arrow's ordered dictionaries, one to a chunk. None where they contradict each other."""
    try:
        return merged_order([chunk.dictionary.to_pylist() for c in columns for chunk in c.chunks])
    except ValueError:
        return None
