"""A stream gives back the values that it was given, whatever the types of its chunks."""

import datetime
import decimal

import numpy as np
import pytest

import subgqmc as sq

pd, pl, pa = map(pytest.importorskip, ["pandas", "polars", "pyarrow"])

DAY, MOMENT = datetime.date(2020, 1, 1), datetime.datetime(2020, 1, 2, 13, 30)
MIDNIGHT, LARGE = datetime.datetime(2020, 1, 1), 2**60 + 1


def ordered(*levels):
    return pa.DictionaryArray.from_arrays(range(len(levels)), levels, ordered=True)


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
        (pl.Series([True, False]), pl.Series(["a"]), ["true", "false", "a"]),
        (pl.Series([DAY]), pl.Series([3]), ["2020-01-01", "3"]),
        (pl.Series([datetime.time(1, 2, 3, 5)]), pl.Series(["a"]), ["01:02:03.000005", "a"]),
        (pl.Series([{"a": 0.123456789}, None]), pl.Series(["b"]), ['{"a":0.123456789}', None, "b"]),
        (pl.Series([None]), pl.Series([1, "a"], dtype=pl.Object), [None, 1, "a"]),
        (pa.array([DAY]), pa.array([3]), ["2020-01-01", "3"]),
        (pa.array([b"a"]), pa.array([0.1]), ["a", "0.1"]),
        (pa.array([3]), pa.array([decimal.Decimal("1.5")]), [3, 1.5]),
        (pa.array([2], "float32"), pa.array([decimal.Decimal("123.4")]), [2, 123.4]),
        (pa.array([1]), pa.array([2**63], "uint64"), [1, 2**63]),
        (ordered("a", "b"), ordered("b", "a"), ["a", "b", "b", "a"]),
        (ordered("a"), ordered(1), ["a", "1"]),
        (pd.Series([None], dtype="null[pyarrow]"), pd.Series([2], dtype="i8"), [None, 2]),
        (pd.Series([0.5]), pd.Series([LARGE], dtype="category"), [0.5, LARGE]),
        (pd.Series([0.5], dtype="category"), pd.Series([LARGE], dtype="category"), [0.5, LARGE]),
        (pd.Series([0.5]), pd.Series([LARGE]), [0.5, LARGE]),
        (np.array([False], [("a", "?")]), np.array(["b"], [("a", "U1")]), [("False",), ("b",)]),
        (
            np.ma.array([(LARGE,), (1,)], [("a", "i8")], mask=[True, False]),
            np.array([0.5], [("a", "f8")]),
            [(None,), (1,), (0.5,)],
        ),
        (np.array([5], "M8[ns]"), np.array(["a"]), [np.datetime64(5, "ns"), "a"]),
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
        found = rows[rows.columns[0]].to_list()
        if isinstance(rows, pd.DataFrame):  # whose mark of a missing value depends on its version
            found = [None if pd.isna(x) else x for x in found]
        assert found == expected


@pytest.mark.parametrize("frame", [pl.DataFrame, pa.table])
@pytest.mark.parametrize(
    "cells",
    [
        (0.5, LARGE),
        (1e300, decimal.Decimal("0.12345678901234567890123")),
        (MOMENT, MOMENT.replace(tzinfo=datetime.timezone.utc)),
        (MOMENT, datetime.time(1)),
    ],
)
def test_chunks_that_no_type_holds_are_refused_and_the_stream_is_kept(frame, cells):
    stream = sq.StreamThinner(1, rng=0)
    stream.add(frame({"v": [cells[0]]}))
    with pytest.raises(ValueError, match="join the stream's exactly, but column 'v'"):
        stream.add(frame({"v": [cells[1]]}))
    assert stream.count == 1
    assert stream.result().rows.equals(frame({"v": [cells[0]]}))


def test_integers_of_two_signs_do_not_wrap_round():
    with pytest.raises(ValueError, match="int64 and uint64"):
        streamed(pa.array([-1]), pa.array([2**64 - 1], "uint64"))


def test_dictionaries_whose_orders_contradict_each_other_are_labels():
    column = pa.chunked_array([ordered("a", "b"), ordered("b", "a")] * 10)
    assert np.array_equal(sq.thin(column, 6, rng=0), sq.thin(column.to_pylist(), 6, rng=0))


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
