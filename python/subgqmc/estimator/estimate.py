"""The result of `integrate`, `expect` and `simulate`."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._arguments import AccuracyWarning
from .._compat.estimates import Run, first_plain_form
from .._evaluation import check_callable
from .._lazy import cached_property
from .inference.outcome import Outcome, control_gain_of
from .inference.propagation import propagated
from .state import State
from .stored import from_plain, to_plain

__all__ = ["Estimate", "Run"]  # the pickles of release 0.2.0 look for Run here


class Level(NamedTuple):
    """The result at one number of steps, or at one size of a whole population."""

    steps: int | None
    n: int  # its largest population
    mean: Any
    standard_error: Any
    evaluations: int


@dataclass(frozen=True)
class Estimate:
    """An integral or expectation, and its uncertainty.

    Pass it as `resume` to go on to a tighter tolerance. It pickles with what that needs: a few
    kilobytes for each component; and with a surrogate, up to 8192 points and their values.

    Attributes
    ----------
    value, standard_error : float, complex or ndarray
        Of the shape of f's values. The standard error is real.
    interval : (low, high)
        For each component, and for real and imaginary parts separately. It reaches further on the
        side of a long tail, and is unbounded for a component that took only one value.
    evaluations : int
        Of f, in all, those of a resumed estimate included.
    converged : bool
        False where a tolerance was missed or the interval cannot be trusted; a warning says why.
    """

    value: Any
    standard_error: Any
    interval: tuple[Any, Any]
    evaluations: int
    converged: bool

    # These are set on an instance, and are not fields.
    _state: ClassVar[State | None] = None  # if it can be resumed
    _samples: ClassVar[Any] = None
    _confidence: ClassVar[float] = 0.95
    _levels: ClassVar[tuple[Any, ...]] = ()

    @classmethod
    def _of(cls, outcome: Outcome, state: State, confidence: float, converged: bool) -> Estimate:
        estimate = cls._stateless(outcome, state.evaluations, confidence, converged)
        if state.is_open or not state.stage.is_exact:
            vars(estimate)["_state"] = state
        return estimate

    @classmethod
    def _stateless(
        cls, outcome: Outcome, evaluations: int, confidence: float, converged: bool
    ) -> Estimate:
        arrays = outcome.value, outcome.error, outcome.low, outcome.high
        value, error, low, high = (x if x.ndim else x.item() for x in arrays)
        estimate = cls(value, error, (low, high), evaluations, converged)
        vars(estimate).update(
            _samples=outcome.samples, _confidence=confidence, _levels=outcome.levels
        )
        return estimate

    def apply(self, g: Callable[[Any], Any]) -> Estimate:
        """The estimate of a smooth function of the means, such as a ratio or a variance.

        `g` takes what `value` is, and returns a number or an array. The interval allows for the
        means' correlation. Where g is far from linear over it, there is a warning. The result
        cannot be resumed: resume this estimate, and apply g again.

        Examples
        --------
        >>> moments = sq.integrate(lambda x: np.c_[x, x**2], 1, rng=0)
        >>> round(12 * moments.apply(lambda m: m[1] - m[0] ** 2).value, 4)
        1.0
        """
        check_callable(g, "g")
        outcome = propagated(g, self.value, self.interval, self._samples, self._confidence)
        if outcome.warning:
            warnings.warn(outcome.warning, AccuracyWarning, stacklevel=2)
        converged = self.converged and outcome.warning is None
        return self._stateless(outcome, self.evaluations, self._confidence, converged)

    @property
    def levels(self) -> list[Level]:
        """Where `simulate` extrapolated, what it found at each level, from the coarsest.

        Each has `steps` (None for whole populations), `n`, `mean`, `standard_error` and
        `evaluations`. `sq.plot.levels` draws them.
        """
        return [Level(*fields) for fields in self._levels]

    @property
    def control_gain(self) -> Any:
        """The standard error of the same sets without a surrogate or control, over that with them.

        It has the shape of f's values, and is 1 where nothing was subtracted. Both errors come from
        a few replicates, so it is good to a factor of about two.
        """
        tally = self._state and self._state.tally
        gain = control_gain_of(tally) if tally else np.ones(np.shape(self.value))
        return gain if gain.ndim else gain.item()

    @cached_property
    def surrogate(self) -> Callable[[Any], Any] | None:
        """After ``integrate(..., surrogate=True)``, a cheap function that predicts f; else None.

        It takes and returns what f does, for points of the domain, and has no error bar. It is
        fitted to all the kept evaluations when first asked for.
        """
        state = self._state
        if state is None or state.tally is None or state.held is None or state.held_points is None:
            return None
        from .emulator import Emulator  # its parts of SciPy are slow to load

        points, values = state.held_points, state.held[:, : state.held_points.shape[1]]
        return Emulator(np.concatenate(points), np.concatenate(values), state.tally.columns)

    def __getstate__(self) -> dict[str, Any]:
        fields = {name: x for name, x in vars(self).items() if name not in ("surrogate", "_state")}
        return {**fields, "_record": self._state and to_plain(self._state)}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        fields = dict(stored)
        plain = (
            first_plain_form(fields.pop("_run"))
            if "_run" in fields
            else fields.pop("_record", None)
        )
        vars(self).update(fields, _state=plain and from_plain(plain))
