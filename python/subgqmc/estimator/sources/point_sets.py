"""The source of `integrate`: point sets of the cube, mapped to a domain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._arguments import Floats
from ...domains import Domain, Mapping, tent
from ...sampling.pools import WALK_OPTIONS, automatic
from ..batch import Batch, PoolWatcher, Stage
from .cube_sets import Sequences, independent_sets
from .source import Growth, Source

_LARGEST_SET = 2**24  # values; past it, a pool that cannot extend gives more sets of that size
_BATCH_VALUES = 2**20
_BATCHES_MAPPED_AT_ONCE = 16


@dataclass(frozen=True)
class PointRule:
    """How a part's sets were made, in plain values that compare and pickle."""

    pool: str | None = None  # None for an engine, which is not kept
    fold: bool = False
    options: dict[str, Any] = field(default_factory=dict)  # of `sample`
    is_sequence: bool = False

    def extends_to(self, later: PointRule) -> bool:
        """Whether sets made by this rule can grow into those of the later one."""
        return self.is_sequence and self == later


def _next_power_of_two(size: int) -> int:
    """The first power of two that is over one and a half times `size`."""
    return 1 << (size + size // 2).bit_length()


class PointSets(Source):
    """`points` is a pool's name or an engine, and `earlier` the rule of a resumed run."""

    def __init__(
        self,
        region: Domain,
        points: Any,
        fold: bool,
        options: dict[str, Any],
        *,
        prefers_sequence: bool,
        earlier: PointRule,
        workers: int,
    ) -> None:
        self.volume = region.volume
        self.batch_size = min(Source.batch_size, 1 + _BATCH_VALUES // region.d)
        self.rule = earlier  # of the open part
        self._region, self._points, self._fold, self._workers = region, points, bool(fold), workers
        self._prefers_sequence = prefers_sequence
        self._given_options = {name: np.asarray(x).tolist() for name, x in options.items()}
        self._options = {**options, "workers": workers}
        if isinstance(points, str) and options.get("method") != "paper":
            self._options.setdefault("dimension_weights", region.dimension_weights)
        self._sequences: Sequences | None = None

    def _rule_for(self, size: int) -> PointRule:
        pool = self._points if isinstance(self._points, str) else None
        is_sequence = pool == "sequence"
        if pool == "auto" and self._prefers_sequence:
            walk_is_set = any(self._options.get(o) not in (None, "auto") for o in WALK_OPTIONS)
            suits = automatic(size, self._region.d, walk_is_set=False) == "sobol"
            is_sequence = suits and not walk_is_set
        return PointRule(pool, self._fold, self._given_options, is_sequence)

    def grown(self, size: int) -> Growth:
        larger = _next_power_of_two(size)
        rule = self._rule_for(larger)
        if rule.is_sequence:
            return Growth(larger, extends=self.rule.extends_to(rule))
        return Growth(2 * size if 2 * size * self._region.d <= _LARGEST_SET else size)

    def _cubes(self, stage: Stage) -> Iterator[tuple[int, Floats]]:
        seed, d = [stage.seed, stage.part], self._region.d
        if self.rule.is_sequence:
            if self._sequences is None or stage.start == 0:
                self._sequences = Sequences(seed, d, stage.replicates, **self._options)
            return self._sequences.stretches(stage.start, stage.size)
        rng = np.random.default_rng(seed)
        return enumerate(
            independent_sets(self._points, stage.size, d, stage.replicates, rng, **self._options)
        )

    def batches(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Batch]:
        self.rule = self._rule_for(stage.size)
        mapping = Mapping(self._region, stage.size * stage.replicates)
        step = _BATCHES_MAPPED_AT_ONCE * self.batch_size
        for replicate, cube in self._cubes(stage):
            for first in range(0, len(cube), step):
                part = cube[first : first + step]
                yield Batch(replicate, mapping(tent(part) if self._fold else part, self._workers))
