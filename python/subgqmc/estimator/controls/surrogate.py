"""The control that learns f: a few kinds of fit, in the axes of the cube."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._arguments import Floats
from ..._powers import power_of_two_at_least
from ...domains import Domain, Mapping
from ...sampling import sample
from ..stages import Piece, Stage
from .control import Control, Fit, Training
from .fits.axes import axes_of_domain
from .fits.fit import Learner, Setting
from .fits.gaussian_process import GaussianProcess
from .fits.polynomial import LogPolynomial, Polynomial

LEARNERS = (Polynomial.attempt, LogPolynomial.attempt, GaussianProcess.attempt)

_LEAST_ROWS = 12  # to fit to
_PROBES = 512
_POOL_RATIO = 128  # of a pool's size to a set's
_POOL_LIMIT = 2**16  # points, past which a pool grows only to keep the least ratio
_LEAST_POOL_RATIO = 8


def fits_of(
    setting: Setting, training: Training, learners: Sequence[Learner] = LEARNERS
) -> list[Fit]:
    if not setting.axes or len(training.values) < _LEAST_ROWS:
        return []
    if not np.ptp(training.values, axis=0).any():
        return []
    fits: list[Fit] = []
    for learner in learners:
        if fit := learner(setting, training, fits):
            fits.append(fit)
    return fits


class Surrogate(Control):
    """Each of `learners` is tried in turn, and sees how well those before it did."""

    def __init__(self, region: Domain, learners: Sequence[Learner] = LEARNERS) -> None:
        axes = axes_of_domain(Mapping(region), region.d, region.dimension_weights)
        self._used = [axis.column for axis in axes]
        self._axes = [replace(axis, column=j) for j, axis in enumerate(axes)]
        self._learners = learners

    def start(self, stage: Stage) -> None:
        self._seed = [stage.seed, stage.part, stage.size, 2]
        rng = np.random.default_rng(self._seed)
        self.probes = rng.uniform(2.0**-53, 1, (_PROBES, len(self._axes)))
        wanted = max(min(_POOL_RATIO * stage.size, _POOL_LIMIT), _LEAST_POOL_RATIO * stage.size)
        self._pool_size = power_of_two_at_least(wanted)
        self._setting = Setting(self._axes, self._pool, self._pool_size / stage.size)

    def _pool(self, replicate: int) -> Floats:
        rng = np.random.default_rng([*self._seed, 1 + replicate])
        d = len(self._axes)
        return sample(self._pool_size, d, pool="sequence", candidates=1, rng=rng, workers=1)

    def inputs(self, piece: Piece) -> Floats:
        assert piece.cube is not None
        return piece.cube[:, self._used]

    def fit(self, training: Training) -> list[Fit]:
        return fits_of(self._setting, training, self._learners)
