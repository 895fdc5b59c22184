"""The `progress` argument: False, True for a bar, or a callable that takes the fraction done."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._arguments import thread_count

Progress: TypeAlias = bool | Callable[[float], object] | None


@contextmanager
def reporting(progress: Progress, label: str) -> Iterator[Callable[[float], object]]:
    if callable(progress):
        yield progress
    elif progress is not None and not isinstance(progress, bool | np.bool_):
        raise TypeError(f"progress must be True, False or a callable, got {progress!r}")
    elif not progress:
        yield lambda _: None
    else:
        from tqdm.auto import tqdm

        class Bar(tqdm):  # type: ignore[misc]
            monitor_interval = 0  # tqdm's monitor thread would outlive the call

        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        with Bar(total=1.0, desc=label, bar_format=layout, miniters=0) as bar:
            yield lambda done: bar.update(min(done, 1.0) - bar.n)


@contextmanager
def core_options(
    label: str, workers: int | None, progress: Progress, **options: Any
) -> Iterator[_core.Options]:
    threads = thread_count(workers)
    with reporting(progress, label) as report:
        yield _core.Options(workers=threads, progress=report, **options)
