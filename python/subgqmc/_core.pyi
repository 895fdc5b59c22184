from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int64]

__version__: str
MAX_DIMENSION: int
MAX_ROWS: int
MAX_SETS: int
MAX_WORKERS: int
SOBOL_AXES: int
POOLS: dict[str, list[str]]

class Options:
    def __init__(
        self,
        seed: int = 0,
        workers: int = 0,
        progress: Callable[[float], object] | None = None,
        method: int = 0,
        dimension_weights: Sequence[float] = (),
        threshold: float = 0.0,
        depth: int = 0,
    ) -> None: ...

class Report:
    @property
    def steps(self) -> int: ...
    @property
    def clipped(self) -> int: ...

class Partition:
    def __init__(self, n: int, d: int, sets: int, options: Options, /) -> None: ...
    def draw(self, first: int, out: NDArray[Any], options: Options, /) -> Report: ...
    @property
    def block(self) -> int: ...
    @property
    def phase(self) -> int: ...

class Rows:
    def __init__(
        self,
        columns: Sequence[NDArray[Any]],
        categorical: Sequence[bool],
        strata: _Ints | None,
        groups: _Ints | None,
        column_weights: Sequence[float],
        randomness: float,
        /,
    ) -> None: ...
    def split(self, k: int | list[int], options: Options, /) -> _Ints: ...
    def thin(self, n: int, weights: _Floats | None, options: Options, /) -> _Ints: ...

class BoxFamily:
    @staticmethod
    def full(d: int, h: int, /) -> BoxFamily: ...
    @staticmethod
    def truncated(importance: Sequence[float], depth: int, budget: int, /) -> BoxFamily: ...
    def grids(self) -> list[tuple[int, int, int, int]]: ...
    def names(self, point: _Floats, shift: Sequence[int], /) -> list[int]: ...
    def walk(
        self, points: _Floats, shift: Sequence[int], coins: _Floats, c: float, /
    ) -> tuple[NDArray[np.int8], Report]: ...

def instruction_set() -> str: ...
def resolve_workers(requested: int, /) -> int: ...
def control_group_headroom(root: str, /) -> float: ...
def require_memory(size: float, request: str, advice: str, /) -> None: ...
def check_partition(n: int, d: int, sets: int, reserved: float, options: Options, /) -> None: ...
def transference(out: NDArray[Any], options: Options, /) -> Report: ...
def automatic_pool(n: int, d: int, /) -> str: ...
def sobol_directions(d: int, /) -> list[list[int]]: ...
def sample(
    pool: str,
    out: _Floats,
    options: Options,
    pool_size: int = 0,
    points: _Floats | None = None,
    candidates: int = 0,
    start: int = 0,
) -> Report: ...
def provable_threshold(log_dimension: float, steps: float, failure: float, /) -> float: ...
def walk_sparse(
    starts: _Ints,
    columns: _Ints,
    values: _Floats,
    w: _Floats,
    coins: _Floats,
    c: float,
    paired: bool,
    options: Options,
    /,
) -> tuple[NDArray[np.int8], Report]: ...
def worst_corner(
    points: _Floats, masses: _Floats, uniform: float, options: Options, /
) -> float: ...
def worst_dyadic_box(
    points: _Floats, masses: _Floats, uniform: float, depth: int, budget: float, options: Options, /
) -> float: ...
def squared_l2(points: _Floats, projected: bool, options: Options, /) -> float: ...
