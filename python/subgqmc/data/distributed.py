"""Thinning a Dask collection: a stream thinner for each partition, merged in a tree."""

from __future__ import annotations

import copy
import itertools
from typing import Any

import numpy as np

from .._arguments import Ints, Seed, generator, optional_module
from .._progress import Progress, reporting
from .stream import StreamThinner
from .tables import is_dask, is_pandas

_FAN_IN = 4


def _reduce(partition: Any, weights: Any, number: int, thinner: StreamThinner) -> StreamThinner:
    thinner = copy.copy(thinner)  # a task must not change its inputs: Dask may run it again
    try:
        thinner.add(partition, weights=weights)
    except ValueError as error:
        raise ValueError(f"{error} of partition {number}") from None
    return thinner


def _merge(first: StreamThinner, *others: StreamThinner) -> StreamThinner:
    merged = copy.copy(first)
    for other in others:
        merged.merge(other)
    return merged


def _is_array(collection: Any) -> bool:
    return hasattr(type(collection), "rechunk")  # of the type, since a column may have any name


def _partitions(data: Any) -> list[Any]:
    if not _is_array(data):
        return data.to_delayed()
    return list((data.rechunk({1: -1}) if data.ndim == 2 else data).to_delayed().ravel())


def _between(series: Any, first: Any, last: Any) -> Any:
    """The part of a series that has these labels of its index and all between, as one task."""
    return series.loc[first:last].repartition(npartitions=1).to_delayed()[0]


def _weights_beside(data: Any, weights: Any, dask: Any) -> list[Any]:
    """The weights of each partition."""
    partitions = _partitions(data)
    if weights is None:
        return [None] * len(partitions)
    if not _is_array(data) and is_pandas(weights):  # each partition finds its own by the index
        return [dask.delayed(weights)] * len(partitions)
    if not _is_array(data) and is_dask(weights) and not _is_array(weights):
        # A series goes by its index too, so it must be cut where the frame is.
        is_cut_elsewhere = weights.divisions != data.divisions
        if is_cut_elsewhere and data.known_divisions and weights.known_divisions:
            return [_between(weights, *ends) for ends in itertools.pairwise(data.divisions)]
    if is_dask(weights):
        sizes = [
            x.chunks[0] if _is_array(x) else (np.nan,) * x.npartitions for x in (data, weights)
        ]
        if np.array_equal(sizes[0], sizes[1], equal_nan=True):
            return _partitions(weights)
        weights = (
            weights.copy().compute_chunk_sizes()
            if _is_array(weights)
            else weights.to_dask_array(True)
        )
    else:
        weights = np.asanyarray(weights)
    known = _is_array(data) and not np.isnan(data.shape[0])
    lengths = data.chunks[0] if known else dask.compute(*map(dask.delayed(len), partitions))
    if weights.shape != (sum(lengths),):
        raise ValueError(f"weights must have shape ({sum(lengths)},), got {weights.shape}")
    return [weights[a:b] for a, b in itertools.pairwise(np.cumsum([0, *lengths]).tolist())]


def thin_partitions(
    data: Any,
    n: int,
    weights: Any,
    options: dict[str, Any],
    rng: Seed,
    workers: int | None,
    progress: Progress,
) -> Ints:
    dask, rng = optional_module("dask", "dask"), generator(rng)
    threads = 1 if workers is None else workers  # Dask runs partitions in parallel
    if data.ndim == 0:
        raise ValueError("data must have one or two dimensions, got shape ()")
    shares = zip(_partitions(data), _weights_beside(data, weights, dask), strict=True)
    tasks = [
        dask.delayed(_reduce)(*share, number, StreamThinner(n, rng=rng, workers=threads, **options))
        for number, share in enumerate(shares)
    ]
    while len(tasks) > 1:
        tasks = [
            dask.delayed(_merge)(*tasks[i : i + _FAN_IN]) for i in range(0, len(tasks), _FAN_IN)
        ]
    with reporting(progress, "thin") as report:
        indices = tasks[0].compute().result().indices
        report(1.0)
    return indices
