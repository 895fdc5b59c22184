"""Estimates that a release stored for a table resume on it, however its columns are read today."""

import gc
import pickle
import weakref
from pathlib import Path

import numpy as np
import pytest

import subgqmc as sq

pd, pa = map(pytest.importorskip, ["pandas", "pyarrow"])

STORED = Path(__file__).parents[1] / "stored"


def source(library):
    rank = pa.DictionaryArray.from_arrays(np.arange(600) % 3, ["low", "mid", "high"], ordered=True)
    table = pa.table({"x": np.arange(600.0), "rank": rank, "day": np.arange(600).astype("M8[D]")})
    return table if library == "arrow" else table.to_pandas(types_mapper=pd.ArrowDtype)


def f(rows):
    return np.asarray(rows["x"], float)


@pytest.mark.skipif(np.__version__ < "2", reason="NumPy 2 stored their arrays")
@pytest.mark.parametrize("library", ["arrow", "pandas"])
@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])
def test_an_estimate_on_an_ordered_dictionary_resumes(release, library):
    old = pickle.loads((STORED / f"{release}-arrow.pickle").read_bytes())[library]
    resumed = sq.expect(f, source(library), n=16, resume=old)
    assert resumed.evaluations > old.evaluations
    assert resumed.value == pytest.approx(299.5, abs=5)
    for later in (resumed, pickle.loads(pickle.dumps(resumed))):
        assert sq.expect(f, source(library), n=32, resume=later).evaluations > resumed.evaluations
    with pytest.raises(ValueError, match="on the same source"):
        sq.expect(f, source(library)[1:], resume=old)


def test_an_estimate_does_not_hold_its_table():
    table = source("pandas")
    estimate, held = sq.expect(f, table, n=8, rng=0), weakref.ref(table)
    del table
    gc.collect()
    assert held() is None
    assert b"Fingerprint" not in pickle.dumps(estimate)
