from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int64]

__version__: str
MAX_DIMENSION: int
MAX_ROWS: int
MAX_WORKERS: int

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

class BoxFamily:
    @staticmethod
    def full(d: int, h: int, /) -> BoxFamily: ...
    @staticmethod
    def truncated(importance: Sequence[float], depth: int, budget: int, /) -> BoxFamily: ...
    def grids(self) -> list[tuple[int, int, int, int]]: ...
    def names(self, point: _Floats, shift: Sequence[int], /) -> list[int]: ...
    def walk(
        self, points: _Floats, shift: Sequence[int], coins: _Floats, c: float, packed: bool, /
    ) -> tuple[NDArray[np.int8], Report]: ...

def instruction_set() -> str: ...
def resolve_workers(requested: int, /) -> int: ...
def require_memory(size: float, request: str, advice: str, /) -> None: ...
def transference(n: int, d: int, options: Options, /) -> tuple[_Floats, Report]: ...
def sample(out: _Floats, pool: _Floats | None, pool_size: int, options: Options, /) -> Report: ...
def sobol_points_needed(n: int, d: int, options: Options, /) -> int: ...
def sobol(out: _Floats, sequence: _Floats, options: Options, /) -> Report: ...
def online(out: _Floats, candidates: int, options: Options, /) -> Report: ...
def lattice_vector(n: int, d: int, options: Options, /) -> list[int]: ...
def split(
    columns: Sequence[NDArray[Any]],
    categorical: Sequence[bool],
    sizes: NDArray[np.uintp],
    options: Options,
    /,
) -> _Ints: ...
def thin(
    columns: Sequence[NDArray[Any]],
    categorical: Sequence[bool],
    n: int,
    weights: _Floats | None,
    options: Options,
    /,
) -> _Ints: ...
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
