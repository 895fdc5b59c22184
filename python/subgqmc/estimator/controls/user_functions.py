"""The control of `control=`: cheap functions of the user's own, with or without a known mean."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from ..._arguments import Floats
from ..._evaluation import as_numbers, check_callable, points_in_a_call, values_in_batches
from ...data import tables
from ..stages import Piece, Stage
from .control import Control, Fit, PoolMeans, Training

_FORMS = "a function g, a pair (g, its mean), or a list of these"
_POINTS_IN_A_CALL = 8192
_FALSE_ALARMS = 1e-5  # the chance that a right mean is doubted, where the sets' means are normal
_UNSEEN_POINTS = 10  # across g's range, that may carry part of its mean and not have been drawn
_ROUNDING = 1e-9


def _is_pair(given: Any) -> bool:
    is_two = isinstance(given, tuple | list) and len(given) == 2
    return is_two and callable(given[0]) and not (callable(given[1]) or _is_pair(given[1]))


def _known_mean(name: str, mean: Any) -> NDArray[Any] | None:
    if mean is None:
        return None
    try:
        numbers = as_numbers(mean)
    except ValueError:
        raise TypeError(f"the mean of {name} must be a number or an array, got {mean!r}") from None
    if not np.isfinite(numbers).all():
        raise ValueError(f"the mean of {name} must be finite, got {mean!r}")
    return numbers


def user_functions(control: Any, vectorized: bool, batch_size: int | None) -> list[UserFunction]:
    if control is None:
        return []
    is_one = callable(control) or _is_pair(control)
    if not (is_one or isinstance(control, list | tuple)):
        raise TypeError(f"control must be {_FORMS}, got {type(control).__name__}")
    functions = []
    for index, item in enumerate([control] if is_one else control):
        name = "control" if is_one else f"control[{index}]"
        g, mean = item if _is_pair(item) else (item, None)
        check_callable(g, name)
        size = points_in_a_call(batch_size, vectorized, _POINTS_IN_A_CALL)
        call = partial(values_in_batches, g, size=size, vectorized=vectorized, name=name)
        functions.append(UserFunction(call, name, _known_mean(name, mean)))
    return functions


class UserFunction:
    """One g. Its values, and its mean, are kept as a row with an entry for each component."""

    def __init__(
        self, call: Callable[[Any], NDArray[Any]], name: str, known_mean: NDArray[Any] | None
    ) -> None:
        self._call, self.name, self._known_mean = call, name, known_mean
        self.shape: tuple[int, ...] | None = None  # of one value

    @property
    def has_known_mean(self) -> bool:
        return self._known_mean is not None

    def __call__(self, points: Any) -> NDArray[Any]:
        values = self._call(points)
        self._check(values.shape[1:])
        return values.reshape(len(values), -1)

    def _check(self, shape: tuple[int, ...]) -> None:
        if self.shape not in (None, shape):
            got = f"{self.shape} and then {shape}"
            raise ValueError(f"{self.name} must return values of one shape, got {got}")
        self.shape = shape
        if self._known_mean is not None and self._known_mean.shape not in ((), shape):
            raise ValueError(
                f"the mean of {self.name} must be one number, or have the shape of its values, "
                f"{shape}, got {self._known_mean.shape}"
            )

    def start(self, replicates: int) -> None:
        self._pool_means = PoolMeans(replicates)

    def see_pool(self, piece: Piece) -> None:
        weights = np.ones(len(piece.points)) if piece.weights is None else piece.weights
        rows = np.flatnonzero(weights)  # g need not be defined on a row that has no weight
        points = piece.points if len(rows) == len(weights) else tables.take(piece.points, rows)
        total = weights.sum()
        self._pool_means.add(piece.replicate, (weights[rows] / total) @ self(points), total)

    def mean(self, replicate: int) -> NDArray[Any]:
        if self._known_mean is None:
            return self._pool_means[replicate]
        return np.broadcast_to(self._known_mean, self.shape or ()).reshape(-1)


@dataclass
class _Part(Fit):
    """The real or the imaginary part of one g, repeated to fill f's columns."""

    function: UserFunction
    entries: slice  # of the inputs
    take: Callable[[NDArray[Any]], Floats]
    unit: Floats
    columns: int
    pool_ratio: float

    def _as_columns(self, values: NDArray[Any]) -> Floats:
        return np.tile(self.take(values) / self.unit, self.columns // len(self.unit))

    def __call__(self, inputs: NDArray[Any]) -> Floats:
        return self._as_columns(inputs[:, self.entries])

    def mean(self, replicate: int) -> Floats:
        return self._as_columns(self.function.mean(replicate))


class UserFunctions(Control):
    """`pool_ratio` is the size of a pool over that of a set, and inf where its mean is exact."""

    calls_the_user = True
    most_training = 2**62  # a few coefficients cost little to fit

    def __init__(self, functions: list[UserFunction], pool_ratio: float) -> None:
        self._functions, self._pool_ratio = functions, pool_ratio

    def start(self, stage: Stage) -> None:
        if stage.start == 0:
            for g in self._functions:
                g.start(stage.replicates)

    def see_pool(self, piece: Piece) -> None:
        for g in self._functions:
            if not g.has_known_mean:
                g.see_pool(piece)

    def inputs(self, piece: Piece) -> NDArray[Any]:
        return np.hstack([g(piece.points) for g in self._functions])

    def check_shape(self, shape: tuple[int, ...]) -> None:
        for g in self._functions:
            if g.shape not in (None, (), shape):
                raise ValueError(
                    f"{g.name} must return one number for each point, or values of the shape of "
                    f"f's, {shape}, got {g.shape}; for several controls, give a list"
                )

    def _with_entries(self) -> Iterator[tuple[UserFunction, slice]]:
        """Each g, and where its values stand in a row of inputs."""
        end = 0
        for g in self._functions:
            start, end = end, end + math.prod(g.shape or ())
            yield g, slice(start, end)

    def fit(self, training: Training) -> list[Fit]:
        models: list[Fit] = []
        for g, entries in self._with_entries():
            ratio = np.inf if g.has_known_mean else self._pool_ratio
            for take in (np.real, np.imag):
                size = abs(take(training.inputs[:, entries])).max(axis=0)
                if size.any():
                    unit = np.where(size > 0, size, 1)
                    part = _Part(g, entries, take, unit, training.values.shape[1], ratio)
                    part.held_out = part(training.inputs)
                    models.append(part)
        return models

    def warning(self, inputs: NDArray[Any], weights: Floats) -> str | None:
        """A wrong mean would bias the estimate, and the interval would not show it."""
        for g, entries in self._with_entries():
            if not g.has_known_mean:
                continue
            stated = g.mean(0)
            found, margin = _mean_and_margin(inputs[..., entries], weights)
            for entry in np.flatnonzero(abs(found - stated) > margin)[:1]:
                return (
                    f"the mean of {g.name} was given as {stated[entry]:.6g}, but its values "
                    f"average {found[entry]:.6g}, so the estimate may be biased. On a box, give "
                    "g's mean and not its integral; or give g alone, and its mean is estimated"
                )
        return None


def _mean_and_margin(values: NDArray[Any], weights: Floats) -> tuple[NDArray[Any], Floats]:
    """From the sets' values of g: its mean, and how far off that could possibly be."""
    unit = np.maximum(abs(values).max(axis=(0, 1)), np.finfo(float).tiny)
    values, replicates = values / unit, len(values)
    means = (weights[..., None] * values).mean(axis=1)
    student = stdtrit(replicates - 1, 1 - _FALSE_ALARMS) * means.std(axis=0, ddof=1)
    reach = abs(values - values[0, 0]).max(axis=(0, 1))
    margin = student / replicates**0.5 + _UNSEEN_POINTS * reach / weights.size + _ROUNDING
    return means.mean(axis=0) * unit, np.where(reach > 0, margin * unit, np.inf)
