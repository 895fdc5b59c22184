"""What users pickled with a release must open, whole, in every later one."""

import pickle
from pathlib import Path

import numpy as np
import pytest

ROWS = np.arange(40.0).reshape(20, 2) ** 2


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("stored").glob("*.pickle")), ids=lambda p: p.stem
)
def test_pickles_go_on_from_where_they_stopped(path):
    """The engine had drawn 7 points, and the other two had been given ROWS."""
    engine, thinner, assigner = pickle.loads(path.read_bytes())
    assert (engine.num_generated, engine.random(5).shape) == (7, (5, 3))
    thinner.add(ROWS)
    result = thinner.result()
    assert (thinner.count, len(result.indices)) == (40, 4)
    assert np.array_equal(result.rows, ROWS[result.indices % 20])
    assert (len(assigner.assign(ROWS)), assigner.count) == (20, 40)
