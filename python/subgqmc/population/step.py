"""One step's draws, under the names of `numpy.random.Generator`."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._arguments import Floats, Ints, one_of, real_array, whole_array
from ..quantiles import common_shape
from . import laws, rows
from .draw import Draw
from .parameters import CHECKS
from .record import Call, require_recorded

if TYPE_CHECKING:
    from .noise import Noise

Size: TypeAlias = int | tuple[int, ...] | None
Array: TypeAlias = NDArray[Any]

_ORDINARY = "use an ordinary generator, such as numpy.random.default_rng"


class Step:
    """The draws of one step of a population, as `Noise.at` returns them.

    It has the methods of `numpy.random.Generator` for every law of one variable or of a vector,
    and `choice`, with the same arguments, broadcasting and types. **The first axis of every draw
    must be the particles**, whether it comes from `size` or from a parameter. For anything else,
    such as a shuffle or a number that all the particles share, use an ordinary generator.

    A particle's draws are exactly independent of one another and of all earlier steps. They are not
    independent of *other* particles' draws in this step. So call `Noise.at` anew before a draw
    whose parameters depend on those, as through a mean over the population, and after resampling.

    The draws that come first are balanced best. A Step is for one thread at a time.
    """

    def __init__(self, noise: Noise, call: Call, is_replayed: bool) -> None:
        self._noise, self._call, self._is_replayed = noise, call, is_replayed
        self._draws = self._axes = 0

    def __repr__(self) -> str:
        return f"Step(particles={self._call.particles}, draws={self._draws})"

    def __getattr__(self, name: str) -> Callable[..., Array]:
        why = f"; for that, {_ORDINARY}"
        raise AttributeError(
            f"a Step has no {name}{why if hasattr(np.random.Generator, name) else ''}"
        )

    def _shape(self, name: str, size: Size, parameters: dict[str, Array]) -> tuple[int, ...]:
        shape = given = common_shape(parameters)
        if size is not None:
            shape = _as_shape(size)
            fits = zip(given[::-1], shape[::-1], strict=False)
            if len(given) > len(shape) or any(own not in (1, wanted) for own, wanted in fits):
                names = " and ".join(parameters)
                raise ValueError(f"{names} must broadcast to the size {shape}, got shape {given}")
        if shape[:1] != (n := self._call.particles,):
            raise ValueError(
                f"{name} must draw a row for each of the {n} particles, got shape {shape}. Give "
                f"size={n} or ({n}, ...), or such a parameter. For some of the particles, draw for "
                f"all and mask, or call at on those alone. For anything else, {_ORDINARY}"
            )
        return shape

    def _draw(
        self,
        name: str,
        size: Size,
        parameters: dict[str, Array],
        law: Callable[..., Array],
        *arguments: Any,
    ) -> Array:
        """law(draw, *arguments), in the shape that the others give. A failure changes nothing."""
        noise, shape = self._noise, self._shape(name, size, parameters)
        draw = Draw(noise._core, noise._options, self._call, self._axes, shape)
        values = law(draw, *arguments)
        if self._is_replayed:
            require_recorded(self._call, self._draws, values.shape, draw.axis)
        else:
            self._call.draws.append((values.shape, draw.axis))
        self._draws, self._axes, noise._axes = self._draws + 1, draw.axis, draw.axis
        noise._draws += 1
        return values

    def _floats(
        self,
        name: str,
        size: Size,
        dtype: DTypeLike,
        out: Array | None,
        law: Callable[..., Floats],
        **parameters: Array,
    ) -> Array:
        kind = np.dtype(dtype)
        if kind.char not in "df":
            raise TypeError(f"dtype must be float64 or float32, got {kind}")
        if out is not None:
            if not isinstance(out, np.ndarray) or out.dtype != kind:
                raise TypeError(f"out must be an array of {kind}, which dtype asks for")
            if not out.flags.writeable or (size is not None and _as_shape(size) != out.shape):
                raise ValueError(f"out must be writeable, and have the size {size}")
            size = out.shape
        values = self._draw(name, size, parameters, law, *parameters.values()).astype(
            kind, copy=False
        )
        if name == "random" and kind.char == "f":
            np.minimum(values, 1 - 2**-24, out=values)
        if out is None:
            return values
        out[...] = values
        return out

    def random(
        self, size: Size = None, dtype: DTypeLike = np.float64, out: Array | None = None
    ) -> Array:
        """As `numpy.random.Generator.random`."""
        return self._floats("random", size, dtype, out, Draw.uniform)

    def standard_normal(
        self, size: Size = None, dtype: DTypeLike = np.float64, out: Array | None = None
    ) -> Array:
        """As `numpy.random.Generator.standard_normal`."""
        return self._floats("standard_normal", size, dtype, out, Draw.normal)

    def standard_exponential(
        self,
        size: Size = None,
        dtype: DTypeLike = np.float64,
        method: str = "zig",
        out: Array | None = None,
    ) -> Array:
        """As `numpy.random.Generator.standard_exponential`. Either `method` is an inversion."""
        one_of("method", method, ("zig", "inv"))
        return self._floats("standard_exponential", size, dtype, out, Draw.exponential)

    def standard_gamma(
        self,
        shape: ArrayLike,
        size: Size = None,
        dtype: DTypeLike = np.float64,
        out: Array | None = None,
    ) -> Array:
        """As `numpy.random.Generator.standard_gamma`."""
        shapes = real_array("shape", shape)
        return self._floats("standard_gamma", size, dtype, out, Draw.gamma, shape=shapes)

    def integers(
        self,
        low: ArrayLike,
        high: ArrayLike | None = None,
        size: Size = None,
        dtype: DTypeLike = np.int64,
        endpoint: bool = False,
    ) -> Array:
        """As `numpy.random.Generator.integers`. A range of over 2**32 is exact but not balanced."""
        ends = {"low": 0, "high": low} if high is None else {"low": low, "high": high}
        bounds = {name: _bound(name, end) for name, end in ends.items()}
        return self._draw(
            "integers", size, bounds, rows.integers, *bounds.values(), dtype, bool(endpoint)
        )

    def choice(
        self,
        a: ArrayLike,
        size: Size = None,
        replace: bool = True,
        p: ArrayLike | None = None,
        axis: int = 0,
        shuffle: bool = True,
    ) -> Array:
        """As `numpy.random.Generator.choice`, with replacement.

        `p` may also have shape (n, k): a row of probabilities for each particle.
        """
        if not replace:
            raise ValueError(
                f"replace must be True, since particles choose independently; {_ORDINARY}"
            )
        items = np.asarray(a)
        count = items.shape[axis] if items.ndim else int(whole_array("a", a))
        if count < 1:
            raise ValueError(f"a must be a positive number, or have something to choose, got {a!r}")
        if items.ndim and axis % items.ndim:
            raise ValueError("axis must be 0; to choose within each row, draw indices by integers")
        if p is None:
            ends = np.array(0), np.array(count)
            chosen = self._draw("choice", size, {}, rows.integers, *ends, np.int64, False)
        else:
            chances = _vectors("p", p, count)
            if chances.ndim == 2 and size is not None:  # a particle's row serves all its choices
                chances = chances.reshape(len(chances), *[1] * (len(_as_shape(size)) - 1), count)
            chosen = self._draw(
                "choice", size, {"p's rows": chances[..., 0]}, rows.categories, chances
            )
        return items[chosen] if items.ndim else chosen

    def multivariate_normal(
        self,
        mean: ArrayLike,
        cov: ArrayLike,
        size: Size = None,
        check_valid: str = "warn",
        tol: float = 1e-8,
        *,
        method: str = "svd",
    ) -> Floats:
        """As `numpy.random.Generator.multivariate_normal`. Every `method` is the same.

        `mean` may also have shape (n, k), and `cov` (n, k, k).
        """
        one_of("method", method, ("svd", "eigh", "cholesky"))
        centre, spread = _vectors("mean", mean), real_array("cov", cov)
        if spread.shape[-2:] != (k := centre.shape[-1], k):
            raise ValueError(f"cov must have shape ({k}, {k}) or (n, {k}, {k}), got {spread.shape}")
        leading = {"mean's rows": centre[..., 0], "cov's matrices": spread[..., 0, 0]}
        law = rows.multivariate_normal
        return self._draw(
            "multivariate_normal", size, leading, law, centre, spread, check_valid, tol
        )

    def dirichlet(self, alpha: ArrayLike, size: Size = None) -> Floats:
        """As `numpy.random.Generator.dirichlet`. `alpha` may also have shape (n, k)."""
        shapes = _vectors("alpha", alpha)
        return self._draw(
            "dirichlet", size, {"alpha's rows": shapes[..., 0]}, rows.dirichlet, shapes
        )

    def multinomial(self, n: ArrayLike, pvals: ArrayLike, size: Size = None) -> Ints:
        """As `numpy.random.Generator.multinomial`."""
        trials, chances = whole_array("n", n), _vectors("pvals", pvals)
        leading = {"n": trials, "pvals' rows": chances[..., 0]}
        return self._draw("multinomial", size, leading, rows.multinomial, trials, chances)

    def multivariate_hypergeometric(
        self, colors: ArrayLike, nsample: ArrayLike, size: Size = None, method: str = "marginals"
    ) -> Ints:
        """As `numpy.random.Generator.multivariate_hypergeometric`, or with rows of parameters."""
        one_of("method", method, ("marginals", "count"))
        urns, drawn = (
            whole_array("colors", _vectors("colors", colors)),
            whole_array("nsample", nsample),
        )
        leading, law = (
            {"colors' rows": urns[..., 0], "nsample": drawn},
            rows.multivariate_hypergeometric,
        )
        return self._draw("multivariate_hypergeometric", size, leading, law, urns, drawn)


def _as_shape(size: Any) -> tuple[int, ...]:
    try:
        shape = tuple(map(operator.index, size)) if np.iterable(size) else (operator.index(size),)
    except TypeError:
        raise TypeError(f"size must be an integer or a tuple of them, got {size!r}") from None
    if min(shape, default=0) < 0:
        raise ValueError(f"size must not be negative, got {size}")
    return shape


def _bound(name: str, value: Any) -> Array:
    """One of `integers`, which may lie past the range of int64."""
    is_wide = isinstance(value, int) or getattr(value, "dtype", None) == np.uint64
    return np.asarray(value) if is_wide else whole_array(name, value)


def _vectors(name: str, value: ArrayLike, length: int | None = None) -> Floats:
    vectors = real_array(name, value)
    if vectors.ndim == 0 or vectors.shape[-1] == 0 or length not in (None, vectors.shape[-1]):
        k = length or "k"
        raise ValueError(f"{name} must have shape ({k},) or (n, {k}), got {vectors.shape}")
    return vectors


def _as_method(law: Callable[..., Array]) -> Callable[..., Array]:
    """One of `laws`, with its parameters checked as their annotations say, and with `size`."""
    name, own = law.__name__, list(inspect.signature(law).parameters.values())[1:]
    checks = {parameter.name: CHECKS[parameter.annotation] for parameter in own}
    kind, empty = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty
    defaults: dict[str, Any] = {p.name: float(p.default) for p in own if p.default is not empty}
    defaults["size"] = None
    names = [*checks, "size"]
    signature = inspect.Signature(
        [inspect.Parameter(key, kind, default=defaults.get(key, empty)) for key in ("self", *names)]
    )

    def method(self: Step, *arguments: Any, **keywords: Any) -> Array:
        given = dict(zip(names, arguments, strict=False), **keywords)
        values = defaults | given
        if len(given) != len(arguments) + len(keywords) or values.keys() != set(names):
            signature.bind(self, *arguments, **keywords)  # which says what is wrong
        parameters = {key: check(key, values[key]) for key, check in checks.items()}
        return self._draw(name, values["size"], parameters, law, *parameters.values())

    method.__name__, method.__qualname__ = name, f"Step.{name}"
    method.__doc__ = f"As `numpy.random.Generator.{name}`."
    method.__signature__ = signature  # type: ignore[attr-defined]
    return method


for _name, _law in inspect.getmembers(laws, inspect.isfunction):
    if _law.__module__ == laws.__name__ and not _name.startswith("_"):
        setattr(Step, _name, _as_method(_law))
