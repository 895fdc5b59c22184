"""Each container and type must read as its plain numbers or labels do."""

import datetime
import decimal

import numpy as np
import pytest

import subgqmc as sq

pd, pl, pa = map(pytest.importorskip, ["pandas", "polars", "pyarrow"])

STEPS = np.random.default_rng(0).permutation(60).tolist()
START = datetime.datetime(2020, 1, 1)
ORDERED = {
    "moments": [START + datetime.timedelta(k) for k in STEPS],
    "zoned": [(START + datetime.timedelta(k)).replace(tzinfo=datetime.timezone.utc) for k in STEPS],
    "days": [START.date() + datetime.timedelta(k) for k in STEPS],
    "clock": [datetime.time(9, k) for k in STEPS],
    "durations": [datetime.timedelta(seconds=k) for k in STEPS],
    "decimals": [decimal.Decimal(10**20 + k) / 100 for k in STEPS],
    "large integers": [2**62 + k for k in STEPS],
}
CONTAINERS = {
    "objects": lambda cells: np.array(cells, dtype=object),
    "pandas objects": lambda cells: pd.Series(cells, dtype=object),
    "pandas over Arrow": lambda cells: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(cells))),
    "polars": lambda cells: pl.DataFrame({"v": cells}),
    "Arrow array": pa.array,
    "Arrow batch": lambda cells: pa.RecordBatch.from_pydict({"v": cells}),
}


def numbers_of(data):
    (column,) = sq.data.columns.as_columns(data)
    assert column.levels is None
    values = column.values - np.nanmin(column.values)
    return values / np.nanmax(values) * 59


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("kind", ORDERED)
def test_ordered_values_keep_their_order_and_gaps(kind, container):
    found = numbers_of(CONTAINERS[container]([None, *ORDERED[kind]]))
    assert found == pytest.approx([np.nan, *STEPS], nan_ok=True)


@pytest.mark.parametrize(
    "data",
    [
        np.datetime64("2200-01-01", "ns") + np.array(STEPS),
        np.uint64(2**64 - 60) + np.array(STEPS, np.uint64),
        pd.DatetimeIndex(ORDERED["zoned"]),
        pd.period_range("2020", periods=60, freq="D")[STEPS],
        pd.Categorical(list(map(str, STEPS)), list(map(str, range(60))), ordered=True),
        pl.Series(list(map(str, STEPS)), dtype=pl.Enum(list(map(str, range(60))))),
        pa.DictionaryArray.from_arrays(STEPS, list(map(str, range(60))), ordered=True),
    ],
    ids=lambda data: type(data).__name__,
)
def test_other_ordered_forms(data):
    assert numbers_of(data) == pytest.approx(STEPS)


def test_an_identifier_is_warned_of_unless_it_is_left_out():
    frame = pd.DataFrame({"x": STEPS, "id": [f"p{k}" for k in STEPS]})
    with pytest.warns(sq.AccuracyWarning, match="nearly every label differs in column 'id'"):
        sq.split(frame, 2)
    assert len(sq.thin(frame, 5, column_weights={"id": 0})) == 5


def test_series_go_by_their_index_and_masks_count():
    frame = pd.DataFrame({"v": [30, 10, 20], "w": [0, 0, 1]})
    ordered = frame.sort_values("v")
    assert sq.thin(ordered, 2, weights=frame.w).tolist() == [1, 1]
    with pytest.raises(ValueError, match="weights must have each label of the data's index"):
        sq.thin(ordered, 2, weights=frame.w.set_axis([5, 6, 7]))
    assert sq.thin(ordered, 2, weights=pd.Index([0, 0, 1])).tolist() == [2, 2]
    assert sq.thin(pd.Index([7, 8, 9]), 2, weights=frame.w).tolist() == [2, 2]
    masked = np.ma.masked_array([1, 1e20, 1], [0, 1, 0])
    assert sq.thin(frame, 4, weights=masked).tolist() == [0, 0, 2, 2]


@pytest.mark.parametrize(
    "view",
    [lambda x: pd.DataFrame(x, copy=False), pl.Series, lambda x: pa.table({"x": x})],
    ids=["pandas", "polars", "Arrow"],
)
def test_a_stream_does_not_hold_the_callers_buffer(view):
    buffer, stream = np.empty(50), sq.StreamThinner(20, rng=0)
    for start in (0, 50):
        buffer[:] = range(start, start + 50)
        stream.add(view(buffer))
    buffer[:] = -1
    assert np.asarray(stream.result().rows).ravel().tolist() == stream.result().indices.tolist()


@pytest.mark.parametrize("kind", ["string", "large_string", "string_view", "binary_view"])
def test_arrow_text_of_every_width_is_labels(kind):
    if not hasattr(pa, kind):
        pytest.skip(f"this pyarrow has no {kind}")
    labels = ["abc"[k % 3] for k in STEPS]
    table = pa.table({"v": pa.array(labels, getattr(pa, kind)()), "x": STEPS})
    plain = pd.DataFrame({"v": labels, "x": STEPS})
    assert np.array_equal(sq.split(table, 3, rng=0), sq.split(plain, 3, rng=0))
    stream = sq.StreamThinner(5, rng=0)
    stream.add(table)
    rows, indices = stream.result().rows, stream.result().indices
    assert rows.schema == table.schema
    assert rows.to_pylist() == [table.to_pylist()[i] for i in indices]


def test_arrow_columns_may_share_a_name(rng):
    x = rng.random((60, 2))
    table = pa.table(list(x.T), names=["v", "v"])
    assert np.array_equal(sq.thin(table, 9, rng=0), sq.thin(x, 9, rng=0))
