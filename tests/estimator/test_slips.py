"""Slips in a user's own code, and domains at the edge of floating point."""

import numpy as np
import pytest
from scipy import stats

import subgqmc as sq


@pytest.mark.parametrize("vectorized", [True, False])
def test_f_may_refill_one_array(vectorized):
    buffers = {}

    def refilling(x):
        return np.square(x, out=buffers.setdefault(x.shape, np.empty(x.shape)))

    options = {"n": 64, "rng": 0, "vectorized": vectorized}
    found, plain = (sq.integrate(f, 2, **options) for f in (refilling, np.square))
    assert np.array_equal(found.value, plain.value)


def test_a_sampler_with_a_fixed_seed_is_refused():
    with pytest.raises(ValueError, match="source must draw new rows"):
        sq.expect(lambda x: x[:, 0], lambda m, rng: np.random.default_rng(1).random((m, 2)), n=64)


def test_a_volume_that_underflows_is_refused():
    with pytest.raises(ValueError, match="domain must have a volume above"):
        sq.integrate(lambda x: 1e300 + x[:, 0], [(0, 1e-4)] * 100)


def test_resume_forgives_rounding_but_no_other_change_of_domain():
    def run(scale, **options):
        return sq.integrate(lambda x: x[:, 0], stats.gamma(2, scale=scale), n=64, **options)

    first = run(0.3, rng=0)
    assert run(0.1 + 0.2, resume=first).value == pytest.approx(0.6, rel=0.05)
    with pytest.raises(ValueError, match="same domain"):
        run(0.3001, resume=first)
