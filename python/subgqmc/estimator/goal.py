"""When to stop: the tolerances, the interval's level, and the cap on evaluations."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arguments import Floats, integer, positive, real_array


def _tolerance(name: str, value: ArrayLike | None) -> Floats:
    if isinstance(value, bool):
        raise TypeError(f"{name} must be a number, got {value!r}")
    found = real_array(name, 0 if value is None else value)
    if found.size == 0 or not (found >= 0).all():
        raise ValueError(
            f"{name} must be positive, for all the components or for each, got {value}"
        )
    return found


class Goal:
    def __init__(
        self,
        abs_tol: ArrayLike | None,
        rel_tol: ArrayLike | None,
        confidence: float,
        max_evaluations: int | None,
    ) -> None:
        self.has_tolerance = abs_tol is not None or rel_tol is not None
        self._tolerances = {
            "abs_tol": _tolerance("abs_tol", abs_tol),
            "rel_tol": _tolerance("rel_tol", rel_tol),
        }
        try:
            unreachable = (np.maximum(*self._tolerances.values()) == 0).any()
        except ValueError:
            raise ValueError("abs_tol and rel_tol must have shapes that broadcast") from None
        if self.has_tolerance and unreachable:
            raise ValueError("abs_tol or rel_tol must be positive, for each component")
        self.confidence = positive("confidence", confidence, below=1)
        self.max_evaluations = max_evaluations
        if max_evaluations is not None:
            self.max_evaluations = integer("max_evaluations", max_evaluations, 2, 2**62)

    @property
    def usual_replicates(self) -> int:
        """Few large sets reach a tolerance soonest; more give a steadier error bar."""
        return 8 if self.has_tolerance else 16

    @property
    def usual_size(self) -> int:
        return 256 if self.has_tolerance else 1024

    def of_logarithms(self) -> Goal:
        """A small change of a logarithm is a relative change of the integral."""
        if not self.has_tolerance:
            return self
        width = np.maximum(*self._tolerances.values())
        share = np.where(np.isinf(width), np.inf, -np.expm1(-width))
        return Goal(None, share, self.confidence, self.max_evaluations)

    def check_shape(self, shape: tuple[int, ...]) -> None:
        """Refuse tolerances that do not suit values of this shape."""
        for name, tolerance in self._tolerances.items():
            if tolerance.ndim == 0:
                continue
            try:
                np.broadcast_to(tolerance, shape)
            except ValueError:
                raise ValueError(
                    f"{name} must be one number, or have the shape of f's values, {shape}, "
                    f"got {tolerance.shape}"
                ) from None

    def allowed(self, value: NDArray[Any]) -> Floats:
        """The half-width that each component may have: inf for one that is not waited for."""
        if not self.has_tolerance:
            return np.full(value.shape, np.finfo(float).max)
        self.check_shape(value.shape)
        absolute, relative = self._tolerances.values()
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(np.isinf(relative), np.inf, np.maximum(absolute, relative * abs(value)))
