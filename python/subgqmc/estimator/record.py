"""What a run needs in order to go on later, and the plain form in which that is pickled."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from .sources.point_sets import PointRule
from .verdict.columns import Columns
from .verdict.summary import Summary
from .verdict.tally import Part, Tally

VERSION = 1  # of the plain form; release 0.2.0 had none, and `first_format` reads what it stored


@dataclass
class Record:
    seed: int
    replicates: int
    fingerprint: object = None  # of the domain or the source
    part: int = 0  # the number of the open part
    tally: Tally | None = None  # None until f has been evaluated
    point_rule: PointRule = field(default_factory=PointRule)  # of `integrate`
    draws: int | None = None  # of `expect`, where it drew its pools

    @property
    def evaluations(self) -> int:
        return self.tally.values.count if self.tally else 0

    def to_plain(self) -> dict[str, Any]:
        """Only built-in types and arrays, so that a pickle names no class that might move."""
        return {"version": VERSION, **asdict(self)}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Record | None:
        """None for the record of a later release, whose estimate opens but cannot be resumed."""
        fields = dict(plain)
        if fields.pop("version") > VERSION:
            return None
        tally = fields["tally"]
        fields["tally"] = Tally(
            Columns(**tally["columns"]),
            Summary(**tally["values"]),
            Part(**tally["closed"]),
            Part(**tally["open"]),
            tally["size"],
        )
        fields["point_rule"] = PointRule(**fields["point_rule"])
        return cls(**fields)
