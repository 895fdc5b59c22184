"""Rows of totals are known by their sums, and data is not mistaken for them."""

from pathlib import Path

import numpy as np
import pytest

HEADER = "region,amount,units"


def lines(table, label="site {}", form="{:.2f}"):
    return [",".join([label.format(i), *map(form.format, row)]) for i, row in enumerate(table)]


def kept(run, rows, options=""):
    """The rows that split takes as data."""
    Path("in.csv").write_text("\n".join([HEADER, *rows, ""]), "utf-8")
    out = run(f"split in.csv -k 1 -c 2 3 {options}").out
    return [line.rsplit(",", 1)[0] for line in out.splitlines()[1:]]


@pytest.mark.parametrize("count", [5, 40, 1500])
@pytest.mark.parametrize("label", ["Total", "Summe", "合計", ""])
@pytest.mark.parametrize("below", [[], [",,", "Source: finance,,"], ["Prepared in May"]])
def test_totals_at_the_foot(count, label, below, run, rng):
    table = rng.lognormal(3, size=(count, 2))
    body, total = lines(table), lines([table.sum(axis=0)], label)
    assert kept(run, [*body, *total, *below]) == body


@pytest.mark.parametrize("count", [12, 1500])
def test_totals_elsewhere(count, run, rng):
    table = rng.lognormal(3, size=(count, 2)).round(2)
    body, total = lines(table), lines([table.sum(axis=0)], "Alle")
    assert kept(run, [*total, *body]) == body
    assert kept(run, [*body, *total, *lines([table.mean(axis=0)], "Mittel")]) == body
    blocks = []
    for start in range(0, count, 4):
        blocks += [*body[start : start + 4], *lines([table[start : start + 4].sum(axis=0)], "")]
    assert kept(run, blocks) == body
    assert kept(run, [*blocks, *total]) == body
    assert kept(run, [*total, *body], "--no-totals") == [*total, *body]


def test_totals_of_mixed_signs_and_decimal_commas(run, rng):
    table = rng.normal(0, 100, size=(50, 2)).round(2)
    rows = [line.replace(",", ";").replace(".", ",") for line in lines([*table, table.sum(axis=0)])]
    Path("in.csv").write_text("\n".join(["region;a;b", *rows]))
    assert "split 50 rows" in run("split in.csv -k 2 -c a b").err


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, shape: rng.poisson(1, shape),
        lambda rng, shape: rng.integers(-1, 2, shape),
        lambda rng, shape: rng.normal(size=shape).round(1),
        lambda rng, shape: np.sort(rng.pareto(1, shape).round(2), axis=0),
        lambda rng, shape: 2.0 ** np.indices(shape)[0],
        lambda rng, shape: np.indices(shape)[0] + 1,
    ],
    ids=["counts", "signs", "normals", "sorted heavy tail", "doubling", "counting"],
)
def test_data_is_not_taken_for_totals(draw, run, rng):
    for count in range(2, 30):
        body = lines(draw(rng, (count, 2)))
        assert kept(run, body) == body


def test_a_last_row_without_numbers_costs_no_data(run):
    body = ["1,1e308,5", "2,1e308,7", "3,1e308,4"]
    assert kept(run, [*body, "Total,,"]) == body
    assert kept(run, [*body, "Summe,,"], "--totals") == body
    assert "warning" not in run("split in.csv -k 1 --totals").err


@pytest.mark.parametrize("column", [[6, 2.5, 1, 2.5], [95, 36, 25, 21, 13]])
def test_a_short_table_keeps_a_first_row_that_is_a_sum_by_chance(column, run):
    body = lines([(x, 0) for x in column])
    assert kept(run, body) == body
