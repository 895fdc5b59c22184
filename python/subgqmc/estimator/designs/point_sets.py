"""The source of `integrate`: point sets of the cube, mapped to a domain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._arguments import Floats
from ..._powers import is_power_of_two, power_of_two_at_least
from ...domains import Domain, Mapping, tent
from ...sampling.pools import SOBOL_AXES, WALK_OPTIONS, automatic
from ..stages import Batch, PoolWatcher, Stage, Standing
from .cube_sets import independent_sets
from .design import Growth, Source
from .nudge import EndNudge, Nudge, nudge_error
from .sequences import OwnSequences, Sequences

_LARGEST_SET = 2**24  # values; past it, a pool that cannot extend gives more sets of that size
_BATCH_VALUES = 2**20
_BATCHES_MAPPED_AT_ONCE = 16
_SHOW_STEPS = ("iid", "online", "random-lattice")  # these pools show a step in f without a nudge
_POOL_PARTS = 2**31  # added to a part's number, for the random stream of its pools

_LEAST_TRIAL = 16  # points, from which the spread of f is worth judging
_NEAR = 5  # times the allowed error, from where one doubling may reach it on a smooth f
_FAR_OFF = 8  # times the allowed error, where new sets are quicker than extending nudged ones


@dataclass(frozen=True)
class PointRule:
    """How a part's sets were made, in plain values that compare and pickle."""

    pool: str | None = None  # None for an engine, which is not kept
    fold: bool = False
    options: dict[str, Any] = field(default_factory=dict)  # of `sample`
    is_sequence: bool = False
    nudged: int = field(default=0, compare=False)  # how many points of each set were nudged

    def extends_to(self, later: PointRule) -> bool:
        """Whether sets made by this rule can grow into those of the later one."""
        return self.is_sequence and self == later


def next_power_of_two(size: int) -> int:
    """The first power of two that is over one and a half times `size`."""
    return power_of_two_at_least(size + size // 2 + 1)


class PointSets(Source):
    """`points` is a pool's name or an engine, and `earlier` the rule of a resumed run.

    A set is nudged once, so that its error bar shows a step. On a very smooth f the nudge can be
    most of the error, and it costs the less the later it comes. So a sequence that grows towards a
    tolerance is nudged at the first stage that might meet it, and is provisional before.
    """

    sequence_kind: type[Sequences | OwnSequences] = Sequences

    def __init__(
        self,
        region: Domain,
        points: Any,
        fold: bool,
        options: dict[str, Any],
        *,
        prefers_sequence: bool,
        has_tolerance: bool,
        earlier: PointRule,
        workers: int,
    ) -> None:
        self.volume = region.volume
        self.batch_size = min(Source.batch_size, 1 + _BATCH_VALUES // region.d)
        self.rule = earlier  # of the open part
        self._region, self._points, self._fold, self._workers = region, points, bool(fold), workers
        self._prefers_sequence, self._has_tolerance = prefers_sequence, has_tolerance
        self._nudges_next = True
        self._given_options = {name: np.asarray(x).tolist() for name, x in options.items()}
        self._options = {**options, "workers": workers}
        if isinstance(points, str) and options.get("method") != "paper":
            self._options.setdefault("dimension_weights", region.dimension_weights)
        self._walk_is_set = any(options.get(name) not in (None, "auto") for name in WALK_OPTIONS)
        self._sequences: Sequences | OwnSequences | None = None
        self._pools: PointSets | None = None

    def add_pools(self, draws: int) -> None:
        """Give each replicate a second, independent set, about this many times as large."""
        self._draws = draws
        self._pools = PointSets(
            self._region,
            "sequence" if self._region.d <= SOBOL_AXES else "auto",
            False,
            {},
            prefers_sequence=True,
            has_tolerance=False,
            earlier=PointRule(),
            workers=self._workers,
        )

    def show_pools(self, stage: Stage, watcher: PoolWatcher) -> None:
        if self._pools is None:
            return
        start = next_power_of_two(stage.start * self._draws // 2) if stage.start else 0
        size = next_power_of_two(stage.size * self._draws // 2)
        if size > start:
            larger = replace(stage, part=_POOL_PARTS + stage.part, start=start, size=size)
            for batch in self._pools.batches(larger, watcher):
                watcher.see_pool(batch, None)

    def _rule_for(self, size: int) -> PointRule:
        pool = self._points if isinstance(self._points, str) else None
        is_sequence = pool == "sequence"
        if pool == "auto" and self._prefers_sequence:
            suits = automatic(size, self._region.d, walk_is_set=False) == "sobol"
            is_sequence = suits and not self._walk_is_set
        return PointRule(pool, self._fold, self._given_options, is_sequence)

    def first_size(self, n: int) -> int:
        """A sequence starts with half the points, unnudged, to learn how far off the goal is."""
        if self._has_tolerance and self._rule_for(n).is_sequence and n >= 2 * _LEAST_TRIAL:
            self._nudges_next = not is_power_of_two(n)
            return n // 2 if is_power_of_two(n) else n
        return n

    def grown(self, size: int, standing: Standing) -> Growth:
        larger = next_power_of_two(size)
        rule = self._rule_for(larger)
        if not rule.is_sequence:
            self._nudges_next = True
            return Growth(2 * size if 2 * size * self._region.d <= _LARGEST_SET else size)
        extends = self.rule.extends_to(rule)
        if extends and self.rule.nudged:
            # A nudge made for a far looser tolerance may now be most of the error. Then start anew.
            coarse = nudge_error(self.rule.nudged, size)
            holds_back = _FAR_OFF * standing.allowed_error < standing.error < 2 * coarse
            extends = not (holds_back and larger <= standing.room)
        added = larger - size if extends else larger
        is_last = added + larger > standing.room or not self._has_tolerance
        is_near = standing.error <= _NEAR * standing.allowed_error
        is_affordable = nudge_error(added, larger) <= standing.allowed_error
        self._nudges_next = is_last or (is_near and is_affordable)
        return Growth(larger, extends)

    def _cubes(self, stage: Stage) -> Iterator[tuple[int, Floats]]:
        seed, d = [stage.seed, stage.part], self._region.d
        if self.rule.is_sequence:
            if self._sequences is None or stage.start == 0:
                self._sequences = self.sequence_kind(seed, d, stage.replicates, **self._options)
            return self._sequences.stretches(stage.start, stage.size)
        rng = np.random.default_rng(seed)
        return enumerate(
            independent_sets(self._points, stage.size, d, stage.replicates, rng, **self._options)
        )

    def _shows_steps(self, size: int) -> bool:
        pool = self.rule.pool
        if pool == "auto" and not self.rule.is_sequence:
            pool = automatic(size, self._region.d, self._walk_is_set)
        return pool in _SHOW_STEPS

    def batches(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Batch]:
        added = stage.size - stage.start
        if stage.start == 0:
            self.rule = self._rule_for(stage.size)
        nudge: type[Nudge | EndNudge] | None = None
        if self.rule.nudged:
            nudge = EndNudge
        elif self._nudges_next and not self._shows_steps(stage.size):
            nudge, self.rule = Nudge, replace(self.rule, nudged=added)
        self.is_provisional = self.rule.is_sequence and not self.rule.nudged
        move = None
        if nudge:
            rng = np.random.default_rng([stage.seed, stage.part, stage.size])
            move = nudge(added, stage.replicates, self._region.d, rng)

        mapping = Mapping(self._region, stage.size * stage.replicates)
        step = _BATCHES_MAPPED_AT_ONCE * self.batch_size
        done = [0] * stage.replicates
        for replicate, whole in self._cubes(stage):
            for first in range(0, len(whole), step):
                cube = whole[first : first + step]
                cube = tent(cube) if self._fold else cube
                if move:
                    cube = move(cube, replicate, done[replicate] if self.rule.is_sequence else None)
                done[replicate] += len(cube)
                points = mapping(cube, self._workers)
                yield Batch(replicate, points, cube=cube, in_sequence=self.rule.is_sequence)
