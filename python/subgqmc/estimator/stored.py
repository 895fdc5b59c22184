"""The form in which a state is pickled: built-in types and arrays alone, so no class is named.

A change to it takes a new version, and a step in `_compat/estimates.py` from the one before.
"""

from __future__ import annotations

from typing import Any

from .inference.columns import Columns
from .inference.summary import Summary
from .inference.tally import Part, Tally
from .stages import Stage
from .state import State

VERSION = 2

# The attributes that are stored as they are.
_STATE = """fingerprint evaluations shape warning memory held held_points has_surrogate
    is_log is_adapted is_open counted notes"""
_STAGE = "seed replicates part start size recipe level is_provisional is_exact"
_COLUMNS = "shape is_complex"
_SUMMARY = "count extremes centre half_spread"
_PART = "means weight shifts shared_error"


def _fields(value: object, names: str) -> dict[str, Any]:
    return {name: getattr(value, name) for name in names.split()}


def _plain_tally(tally: Tally) -> dict[str, Any]:
    return {
        "columns": _fields(tally.columns, _COLUMNS),
        "values": _fields(tally.values, _SUMMARY),
        "closed": _fields(tally.closed, _PART),
        "open": _fields(tally.open, _PART),
        "size": tally.size,
        "spike": tally.spike,
        "log_unit": tally.log_unit,
    }


def _tally(plain: dict[str, Any]) -> Tally:
    parts = Part(**plain["closed"]), Part(**plain["open"])
    return Tally(
        Columns(**plain["columns"]),
        Summary(**plain["values"]),
        *parts,
        plain["size"],
        plain["spike"],
        plain["log_unit"],
    )


def to_plain(state: State) -> dict[str, Any]:
    assert not state.waiting
    return {
        "version": VERSION,
        **_fields(state, _STATE),
        "stages": [_fields(stage, _STAGE) for stage in state.stages],
        "tallies": {level: _plain_tally(tally) for level, tally in state.tallies.items()},
        "working": None if state.working is None else _plain_tally(state.working),
    }


def from_plain(plain: dict[str, Any]) -> State | None:
    """None for the state of a later release, whose estimate opens but cannot be resumed."""
    if plain["version"] > VERSION:
        return None
    if plain["version"] < VERSION:
        from .._compat.estimates import upgraded

        plain = upgraded(plain)
    return State(
        **{name: plain[name] for name in _STATE.split() if name in plain},
        stages=tuple(Stage(**stage) for stage in plain["stages"]),
        tallies={level: _tally(tally) for level, tally in plain["tallies"].items()},
        working=None if plain["working"] is None else _tally(plain["working"]),
    )
