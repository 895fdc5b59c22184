"""Reading the estimates that release 0.2.0 pickled.

They hold a `Run` and a `Tally`. Those classes stand here only to receive their attributes.
"""

from __future__ import annotations

from types import SimpleNamespace

from .designs.point_sets import PointRule
from .inference import tally
from .inference.columns import Columns
from .inference.summary import Summary
from .state import Record


class Run(SimpleNamespace):
    pass


class Tally(SimpleNamespace):
    pass


def as_record(run: Run) -> Record:
    old, options = run.tally, dict(run.recipe)
    draws = options.pop("draws", None)
    pool, fold = options.pop("points", None), options.pop("fold", False)
    options.pop("extends", None)  # its sets had another scramble and no nudge, so new ones start
    return Record(
        seed=run.seed,
        replicates=old.replicates,
        fingerprint=run.fingerprint,
        part=run.part,
        tally=tally.Tally(
            Columns(old.shape, old.is_complex),
            Summary(old.count, old.extremes, old.centre, old.half_spread),
            closed=tally.Part.plain(old._closed, old._closed_weight),
            open=tally.Part.plain(old._open, old._weight),
            size=old.size,
        ),
        point_rule=PointRule(pool, fold, options),
        draws=draws,
    )
