"""The design of `integrate` with a surrogate, where each evaluation is dear."""

from __future__ import annotations

from ..._powers import power_of_two_at_most
from ...sampling.pools import SOBOL_AXES
from ..stages import Stage, Status
from .point_sets import PointSets, next_power_of_two
from .sequences import OwnSequences

_LEAST_REPLICATES = 6  # Student's factor is 2.6 with six, and rises quickly below
_STEPS_IN_A_DOUBLING = 4


def whole_blocks(size: int) -> int:
    """Rounds down, to a start of the sequence that is a few balanced blocks."""
    block = max(1, power_of_two_at_most(size) // _STEPS_IN_A_DOUBLING)
    return size // block * block


def replicates_for(budget: int) -> int:
    """As few as will do, from 6 to 11, with sets whose size is a power of two."""
    return budget // power_of_two_at_most(budget // _LEAST_REPLICATES)


class CostlySets(PointSets):
    """They extend one sequence if they can, so that a fit has all the evaluations so far.

    They are nudged at once: the surrogate cancels what that costs on a smooth f.
    """

    usual_cap = 2**20
    sequence_kind = OwnSequences

    def _wants_sequence(self, size: int) -> bool:
        return not self._walk_is_set and self._region.d <= SOBOL_AXES

    def first(self, blank: Stage, n: int) -> Stage:
        return self._stage(blank, n, extends=False)

    def following(self, last: Stage, status: Status) -> Stage:
        size, larger = last.size, next_power_of_two(last.size)
        if not self._can_extend(last, larger):
            fitting = whole_blocks(min(larger, status.room))
            return self._stage(last, fitting if 2 * fitting >= size else larger, extends=False)
        fitting = whole_blocks(min(larger, size + status.room))
        return self._stage(last, fitting if fitting > size else larger, extends=True)
