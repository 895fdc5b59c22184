"""A domain of your own: the mass and the centre of a triangular plate of uneven density."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

import subgqmc as sq


class Triangle(sq.Domain):
    """The uniform law on a triangle in the plane."""

    def __init__(self, corners: ArrayLike) -> None:
        super().__init__(2)  # the uniforms that one point takes
        self.corners = np.array(corners, float)
        self.volume = abs(np.linalg.det(self.corners[1:] - self.corners[0])) / 2

    def transform(self, u: np.ndarray) -> np.ndarray:
        # Reflecting half of the square would be uniform too, but a smooth map keeps more balance.
        reach, across = np.sqrt(u[:, 0]), u[:, 1]
        return np.c_[1 - reach, reach * (1 - across), reach * across] @ self.corners


def moments(points: np.ndarray) -> np.ndarray:
    x, y = points.T
    density = 1 + x
    return np.c_[density, x * density, y * density]


def main() -> None:
    plate = Triangle([(0, 0), (3, 0), (0, 2)])
    integrals = sq.integrate(moments, plate, rel_tol=1e-4, rng=0)
    centre = integrals.apply(lambda m: m[1:] / m[0])
    print(f"mass {integrals.value[0]:.4f}, exactly 6")
    print(f"centre {centre.value.round(4)}, exactly [1.25 0.5833]")
    assert np.allclose(integrals.value, [6, 7.5, 3.5], rtol=3e-4)
    assert np.allclose(centre.value, [5 / 4, 7 / 12], rtol=3e-4)

    # It goes in a list like any other domain: here, where a blow lands and how hard it is.
    blows = sq.sample(1000, [plate, stats.expon()], rng=0)
    print(f"{len(blows)} blows with means {blows.mean(axis=0).round(3)}, exactly [1 0.667 1]")
    assert np.allclose(blows.mean(axis=0), [1, 2 / 3, 1], atol=0.01)


if __name__ == "__main__":
    main()
