"""The result of `integrate`, `expect` and `simulate`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

from .first_format import Run, as_record
from .record import Record

__all__ = ["Estimate", "Run"]  # the pickles of release 0.2.0 look for Run here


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

    _record: ClassVar[Record | None] = None  # set on an instance that can be resumed; not a field

    @classmethod
    def _of_arrays(
        cls, value: Any, error: Any, low: Any, high: Any, evaluations: int, converged: bool
    ) -> Estimate:
        value, error, low, high = (x if x.ndim else x.item() for x in (value, error, low, high))
        return cls(value, error, (low, high), evaluations, converged)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_record": self._record and self._record.to_plain()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_run" in state:
            vars(self)["_record"] = as_record(vars(self).pop("_run"))
        elif state.get("_record"):
            vars(self)["_record"] = Record.from_plain(state["_record"])
