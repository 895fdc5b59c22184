"""The inference works on real columns. This says how they stand for the values of f."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats


@dataclass(frozen=True)
class Columns:
    """One for each component of f, in order; and for a complex f, then the imaginary parts."""

    shape: tuple[int, ...]
    is_complex: bool = False

    def of(self, values: NDArray[Any]) -> Floats:
        """A copy, in Fortran's order, so that NumPy sums each column pairwise."""
        flat = values.reshape(len(values), -1)
        return np.array(np.hstack([flat.real, flat.imag]) if self.is_complex else flat, order="F")

    def of_sets(self, values: NDArray[Any]) -> Floats:
        """The same, for values whose first two axes are sets and their rows."""
        return self.of(np.concatenate(values)).reshape(*values.shape[:2], -1)

    def shaped(self, columns: NDArray[Any]) -> NDArray[Any]:
        """The inverse of `of`, for the last axis."""
        if self.is_complex:
            pairs = np.stack(np.split(columns, 2, axis=-1), axis=-1)
            return pairs.astype(float).view(complex).reshape(columns.shape[:-1] + self.shape)
        return columns.reshape(columns.shape[:-1] + self.shape)

    def per_component(self, columns: NDArray[Any], join: np.ufunc) -> NDArray[Any]:
        """Joins what holds of the real and of the imaginary parts."""
        return join.reduce(columns.reshape(1 + self.is_complex, -1)).reshape(self.shape)

    def per_column(self, components: NDArray[Any]) -> NDArray[Any]:
        return np.tile(components.ravel(), 1 + self.is_complex)


def with_imaginary_parts(real: Floats) -> Floats:
    """Columns of zeros after the real ones. An infinity marks an empty place, and is kept."""
    return np.concatenate([real, np.where(np.isinf(real), real, 0)], axis=-1)
