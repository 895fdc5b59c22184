"""The paper's measures of how much a function varies on the unit cube.

Each calculator takes f in one of three forms:

- a vectorised callable, with d. Its grid is refined until the value settles.
- an array of values on an even grid, with one axis for each dimension. The grid includes both ends
  of each axis for the derivative form of `hardy_krause`, and is the cells' midpoints otherwise.
  Such values cannot show a frequency that their grid aliases to a low one.
- a mapping from integer frequencies k to the coefficients of exp(2 pi i k.x). This is exact.

These keywords are shared. `fold=True` measures f after the tent map, which has the same integral
and is periodic. `rtol` is the relative error that counts as converged. `max_points` bounds the
evaluations in one grid. `progress` is as for `subgqmc.transference`.

A result that has not converged comes with an `AccuracyWarning`.
"""

from .decomposition import BestSplit, Split, best_split
from .measures import hardy_krause, smoothed_out, standard_deviation
from .refinement import Variation

__all__ = [
    "BestSplit",
    "Split",
    "Variation",
    "best_split",
    "hardy_krause",
    "smoothed_out",
    "standard_deviation",
]
