"""What the samplers share: the walk's options, its report, and the array that they fill."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _core
from .._arguments import AccuracyWarning, integer, one_of, positive, real_array
from ..domains.cube import Domain
from ..domains.mapping import Points as Points

Method: TypeAlias = Literal["auto", "paper", "boxes", "smooth"]
METHODS = ("auto", "paper", "boxes", "smooth")  # in the order of the core's Method


@dataclass(frozen=True)
class WalkReport:
    """How many steps the walk took, and how many passed its threshold and so had a forced sign."""

    steps: int
    clipped: int


def walk_options(
    region: Domain,
    method: str,
    weights: ArrayLike | None,
    threshold: float | None,
    depth: int | None,
) -> dict[str, Any]:
    one_of("method", method, METHODS)
    d = region.d
    if weights is None and method != "paper":  # which weighs all boxes alike
        weights = region.dimension_weights
    options: dict[str, Any] = {"method": METHODS.index(method), "dimension_weights": []}
    if weights is not None:
        weights = real_array("dimension_weights", weights)
        if weights.shape != (d,):
            raise ValueError(f"dimension_weights must have shape ({d},), got {weights.shape}")
        options["dimension_weights"] = weights.tolist()
    if threshold is not None:
        options["threshold"] = positive("threshold", threshold, below=1e100)
    if depth is not None:
        options["depth"] = integer("depth", depth, high=63)
    return options


def finish(
    points: Points, report: _core.Report, provable: bool, return_report: bool
) -> Points | tuple[Points, WalkReport]:
    walked = WalkReport(report.steps, report.clipped)
    if provable and walked.clipped:
        message = (
            f"{walked.clipped} steps were clipped, so the paper's bounds do not cover this run"
        )
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return (points, walked) if return_report else points


def point_type(dtype: DTypeLike) -> np.dtype[Any]:
    try:
        found = np.dtype(dtype)
    except TypeError:
        raise TypeError(f"dtype must be float64 or float32, got {dtype!r}") from None
    if found not in (np.float64, np.float32):
        raise TypeError(f"dtype must be float64 or float32, got {found}")
    return found


def check_out(out: object, shape: tuple[int, ...], dtype: np.dtype[Any] | None) -> None:
    """`dtype` is None where the array's own will do."""
    if not isinstance(out, np.ndarray) or isinstance(out, np.ma.MaskedArray):
        raise TypeError(f"out must be a NumPy array, got {type(out).__name__}")
    if out.dtype not in ((np.float64, np.float32) if dtype is None else (dtype,)):
        raise TypeError(f"out must have dtype {dtype or 'float64 or float32'}, got {out.dtype}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, got {out.shape}")
    if not (out.flags.c_contiguous and out.flags.aligned):
        raise ValueError("out must be C-contiguous and aligned")
    if not out.flags.writeable:
        raise ValueError("out must be writeable")
