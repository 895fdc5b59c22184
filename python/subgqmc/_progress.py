"""The `progress` argument: False, True for a bar, or a callable that takes the fraction done."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._arguments import thread_count

Progress: TypeAlias = bool | Callable[[float], object] | None
Tick: TypeAlias = Callable[[int], object]
"""Is told how many more values have been computed, in work whose end cannot be foreseen."""

_QUIET_SECONDS = 0.5


def no_tick(_: int) -> None:
    pass


def _bar(**options: Any) -> Any:
    from tqdm.auto import tqdm

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # tqdm's monitor thread would outlive the call

    return Bar(miniters=0, **options)


@contextmanager
def ticking(progress: Progress, label: str) -> Iterator[Tick]:
    """For work before the measured part: a callable is told 0, and a bar shows a count."""
    if callable(progress):
        yield lambda _: progress(0.0)
    elif progress is True:
        layout = "{desc}: {n} values, {elapsed}"
        with _bar(desc=label, bar_format=layout, delay=_QUIET_SECONDS) as bar:
            yield bar.update
    else:
        yield no_tick


@contextmanager
def reporting(progress: Progress, label: str) -> Iterator[Callable[[float], object]]:
    if callable(progress):
        yield progress
    elif progress is not None and not isinstance(progress, bool | np.bool_):
        raise TypeError(f"progress must be True, False or a callable, got {progress!r}")
    elif not progress:
        yield lambda _: None
    else:
        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        with _bar(total=1.0, desc=label, bar_format=layout) as bar:
            yield lambda done: bar.update(min(done, 1.0) - bar.n)


@contextmanager
def core_options(
    label: str, workers: int | None, progress: Progress, **options: Any
) -> Iterator[_core.Options]:
    threads = thread_count(workers)
    with reporting(progress, label) as report:
        yield _core.Options(workers=threads, progress=report, **options)
