"""The stored estimates of earlier releases, as today's plain form.

0.2.0 pickled a `Run` and a `Tally`, which stand here only to receive their attributes. 0.3.0 stored
version 1 of the plain form.
"""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

import numpy as np


class Run(SimpleNamespace):
    pass


class Tally(SimpleNamespace):
    pass


def first_plain_form(run: Run) -> dict[str, Any]:
    old, options = run.tally, dict(run.recipe)
    draws = options.pop("draws", None)
    pool, fold = options.pop("points", None), options.pop("fold", False)
    options.pop("extends", None)  # its sets had another scramble and no nudge, so new ones start

    def part(means: Any, weight: float) -> dict[str, Any]:
        unshifted = {"shifts": np.zeros_like(means), "shared_error": np.zeros(means.shape[1])}
        return {"means": means, "weight": weight, **unshifted}

    summary = ("count", "extremes", "centre", "half_spread")
    return {
        "version": 1,
        **{name: getattr(run, name) for name in ("seed", "fingerprint", "part")},
        "replicates": old.replicates,
        "tally": {
            "columns": {"shape": old.shape, "is_complex": old.is_complex},
            "values": {name: getattr(old, name) for name in summary},
            "closed": part(old._closed, old._closed_weight),
            "open": part(old._open, old._weight),
            "size": old.size,
        },
        "point_rule": {"pool": pool, "fold": fold, "options": options, "is_sequence": False},
        "draws": draws,
        "kept": None,
    }


def upgraded(old: dict[str, Any]) -> dict[str, Any]:
    """From version 1. That has no list of stages, so a fit could not find its points again."""
    tally, kept = old["tally"], old["kept"]
    recipe = {"nudged": 0, **old["point_rule"], "draws": old["draws"]}
    recipe["is_sequence"] = recipe["is_sequence"] and not kept
    stage = {name: old[name] for name in ("seed", "replicates", "part")}

    def joined(name: str) -> Any:
        return np.array([np.concatenate(pieces) for pieces in kept[name]]) if kept else None

    return {
        "version": 2,
        "fingerprint": old["fingerprint"],
        "evaluations": tally["values"]["count"],
        "shape": tally["columns"]["shape"],
        "stages": [{**stage, "size": tally["size"], "recipe": recipe}],
        "tallies": {0: {**tally, "spike": 0, "log_unit": None}},
        "working": None,
        "held": joined("values"),
        "held_points": joined("points"),
        "has_surrogate": bool(kept),
    }
