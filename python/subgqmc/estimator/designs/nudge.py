"""Small random moves of a set's points, by which a step in f shows in the replicates' spread.

A net or a lattice has one point in each of n cells along an axis. Below a step at t it then has one
of two counts, and where n t is near a whole number, nearly always the same one. All the replicates
would agree, and all be wrong. After these moves the count varies alike wherever the step lies.

Each point stays exactly uniform, since its move is symmetric, is independent of where it lies, and
is reflected at the faces. Neighbours' moves cancel, so a smooth f hardly notices.
"""

from __future__ import annotations

import numpy as np

from ..._arguments import Floats

# With this many classes of points, the count below a step has a variance of at least 1/3.
# Two would give 1/6, and eight replicates would still agree in one run of four.
_CLASSES = 4
_SMOOTH_ERROR = 4.0  # measured; nearly all of it comes from the reflections
_EDGE = 2.0**-53


def nudge_error(nudged: int, size: int) -> float:
    """What nudging so many of a set's points adds to its error on a smooth f of unit spread."""
    return _SMOOTH_ERROR / (nudged * size)


class Nudge:
    """Moves each of a set's `size` points by up to a few cells along each axis.

    The points fall into a few classes that are each evenly spread, and a class moves as one. In a
    stretch of a sequence the classes are its quarters. In any other set the cells take turns.
    """

    def __init__(self, size: int, replicates: int, d: int, rng: np.random.Generator) -> None:
        moves = rng.random((replicates, _CLASSES, d)) * (_CLASSES / size)
        self._size, self._moves = size, moves - moves.mean(axis=1, keepdims=True)

    def __call__(self, cube: Floats, replicate: int, position: int | None) -> Floats:
        """`position` is that of the first point within its stretch, or None."""
        moves = self._moves[replicate]
        if position is None:
            classes = (cube * self._size).astype(np.intp) % _CLASSES
            moved = cube + np.take_along_axis(moves, classes, axis=0)
        else:
            classes = np.arange(position, position + len(cube)) * _CLASSES // self._size
            moved = cube + moves.take(classes, axis=0)
        # The distance to the nearest even number is a reflection at both 0 and 1.
        return abs(moved - 2 * np.rint(moved / 2)).clip(_EDGE, 1 - _EDGE)


class EndNudge:
    """Turns the outermost of `size` cells, at each end of each axis, by a random amount.

    This is for the points that extend a nudged set. The earlier moves go on showing a step, unless
    it lies so near a face that no moved point is close. To move all the later points too would add
    to the error at each doubling.
    """

    def __init__(self, size: int, replicates: int, d: int, rng: np.random.Generator) -> None:
        self._size, self._turns = size, rng.random((replicates, 2, d))

    def __call__(self, cube: Floats, replicate: int, position: int | None) -> Floats:
        width, moved = 1 / self._size, cube.copy()
        rows, axes = np.divmod(np.flatnonzero((cube < width) | (cube > 1 - width)), cube.shape[1])
        cell, within = np.divmod(cube[rows, axes] * self._size, 1)
        turns = self._turns[replicate, (cell > 0).astype(np.intp), axes]
        moved[rows, axes] = ((cell + (within + turns) % 1) * width).clip(_EDGE, 1 - _EDGE)
        return moved
