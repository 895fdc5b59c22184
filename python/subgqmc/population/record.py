"""What a `Noise` keeps of its calls, so that a replay can repeat them."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .._arguments import require_memory

_CALL_BYTES = 500  # beside the positions
_CHECKED_BYTES = 2**26  # the free memory is asked for at least this much at a time
_SAME_CALLS = "a replay must make the recorded calls, with the same shapes"
_FIXED_DRAWS = "make a fixed number of draws in each step, and mask those that are not needed"


@dataclass
class Call:
    """One call of `at`, `draw` or `resample`. The key and the positions fix all its numbers."""

    method: str
    particles: int
    key: int
    positions: NDArray[np.uint32]
    draws: list[tuple[tuple[int, ...], int]] = field(default_factory=list)  # shape, axes used
    earlier_draws: int = 0  # from any step, since the call before


class Record:
    def __init__(self) -> None:
        self.calls: list[Call] = []
        self._bytes = self._checked = 0

    def __copy__(self) -> Record:
        twin = Record()
        for call in self.calls:
            twin.keep(call)
        return twin

    def make_room(self, positions: int) -> None:
        """Refuse a call whose positions could not be kept."""
        size = 4 * positions + _CALL_BYTES
        if self._bytes + size > self._checked:
            ahead = max(size, _CHECKED_BYTES)
            held = f"{len(self.calls)} calls in {self._bytes / 2**20:.0f} MiB"
            advice = "record fewer particles or steps, or put all the scenarios on one draw"
            if self._checked or size >= _CHECKED_BYTES:
                require_memory(ahead, f"record=True, which holds {held}, to go on", advice)
            self._checked = self._bytes + ahead

    def keep(self, call: Call) -> None:
        self.calls.append(call)
        self._bytes += call.positions.nbytes + _CALL_BYTES


class Replay:
    """A place among the recorded calls."""

    def __init__(self, calls: list[Call]) -> None:
        self.calls, self.done = calls, 0

    def upcoming(self, method: str, particles: int, earlier_draws: int) -> Call:
        """The recorded call that this one must equal."""
        asked = f"{_SAME_CALLS}, but call {self.done} is {method} on {particles} particles"
        if self.done == len(self.calls):
            raise ValueError(
                f"{asked}, and only {self.done} were recorded; call replay() anew for each run, "
                "and give a loop whose length varies a fixed number of steps"
            )
        call = self.calls[self.done]
        if (call.method, call.particles) != (method, particles):
            raise ValueError(f"{asked}, where the record has {call.method} on {call.particles}")
        if call.earlier_draws != earlier_draws:
            raise ValueError(
                f"{_SAME_CALLS}, but the last step made {earlier_draws} draws, where the record "
                f"has {call.earlier_draws}; {_FIXED_DRAWS}"
            )
        return call


def require_recorded(call: Call, index: int, shape: tuple[int, ...], axes: int) -> None:
    """That a replayed step's draw is like the recorded one."""
    if index >= len(call.draws):
        found = f"only {len(call.draws)} draws; {_FIXED_DRAWS}"
    elif call.draws[index] != (shape, axes):
        recorded = call.draws[index][0]
        found = f"the shape {recorded}" if recorded != shape else "another law"
    else:
        return
    raise ValueError(
        f"{_SAME_CALLS}, but draw {index + 1} of this step has the shape {shape}, where the "
        f"record has {found}"
    )
