"""What users pickled with a release must open, whole, in every later one."""

import importlib
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import subgqmc as sq

ROWS = np.arange(40.0).reshape(20, 2) ** 2


def stored(name):
    return pickle.loads((Path(__file__).with_name("stored") / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0", "0.4.0"])
def test_pickles_go_on_from_where_they_stopped(release):
    """The engine had drawn 7 points, and the other two had been given ROWS."""
    engine, thinner, assigner = stored(release)
    assert (engine.num_generated, engine.random(5).shape) == (7, (5, 3))
    thinner.add(ROWS)
    result = thinner.result()
    assert (thinner.count, len(result.indices)) == (40, 4)
    assert np.array_equal(result.rows, ROWS[result.indices % 20])
    assert (len(assigner.assign(ROWS)), assigner.count) == (20, 40)


def test_results_of_the_first_release_open_whole():
    old = stored("0.1.0-results")
    estimate = old["estimate"]
    assert isinstance(estimate, sq.Estimate)
    assert (estimate.evaluations, estimate.converged) == (1024, True)
    assert estimate.value == pytest.approx([0.5, 0.5], abs=1e-3)
    with pytest.raises(ValueError, match="resume must be an estimate that can go on"):
        sq.integrate(lambda x: x, 2, resume=estimate)
    assert np.array_equal(old["thinned"].rows, ROWS[old["thinned"].indices])
    assert [len(test) for _, test in old["folds"].split(ROWS)] == [5] * 4
    assert old["engine"].fast_forward(3).random(6).shape == (6, 3)
    assert np.array_equal(old["online"].random(5), old["online_next"])
    days = np.datetime64("2020-01-04") + np.arange(20)
    assert np.array_equal(old["assigner"].assign(days), old["assigner_next"])
    assert old["report"].steps > 0
    assert len(old["colouring"].signs) == 4
    assert "Recommendation" in str(old["comparison"])
    assert old["integrand"](np.outer([0.1, 0.9], np.ones(4))).max() > 0
    assert old["variation"].value == pytest.approx(1)


def test_results_of_the_second_release_go_on():
    old = stored("0.2.0-results")
    finer = sq.integrate(lambda x: x[:, 0], old["box"], abs_tol=1e-7, resume=old["integral"])
    assert finer.value == pytest.approx(1, abs=1e-6)
    finer = sq.expect(lambda x: x, np.arange(5000.0), n=64, resume=old["expectation"])
    assert finer.value == pytest.approx(2499.5, abs=5)
    assert old["partition"][10**12].shape == (8, 2)
    for paths in old["paths"]:
        assert sq.sample(999, paths, rng=0).var(axis=0) == pytest.approx([1, 2], abs=0.05)


def test_results_of_the_third_release_go_on():
    def f(x):
        return np.exp(x[:, 0] * x[:, 1])

    def run(n, rng):
        return sq.Noise(1, rng=rng).draw(np.zeros(n))[:, 0]

    old, exact = stored("0.3.0-results"), special.expi(1) - np.euler_gamma
    for name in ("integral", "learnt", "controlled"):
        finer = sq.integrate(f, 2, abs_tol=1e-5, resume=old[name])
        assert finer.value == pytest.approx(exact, abs=3e-5)
    assert old["learnt"].surrogate([[0.5, 0.5]]) == pytest.approx([np.exp(0.25)], rel=1e-3)
    finer = sq.expect(lambda x: x, np.arange(5000.0), n=64, resume=old["expectation"])
    assert finer.value == pytest.approx(2499.5, abs=5)
    finer = sq.simulate(run, abs_tol=1e-4, resume=old["simulation"])
    assert finer.value == pytest.approx(0.5, abs=3e-4)
    assert old["noise"].draw(np.zeros(999)).var(axis=0) == pytest.approx([1, 1], abs=0.05)
    assert old["partition"][:999].mean(axis=(0, 1)) == pytest.approx([1, 2.5], abs=0.05)


def product(x):
    return np.exp(x[:, 0] * x[:, 1])


def growth(n, rng, steps=1):
    noise, x = sq.Noise(rng=rng), np.ones(n)
    for _ in range(steps):
        x = x * noise.at(x).normal(1 + 1 / steps, 0.3 / steps**0.5, n)
    return x


def test_results_of_the_fourth_release_go_on():
    old, exact = stored("0.4.0-results"), special.expi(1) - np.euler_gamma
    for name in ("integral", "learnt", "adapted"):
        finer = sq.integrate(product, 2, abs_tol=1e-4, resume=old[name])
        assert finer.value == pytest.approx(exact, abs=3e-4)
    finer = sq.simulate(growth, steps=2, abs_tol=0.01, resume=old["limit"])
    assert finer.value == pytest.approx(np.e, abs=0.03)
    finer = sq.simulate(growth, statistic=np.median, abs_tol=1e-3, resume=old["median"])
    assert finer.value == pytest.approx(2, abs=3e-3)
    study = old["study"]
    (batch,) = study.pending
    while batch is not None:
        study.tell(batch, product(batch.points))
        batch = study.ask()
    assert study.estimate.value == pytest.approx(exact, abs=0.01)
    assert old["recorded"].replay().at(np.zeros(99)).random(99).mean() == pytest.approx(
        0.5, abs=0.02
    )
    assert np.corrcoef(sq.sample(999, old["copula"], rng=0).T)[0, 1] == pytest.approx(0.6, abs=0.02)


def test_a_surrogate_of_the_third_release_predicts_as_it_did():
    surrogate, prediction = stored("0.3.0-surrogate")
    assert surrogate([[0.5, 0.5]]) == pytest.approx(prediction)


@pytest.mark.parametrize(
    "path",
    [
        "engine.Engine",
        "estimator.integrate",
        "estimator.point_sources.independent_sets",
        "estimator.tally.Tally",
        "sampling.sample",
        "sampling.transference",
        "sampling.POOLS",
        "sampling.sobol_sequence",
        "data.subsets.thin",
        "analysis.methods.METHODS",
        "plot.convergence",
        "plot.style",
        "cli.main",
    ],
)
def test_released_paths(path):
    module, name = path.rsplit(".", 1)
    assert hasattr(importlib.import_module(f"subgqmc.{module}"), name)


@pytest.mark.parametrize(
    ("domain", "fingerprint"),
    [
        (stats.norm(1, 2), "7c7cb18b4f98214e"),
        ([stats.gamma(2), stats.poisson(3), (0, 2)], "72de477777047310"),
        ([stats.t(3)] * 3, "19139861628fed68"),
        (stats.Normal(mu=1), "718aacf867c1317b"),
        (stats.dirichlet([1, 2, 3]), "8023b42848c3d230"),
        (sq.BrownianMotion([1, 2, 3], construction="bridge"), "0bac2f2fa580522a"),
    ],
)
def test_estimates_of_the_second_release_resume_on_any_domain(domain, fingerprint):
    """These are the fingerprints that release 0.2.0 stored for the domains."""
    old = stored("0.2.0-results")["integral"]
    vars(old._state)["fingerprint"] = fingerprint
    resumed = sq.integrate(lambda x: np.tanh(x[:, 0]), domain, n=old.evaluations, resume=old)
    assert resumed.evaluations > old.evaluations
    with pytest.raises(ValueError, match="on the same domain"):
        sq.integrate(lambda x: x[:, 0], stats.expon(), resume=old)
