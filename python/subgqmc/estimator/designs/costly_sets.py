"""The source of `integrate` with a surrogate, where each evaluation is dear."""

from __future__ import annotations

from dataclasses import replace

from ..._powers import power_of_two_at_most
from ...sampling.pools import SOBOL_AXES
from ..stages import Standing
from .design import Growth
from .point_sets import PointRule, PointSets, next_power_of_two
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

    def _rule_for(self, size: int) -> PointRule:
        rule = super()._rule_for(size)
        is_free = rule.pool == "auto" and not self._walk_is_set and self._region.d <= SOBOL_AXES
        return replace(rule, is_sequence=True) if is_free else rule

    def first_size(self, n: int) -> int:
        return n

    def grown(self, size: int, standing: Standing) -> Growth:
        larger = next_power_of_two(size)
        if not self.rule.extends_to(self._rule_for(larger)):
            fitting = whole_blocks(min(larger, standing.room))
            return Growth(fitting if 2 * fitting >= size else larger)
        fitting = whole_blocks(min(larger, size + standing.room))
        return Growth(fitting if fitting > size else larger, extends=True)
