"""`record=True` and `replay`."""

import pickle

import numpy as np
import pytest
from scipy import stats

import subgqmc as sq


def calls(noise, x):
    step = noise.at(x)
    kept = noise.resample(np.arange(len(x)), np.arange(len(x)), 7)
    return np.r_[step.random(len(x)), noise.draw(x).ravel(), step.poisson(9, len(x)), kept]


def test_each_row_gets_what_it_had_whatever_the_states(rng):
    noise, x = sq.Noise(stats.norm(), rng=0, record=True), rng.random((100, 2))
    first = calls(noise, x)
    assert np.array_equal(first, calls(sq.Noise(stats.norm(), rng=0), x))
    stored = pickle.loads(pickle.dumps([noise, noise.replay()]))
    for again in (noise.replay(), noise.replay().replay(), stored[0].replay(), stored[1]):
        assert np.array_equal(calls(again, rng.random((100, 2))), first)
    assert not np.array_equal(calls(noise, x), first)


def test_a_derivative_has_its_closed_form():
    def mean_square(noise, memory):
        x = np.zeros((4096, 2))
        for _ in range(3):
            x = noise.at(x).normal(memory * x)
        return np.mean(x**2)  # 1 + memory^2 + memory^4

    noise = sq.Noise(rng=0, record=True)
    base = mean_square(noise, 0.5)
    assert (mean_square(noise.replay(), 0.5 + 1e-7) - base) / 1e-7 == pytest.approx(1.5, abs=0.08)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda again: again.at(np.ones(5)), "at on 5 particles, where the record has at on 4"),
        (lambda again: again.draw(np.ones(4)), "draw on 4 particles, where the record has at"),
        (lambda again: [again.at(np.ones(4)) for _ in "ab"], "only 1 were recorded"),
        (lambda again: again.at(np.ones(4)).random((4, 2)), r"record has the shape \(4,\)"),
        (lambda again: again.at(np.ones(4)).beta(1, 1, 4), "another law"),
        (lambda again: [s.random(4) for s in [again.at(np.ones(4))] * 2], "only 1 draws"),
    ],
)
def test_other_calls_than_were_recorded_are_refused(call, message):
    noise = sq.Noise(1, rng=0, record=True)
    noise.at(np.ones(4)).random(4)
    with pytest.raises(ValueError, match=message):
        call(noise.replay())


def test_a_replay_needs_a_record_and_a_draw_a_domain():
    with pytest.raises(ValueError, match="record=True"):
        sq.Noise().replay()
    with pytest.raises(TypeError, match="draw needs a Noise with a domain"):
        sq.Noise().draw([1, 2])


def test_a_record_that_cannot_fit_is_refused():
    with pytest.raises(MemoryError, match="record=True"):
        sq.Noise(record=True)._record.make_room(2**50)


def test_a_step_with_fewer_draws_than_were_recorded_is_refused():
    def run(noise, draws):
        for _ in range(2):
            step = noise.at(np.ones(4))
            for _ in range(draws):
                step.random(4)

    run(noise := sq.Noise(record=True), 3)
    with pytest.raises(ValueError, match="made 2 draws, where the record has 3"):
        run(noise.replay(), 2)
