"""Thinning a Dask collection: a stream thinner for each partition, merged in a tree."""

from __future__ import annotations

import copy
from typing import Any

from .._arguments import Ints, Seed, core_seed, generator, integer, optional_module, thread_count
from .._progress import Progress, reporting
from .stream import StreamThinner

_FAN_IN = 4


def _reduce(partition: Any, number: int, n: int, seed: int, workers: int) -> StreamThinner:
    thinner = StreamThinner(n, rng=seed, workers=workers)
    try:
        thinner.add(partition)
    except ValueError as error:
        raise ValueError(f"{error} of partition {number}") from None
    return thinner


def _merge(first: StreamThinner, *others: StreamThinner) -> StreamThinner:
    merged = copy.copy(first)  # a task must not change its inputs: Dask may run it again
    for other in others:
        merged.merge(other)
    return merged


def thin_partitions(data: Any, n: int, rng: Seed, workers: int | None, progress: Progress) -> Ints:
    dask = optional_module("dask", "dask")
    n, rng = integer("n", n), generator(rng)
    threads = 1 if workers is None else thread_count(workers)  # Dask runs partitions in parallel
    if hasattr(data, "rechunk"):
        if data.ndim not in (1, 2):
            raise ValueError(f"data must have one or two dimensions, got shape {data.shape}")
        partitions = (data.rechunk({1: -1}) if data.ndim == 2 else data).to_delayed().ravel()
    else:
        partitions = data.to_delayed()
    tasks = [
        dask.delayed(_reduce)(partition, number, n, core_seed(rng), threads)
        for number, partition in enumerate(partitions)
    ]
    while len(tasks) > 1:
        tasks = [
            dask.delayed(_merge)(*tasks[i : i + _FAN_IN]) for i in range(0, len(tasks), _FAN_IN)
        ]
    with reporting(progress, "thin") as report:
        indices = tasks[0].compute().result().indices
        report(1.0)
    return indices
