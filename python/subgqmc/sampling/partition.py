"""The paper's algorithm: one pool of random points, split into balanced sets."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _core
from .._arguments import (
    Seed,
    core_seed,
    integer,
    optional_module,
    require_memory,
    thread_count,
)
from .._powers import power_of_two_at_most
from .._progress import Progress, core_options
from ..domains import Domain, Mapping, as_domain
from ..domains.storage import for_pickle, restored, snapshot
from .options import Method, Points, WalkReport, check_out, finish, point_type, walk_options

# A set costs nearly what its whole block does, so single sets are served from a kept stretch of
# blocks. It is about this large, unless one block is larger.
_STRETCH_BYTES = 2**22
# Past this, a block is not kept, and only the sets asked for are made.
_MOST_KEPT_BYTES = 2**28
_DASK_CHUNK_BYTES = 2**26
_MOST_DASK_CHUNKS = 10**6


def _sizes(n: int, d: Any, sets: int | None) -> tuple[int, Domain, int]:
    n = integer("n", n)
    return n, as_domain(d, "d"), n if sets is None else integer("sets", sets, high=_core.MAX_SETS)


@overload
def transference(
    n: int,
    d: Any,
    *,
    sets: int | None = ...,
    out: Points | None = ...,
    dtype: DTypeLike | None = ...,
    method: Method = ...,
    dimension_weights: ArrayLike | None = ...,
    threshold: float | None = ...,
    depth: int | None = ...,
    return_report: Literal[False] = ...,
    rng: Seed = ...,
    workers: int | None = ...,
    progress: Progress = ...,
) -> Points: ...
@overload
def transference(
    n: int, d: Any, *, return_report: Literal[True], **options: Any
) -> tuple[Points, WalkReport]: ...
def transference(  # type: ignore[misc]
    n: int,
    d: Any,
    *,
    sets: int | None = None,
    out: Points | None = None,
    dtype: DTypeLike | None = None,
    method: Method = "auto",
    dimension_weights: ArrayLike | None = None,
    threshold: float | None = None,
    depth: int | None = None,
    return_report: bool = False,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Points | tuple[Points, WalkReport]:
    """Split one pool of independent points into balanced sets of n.

    Each set is an unbiased rule. The sets share the pool's own error, sigma / sqrt(n sets), so
    their spread is not an error estimate; for independent sets use `sample`.

    Parameters
    ----------
    n : int
        The size of a set.
    d : int or domain
        The dimension of the unit cube, or any domain of `integrate`: bounds, distributions, paths.
    sets : int, optional
        The number of sets, n by default. The pool has n * sets points, so a set's gain over Monte
        Carlo is at most sqrt(sets). For a few sets of a large pool, use `Partition`.
    out : ndarray of shape (sets, n, d), optional
        A writeable, C-contiguous array to fill and return.
    dtype : {float64, float32}, optional
        By default that of `out`, or else float64. float32 gives the same points, rounded.
    method : {"auto", "boxes", "smooth", "paper"}
        "boxes" is the quickest, "smooth" the most accurate, and "auto" takes "smooth" for small
        jobs. "paper" is section 3 of the paper as written; `sets` must be a power of two.
    dimension_weights : array_like of shape (d,), optional
        The relative importance of each axis, such as its share of the integrand's variance.
    threshold : float, optional
        The walk's c, as a multiple of a vector's squared norm. For "paper" the default is the
        provable one, which is no better than Monte Carlo at practical sizes; try 0.01.
    depth : int, optional
        The finest dyadic level. For "paper" it is h, by default log2(d n) rounded up.
    return_report : bool
        Also return a `WalkReport`, which counts the clipped steps.
    rng : optional
        Anything that `numpy.random.default_rng` accepts.
    workers : int, optional
        Threads; by default the cores that the process may use. The result does not depend on it.
    progress : bool or callable
        True shows a bar. A callable is given the fraction done, and may raise to cancel.

    Returns
    -------
    ndarray of shape (sets, n, d)
        In random order within a set, and in the cube, strictly inside (0, 1). For a domain, its
        points take the place of the last axis.

    References
    ----------
    Bansal and Jiang, Quasi-Monte Carlo Beyond Hardy-Krause, arXiv:2408.06475.

    Examples
    --------
    >>> sets = sq.transference(256, 2, rng=0)
    >>> sets.shape
    (256, 256, 2)
    >>> bool(abs(sets[0].prod(axis=1).mean() - 0.25) < 0.005)
    True
    """
    n, region, sets = _sizes(n, d, sets)
    walk = walk_options(region, method, dimension_weights, threshold, depth)
    mapping, kind = Mapping(region, progress=progress), None if dtype is None else point_type(dtype)
    if out is not None:
        check_out(out, (sets, n, *mapping.point_shape), kind)
    with core_options("transference", workers, progress, seed=core_seed(rng), **walk) as options:
        if reserved := mapping.bytes_needed(sets * n, out, kind):
            _core.check_partition(n, region.d, sets, float(reserved), options)
        out, report = mapping.fill(
            (sets, n), lambda array: _core.transference(mapping.core, array, options), out, kind
        )
    return finish(out, report, method == "paper" and threshold is None, return_report)


class Partition:
    """The sets of `transference`, drawn on demand in memory that does not grow with their number.

    It is a read-only sequence of sets: `len`, indexing, slicing and iteration work, and each gives
    new arrays. A set has the same bits however it is asked for, and costs the same wherever it
    stands. A partition pickles to a few hundred bytes beside its domain, so each process can
    draw its own share.

    Parameters
    ----------
    n, d, sets, dtype, method, dimension_weights, threshold, depth, rng, workers, progress
        See `transference`. `sets` may be as large as 2^52, and n * sets as 2^62.

    Attributes
    ----------
    shape : (sets, n, d)
        For a domain, the shape of its points takes the place of d.
    dtype : numpy.dtype

    Examples
    --------
    >>> partition = sq.Partition(1000, 3, sets=2**40, rng=0)
    >>> partition[10**12].shape
    (1000, 3)
    >>> np.array_equal(partition[10**12 : 10**12 + 5][0], partition[10**12])
    True
    >>> next(partition.batches(64)).shape
    (64, 1000, 3)
    """

    def __init__(
        self,
        n: int,
        d: Any,
        *,
        sets: int | None = None,
        dtype: DTypeLike = np.float64,
        method: Method = "auto",
        dimension_weights: ArrayLike | None = None,
        threshold: float | None = None,
        depth: int | None = None,
        rng: Seed = None,
        workers: int | None = None,
        progress: Progress = False,
    ) -> None:
        n, region, sets = _sizes(n, d, sets)
        thread_count(workers)
        self._domain, self._mapping = snapshot(d), Mapping(region, progress=progress)
        self.shape, self.dtype = (sets, n, *self._mapping.point_shape), point_type(dtype)
        self._walk = walk_options(region, method, dimension_weights, threshold, depth)
        self._walk["seed"] = core_seed(rng)
        self._workers, self._progress = workers, progress
        self._start()

    def _start(self) -> None:
        sets, n = self.shape[:2]
        with core_options("Partition", self._workers, self._progress, **self._walk) as options:
            self._pool = _core.Partition(n, self._mapping.core, sets, options)
        self._set_bytes = math.prod(self.shape[1:]) * self.dtype.itemsize
        self._kept: tuple[int, Points] = (0, np.empty(0))

    def __getstate__(self) -> dict[str, Any]:
        state = {name: vars(self)[name] for name in ("shape", "dtype", "_walk", "_workers")}
        return {**state, "_domain": for_pickle(self._domain)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.2.0 had the cube alone, and so stored no domain.
        vars(self).update({"_domain": state["shape"][-1], **state}, _progress=False)
        self._domain = restored(self._domain)
        self._mapping = Mapping(as_domain(self._domain, "d"))
        self._start()

    def __repr__(self) -> str:
        sets, n = self.shape[:2]
        return f"Partition(n={n}, d={self._mapping.region.d}, sets={sets}, dtype={self.dtype})"

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Points:
        if copy is False:
            raise ValueError("copy must not be False: a Partition holds no array to share")
        return np.asarray(self[:], dtype)

    def draw(self, first: int, count: int, *, out: Points | None = None) -> Points:
        """The `count` sets from `first` on, in a new array or in `out`."""
        first = integer("first", first, low=0, high=len(self))
        count = integer("count", count, low=0, high=len(self) - first)
        return self._draw(first, count, self._progress, out)

    def _empty(self, count: int) -> Points:
        advice = "take fewer at a time, as Partition.batches does"
        require_memory(count * self._set_bytes, f"an array of {count} sets", advice)
        return np.empty((count, *self.shape[1:]), self.dtype)

    def _draw(self, first: int, count: int, progress: Progress, out: Points | None) -> Points:
        if out is None:
            out = self._empty(count)
        check_out(out, (count, *self.shape[1:]), self.dtype)
        with core_options("Partition", self._workers, progress) as options:
            _, report = self._mapping.fill(
                out.shape[:2], lambda array: self._pool.draw(first, array, options), out
            )
        provable = self._walk["method"] == 1 and "threshold" not in self._walk
        finish(out, report, provable, return_report=False)
        return out

    def _stretch(self, size: float, blocks: int = 1) -> int:
        """A number of sets, in whole blocks unless one is too large, that takes about `size`."""
        block = self._pool.block
        sets = block * max(blocks, int(size) // (block * self._set_bytes))
        return min(sets, power_of_two_at_most(_MOST_KEPT_BYTES // self._set_bytes))

    def _set(self, index: int) -> Points:
        first, sets = self._kept  # one read, so threads may share a partition
        if not first <= index < first + len(sets):
            # Only a reader that goes on from the last stretch is given more than one block.
            size = self._stretch(0)
            start = index - (index + self._pool.phase) % size
            if index == first + len(sets) > 0:
                size = self._stretch(_STRETCH_BYTES, thread_count(self._workers))
            first, end = max(0, start), min(len(self), start + size)
            sets = self._draw(first, end - first, False, None)
            self._kept = first, sets
        return sets[index - first].copy()

    def __getitem__(self, key: int | slice) -> Points:
        if not isinstance(key, slice):
            try:
                index = operator.index(key)
            except TypeError:
                raise TypeError(f"the index must be an integer or a slice, got {key!r}") from None
            if not -len(self) <= index < len(self):
                raise IndexError(f"the index must be below sets = {len(self)}, got {index}")
            return self._set(index % len(self))
        indices = range(len(self))[key]
        if indices.step == 1 and len(indices) >= self._stretch(0):
            return self.draw(indices.start, len(indices))
        out = self._empty(len(indices))
        for place, index in enumerate(indices):
            out[place] = self._set(index)
        return out

    def __iter__(self) -> Iterator[Points]:
        return map(self._set, range(len(self)))

    def batches(self, size: int) -> Iterator[Points]:
        """Yield all the sets in order, in arrays of `size` sets; the last may be shorter."""
        size = integer("size", size, high=_core.MAX_SETS)
        return (self[start : start + size] for start in range(0, len(self), size))

    def to_dask(self, chunk: int | None = None, *, start: int = 0, stop: int | None = None) -> Any:
        """The sets from `start` to `stop` as a lazy Dask array, with `chunk` sets to a task.

        Dask lists every chunk, so give a range of a vast partition. It needs the extra `dask`.
        """
        array = optional_module("dask.array", "dask")
        stop = len(self) if stop is None else integer("stop", stop, high=len(self))
        start = integer("start", start, low=0, high=stop - 1)
        chunk = self._stretch(_DASK_CHUNK_BYTES) if chunk is None else integer("chunk", chunk)
        if (stop - start) / chunk > _MOST_DASK_CHUNKS:
            raise ValueError(
                f"start and stop must span at most {_MOST_DASK_CHUNKS} chunks of {chunk} sets, "
                f"got {stop - start} sets"
            )
        firsts = range(start, stop, chunk)
        return array.map_blocks(
            _Chunks({**self.__getstate__(), "_workers": self._workers or 1}, start),
            chunks=(tuple(min(chunk, stop - i) for i in firsts), *((k,) for k in self.shape[1:])),
            meta=np.empty((0,) * len(self.shape), self.dtype),
            dtype=self.dtype,
        )


class _Chunks:
    """Draws a Dask chunk. It holds only the recipe, so that Dask's many copies cost nothing."""

    def __init__(self, state: dict[str, Any], start: int) -> None:
        self._state, self._start = state, start

    def __call__(self, block_info: Any = None) -> Points:
        partition = Partition.__new__(Partition)
        partition.__setstate__(self._state)
        first, end = block_info[None]["array-location"][0]
        return partition.draw(self._start + int(first), int(end - first))
