"""A stream gives back the values that it was given, whatever the types of its chunks."""

import datetime
import decimal

import numpy as np
import pytest

import subgqmc as sq

pd, pl, pa = map(pytest.importorskip, ["pandas", "polars", "pyarrow"])

DAY, MOMENT = datetime.date(2020, 1, 1), datetime.datetime(2020, 1, 2, 13, 30)
MIDNIGHT, LARGE = datetime.datetime(2020, 1, 1), 2**60 + 1


def streamed(*chunks):
    stream = sq.StreamThinner(sum(map(len, chunks)), rng=0)
    for chunk in chunks:
        stream.add(chunk)
    return stream.result().rows


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (pl.Series([DAY]), pl.Series([MOMENT]), [MIDNIGHT, MOMENT]),
        (pl.Series([1], dtype=pl.Int32), pl.Series([LARGE]), [1, LARGE]),
        (pl.Series([1.0]), pl.Series([LARGE]), [1, LARGE]),
        (pl.Series([None]), pl.Series([2.5]), [None, 2.5]),
        (pl.Series([1]), pl.Series([2.5]), [1, 2.5]),
        (pa.array([DAY]), pa.array([MOMENT]), [MIDNIGHT, MOMENT]),
        (pa.array([1], "int32"), pa.array([LARGE]), [1, LARGE]),
        (pa.array(["a"]), pa.array(["b"], pa.large_string()), ["a", "b"]),
        (
            pa.array([decimal.Decimal("1.5")]),
            pa.array([decimal.Decimal("10.25")]),
            [decimal.Decimal("1.5"), decimal.Decimal("10.25")],
        ),
        (pd.Series([0.5]), pd.Series([LARGE]), [0.5, LARGE]),
        (pd.Series([1], dtype="Int32"), pd.Series([LARGE], dtype="Int64"), [1, LARGE]),
        (np.array([0.5]), np.array([LARGE]), [0.5, LARGE]),
        (np.array([-1]), np.array([2**64 - 1], np.uint64), [-1, 2**64 - 1]),
    ],
)
def test_chunks_whose_types_differ_join_exactly(first, second, expected):
    rows = streamed(first, second)
    if isinstance(rows, np.ndarray):
        assert rows.ravel().tolist() == expected
    elif isinstance(rows, pa.Table):
        assert rows.column(0).to_pylist() == expected
    else:
        assert rows[rows.columns[0]].to_list() == expected


@pytest.mark.parametrize("frame", [pl.DataFrame, pa.table])
@pytest.mark.parametrize("cells", [(0.5, LARGE), (DAY, 3)])
def test_chunks_that_no_type_holds_are_refused_and_the_stream_is_kept(frame, cells):
    stream = sq.StreamThinner(1, rng=0)
    stream.add(frame({"v": [cells[0]]}))
    with pytest.raises(ValueError, match="join the stream's exactly, but column 'v'"):
        stream.add(frame({"v": [cells[1]]}))
    assert stream.count == 1
    assert stream.result().rows.equals(frame({"v": [cells[0]]}))


def test_categories_keep_one_order():
    levels = (["low", "mid"], ["mid", "high"])
    frames = (
        pd.DataFrame({"a": pd.Categorical(x, x, True), "b": pd.Categorical(x)}) for x in levels
    )
    rows = streamed(*frames)
    assert rows.a.cat.categories.tolist() == ["low", "mid", "high"]
    assert rows.b.cat.categories.tolist() == ["low", "mid", "high"]
    coded = (pa.DictionaryArray.from_arrays([1, 0], x, ordered=True) for x in reversed(levels))
    column = streamed(*coded).column(0).combine_chunks()
    assert column.to_pylist() == ["high", "mid", "mid", "low"]
    assert column.dictionary.to_pylist() == ["low", "mid", "high"]


def test_chunks_of_several_libraries_join_as_an_array():
    chunks = np.array([[1.0, 2]]), pl.DataFrame({"a": [3.0], "b": [4.0]}), [[5, 6]]
    assert streamed(*chunks).tolist() == [[1, 2], [3, 4], [5, 6]]
    with pytest.warns(UserWarning, match="joined by position"):
        rows = streamed(chunks[1], pl.DataFrame({"b": [5.0], "a": [6.0]}))
    assert rows.tolist() == [[3, 4], [5, 6]]
