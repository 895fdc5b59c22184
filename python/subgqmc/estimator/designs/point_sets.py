"""The design of `integrate`: point sets of the cube, mapped to a domain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ..._powers import is_power_of_two, power_of_two_at_least
from ...domains import Domain, Mapping, tent
from ...sampling.independent import independent_sets
from ...sampling.pools import SOBOL_AXES, WALK_OPTIONS, automatic
from ..stages import Piece, PoolWatcher, Stage, Status
from .design import Design, Memory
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


def next_power_of_two(size: int) -> int:
    """The first power of two that is over one and a half times `size`."""
    return power_of_two_at_least(size + size // 2 + 1)


class PointSets(Design):
    """`pool` is a name or an engine. With `draws`, a replicate has a pool that many times its set.

    A set is nudged once, so that its error bar shows a step. On a very smooth f the nudge can be
    most of the error, and it costs the less the later it comes. So a sequence that grows towards a
    tolerance is nudged at the first stage that might meet it, and is provisional before.

    A stage's recipe has the `pool` (None for an engine), `fold`, the `options` of `sample`,
    `is_sequence`, how many points of each set were `nudged`, and whether this stage `nudges` them.
    """

    sequence_kind: type[Sequences | OwnSequences] = Sequences

    def __init__(
        self,
        region: Domain,
        pool: Any,
        fold: bool,
        options: dict[str, Any],
        *,
        prefers_sequence: bool,
        has_tolerance: bool,
        workers: int,
        draws: int | None = None,
        is_log: bool = False,
    ) -> None:
        self.volume, self._is_log = 1.0 if is_log else region.volume, is_log
        self._log_volume = region.log_volume if is_log else 0.0  # which goes into each term
        self.batch_size = min(Design.batch_size, 1 + _BATCH_VALUES // region.d)
        self._region, self._pool, self._fold, self._workers = region, pool, bool(fold), workers
        self._prefers_sequence, self._has_tolerance, self._draws = (
            prefers_sequence,
            has_tolerance,
            draws,
        )
        self._given_options = {name: np.asarray(x).tolist() for name, x in options.items()}
        self._options = {**options, "workers": workers}
        if isinstance(pool, str) and options.get("method") != "paper":
            self._options.setdefault("dimension_weights", region.dimension_weights)
        self._walk_is_set = any(options.get(name) not in (None, "auto") for name in WALK_OPTIONS)
        self._sequences: dict[int, Sequences | OwnSequences] = {}  # of the last part

    def _rule(self, size: int) -> dict[str, Any]:
        """The part of a recipe that must stay the same while sets are extended."""
        pool = self._pool if isinstance(self._pool, str) else None
        rule = {"pool": pool, "fold": self._fold, "options": self._given_options}
        return {
            **rule,
            "is_sequence": pool == "sequence" or (pool == "auto" and self._wants_sequence(size)),
        }

    def _wants_sequence(self, size: int) -> bool:
        suits = automatic(size, self._region.d, walk_is_set=False) == "sobol"
        return self._prefers_sequence and suits and not self._walk_is_set

    def _can_extend(self, last: Stage, size: int) -> bool:
        rule = self._rule(size)
        return rule["is_sequence"] and all(last.recipe.get(name) == rule[name] for name in rule)

    def _stage(self, last: Stage, size: int, *, extends: bool, may_nudge: bool = True) -> Stage:
        stage, rule = last.extended(size) if extends else last.anew(size), self._rule(size)
        pool = rule["pool"]
        if pool == "auto" and not rule["is_sequence"]:
            pool = automatic(size, self._region.d, self._walk_is_set)
        nudged = last.recipe["nudged"] if extends else 0
        nudges = may_nudge and not nudged and pool not in _SHOW_STEPS
        recipe = {**rule, "nudges": nudges, "nudged": size - stage.start if nudges else nudged}
        return replace(
            stage, recipe=recipe, is_provisional=rule["is_sequence"] and not recipe["nudged"]
        )

    def first(self, blank: Stage, n: int) -> Stage:
        """A sequence starts with half the points, unnudged, to learn how far off the goal is."""
        is_trial = self._has_tolerance and self._rule(n)["is_sequence"]
        is_trial = is_trial and n >= 2 * _LEAST_TRIAL and is_power_of_two(n)
        return self._stage(blank, n // 2 if is_trial else n, extends=False, may_nudge=not is_trial)

    def following(self, last: Stage, status: Status) -> Stage:
        size, larger = last.size, next_power_of_two(last.size)
        if not self._rule(larger)["is_sequence"]:
            fits = 2 * size * self._region.d <= _LARGEST_SET
            return self._stage(last, 2 * size if fits else size, extends=False)
        extends = self._can_extend(last, larger)
        if extends and last.recipe["nudged"]:
            # A nudge made for a far looser tolerance may now be most of the error. Then start anew.
            coarse = nudge_error(last.recipe["nudged"], size)
            holds_back = _FAR_OFF * status.allowed_error < status.error < 2 * coarse
            extends = not (holds_back and larger <= status.room)
        added = larger - size if extends else larger
        is_last = added + larger > status.room or not self._has_tolerance
        is_near = status.error <= _NEAR * status.allowed_error
        is_affordable = nudge_error(added, larger) <= status.allowed_error
        return self._stage(
            last, larger, extends=extends, may_nudge=is_last or bool(is_near and is_affordable)
        )

    def _show_pools(self, stage: Stage, draws: int, watcher: PoolWatcher) -> None:
        start = next_power_of_two(stage.start * draws // 2) if stage.start else 0
        size = next_power_of_two(stage.size * draws // 2)
        if size <= start:
            return
        pool = "sequence" if self._region.d <= SOBOL_AXES else "auto"
        pools = PointSets(
            self._region,
            pool,
            False,
            {},
            prefers_sequence=True,
            has_tolerance=False,
            workers=self._workers,
        )
        recipe = {**pools._rule(size), "nudges": start == 0, "nudged": size}
        larger = replace(
            stage, part=_POOL_PARTS + stage.part, start=start, size=size, recipe=recipe
        )
        for piece in pools.pieces(larger, watcher):
            watcher.see_pool(piece)

    def _cubes(self, stage: Stage) -> Iterator[tuple[int, Floats]]:
        seed, d, count = [stage.seed, stage.part], self._region.d, stage.replicates
        if not stage.recipe["is_sequence"]:
            rng = np.random.default_rng(seed)
            return enumerate(
                independent_sets(self._pool, stage.size, d, count, rng, **self._options)
            )
        if stage.part not in self._sequences:
            self._sequences = {stage.part: self.sequence_kind(seed, d, count, **self._options)}
        return self._sequences[stage.part].stretches(stage.start, stage.size)

    def pieces(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Piece]:
        recipe, move = stage.recipe, None
        if recipe["options"] != self._given_options or recipe["pool"] != self._rule(1)["pool"]:
            raise ValueError(
                "pool and its options must be those of resume, which stopped mid-stage"
            )
        if self._draws:
            self._show_pools(stage, self._draws, watcher)
        if recipe["nudged"]:
            rng = np.random.default_rng([stage.seed, stage.part, stage.size])
            nudge = Nudge if recipe["nudges"] else EndNudge
            move = nudge(stage.size - stage.start, stage.replicates, self._region.d, rng)
        mapping = Mapping(self._region, stage.size * stage.replicates)
        step, in_sequence = _BATCHES_MAPPED_AT_ONCE * self.batch_size, recipe["is_sequence"]
        done = [0] * stage.replicates
        for replicate, whole in self._cubes(stage):
            for first in range(0, len(whole), step):
                cube = whole[first : first + step]
                cube = tent(cube) if recipe["fold"] else cube
                if move:
                    cube = move(cube, replicate, done[replicate] if in_sequence else None)
                done[replicate] += len(cube)
                points = mapping(cube, self._workers)
                is_infinite = self._region.has_infinite_bounds
                stretch = self._region.log_stretch(cube, 1 - cube) if is_infinite else None
                yield Piece(replicate, points, weights=stretch, cube=cube, in_sequence=in_sequence)

    def terms(self, memory: Memory, values: NDArray[Any], weights: Floats | None) -> NDArray[Any]:
        """The weights are logarithms."""
        if self._is_log:
            return (values.T + (0 if weights is None else weights) + self._log_volume).T
        if weights is None:
            return values
        with np.errstate(over="ignore", invalid="ignore"):
            terms = np.where(values == 0, 0, (values.T * np.exp(weights)).T)
        if not np.isfinite(terms).all():
            raise ValueError(
                "f must have an integral over domain that a float can hold; try log=True"
            )
        return terms
