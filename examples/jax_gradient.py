"""The gradient of a mean through a JAX `scan`, with balanced noise. It needs `pip install jax`.

A callback builds a `Noise` from each step's key, so it is a pure function, as `jit`, `scan` and
`grad` need. The states only steer the noise, so no gradient flows through them.
"""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from _side_by_side import compare

import subgqmc as sq

PARTICLES, STEPS, DT = 8192, 30, 0.05
Normals = Callable[[jax.Array, jax.Array], jax.Array]


def balanced_normals(key: jax.Array, x: jax.Array) -> jax.Array:
    def draw(seed: jax.Array, states: jax.Array) -> np.ndarray:
        step = sq.Noise(rng=np.asarray(seed), workers=1).at(states)
        return step.standard_normal(states.shape, states.dtype)

    like_x = jax.ShapeDtypeStruct(x.shape, x.dtype)
    arguments = jax.random.key_data(key), jax.lax.stop_gradient(x)
    return jax.pure_callback(draw, like_x, *arguments, vmap_method="sequential")


def plain_normals(key: jax.Array, x: jax.Array) -> jax.Array:
    return jax.random.normal(key, x.shape, x.dtype)


def mean_square(pull: float, key: jax.Array, normals: Normals) -> jax.Array:
    def step(x: jax.Array, own_key: jax.Array) -> tuple[jax.Array, None]:
        return x - pull * jnp.tanh(x) * DT + DT**0.5 * normals(own_key, x), None

    x, _ = jax.lax.scan(step, jnp.ones(PARTICLES), jax.random.split(key, STEPS))
    return jnp.mean(x**2)


def slope_by(normals: Normals) -> Callable[[int], float]:
    slope = jax.jit(jax.grad(partial(mean_square, normals=normals)))
    return lambda seed: float(slope(1.0, jax.random.key(seed)))


if __name__ == "__main__":
    what = "The derivative of the mean square by the pull"
    compare(what, slope_by(balanced_normals), slope_by(plain_normals))
