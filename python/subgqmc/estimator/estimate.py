"""The result of `integrate`, `expect` and `simulate`, and what it keeps for resuming."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from .verdict.tally import Tally


@dataclass
class Run:
    """A run is a series of parts. In each, every replicate has one set; the last may still grow."""

    fingerprint: object  # of the domain or the source
    seed: int
    tally: Tally
    recipe: dict[str, Any] = field(default_factory=dict)  # how the last part's sets were made
    part: int = 0


@dataclass(frozen=True)
class Estimate:
    """An integral or expectation, and its uncertainty.

    Pass it as `resume` to go on to a tighter tolerance. It pickles with what that needs: a few
    kilobytes for each component, and none of the points.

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

    _run: ClassVar[Run | None] = None  # set on an instance; not a field, and not in older pickles

    @classmethod
    def _of_arrays(
        cls, value: Any, error: Any, low: Any, high: Any, evaluations: int, converged: bool
    ) -> Estimate:
        value, error, low, high = (x if x.ndim else x.item() for x in (value, error, low, high))
        return cls(value, error, (low, high), evaluations, converged)
