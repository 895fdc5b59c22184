"""What a run needs in order to go on later, and the plain form in which that is pickled."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from .designs.point_sets import PointRule
from .inference.columns import Columns
from .inference.summary import Summary
from .inference.tally import Part, Tally
from .kept import Kept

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
    kept: Kept | None = None  # of `integrate` with a surrogate

    @property
    def evaluations(self) -> int:
        return self.tally.values.count if self.tally else 0

    def can_extend(self, is_controlled: bool) -> bool:
        """Whether the open part's sets may grow. A control corrects all their points, or none."""
        if self.tally is None:
            return False
        if self.kept:
            return self.kept.size == self.tally.size
        return not (is_controlled or self.tally.open.shifts.any())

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
        fields["kept"] = fields["kept"] and Kept(**fields["kept"])
        return cls(**fields)
