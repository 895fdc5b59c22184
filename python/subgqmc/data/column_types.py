"""One type for a column whose chunks differ, in the libraries that have no column of objects."""

from __future__ import annotations

import contextlib
import re
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from .categories import arrow_order, merged_order


class _Types:
    """The search for the type. A subclass says how its library does each step."""

    text: Any  # the type of text
    double: Any
    failures: tuple[type[Exception], ...]  # of a cast, or of promotion

    def type_of(self, column: Any) -> Any:
        raise NotImplementedError

    def has_values(self, column: Any) -> bool:
        raise NotImplementedError

    def meaning(self, kind: Any) -> str:
        """A cast may keep the digits and not their meaning, as from a date to a number of days."""
        raise NotImplementedError

    def quantity(self, kind: Any) -> str | None:
        """Either "number" or "time", or None for the rest, such as flags and categories."""
        raise NotImplementedError

    def promoted(self, columns: list[Any]) -> Any:
        """The type that the library itself would join them as."""
        raise NotImplementedError

    def cast(self, column: Any, kind: Any) -> Any:
        raise NotImplementedError

    def is_same(self, column: Any, other: Any) -> bool:
        raise NotImplementedError

    def _candidates(self, columns: list[Any]) -> Iterator[Any]:
        filled = [column for column in columns if self.has_values(column)] or columns[:1]
        meanings = {self.meaning(self.type_of(column)) for column in filled}
        if len(meanings) == 1:
            with contextlib.suppress(*self.failures):
                yield self.promoted(filled)
            yield from map(self.type_of, filled)
        if meanings == {"number"}:
            yield self.double
        # Text holds almost anything, but a column of only numbers or only times must stay one.
        if {self.quantity(self.type_of(column)) for column in filled} not in ({"number"}, {"time"}):
            yield self.text

    def _survives(self, column: Any, cast: Any) -> bool:
        """Text is written with every digit, though the library may have no way to read it back."""
        kind = self.type_of(column)
        return self.type_of(cast) in (kind, self.text) or self.is_same(
            self.cast(cast, kind), column
        )

    def in_one_type(self, name: str, columns: list[Any]) -> list[Any]:
        kinds = list(map(self.type_of, columns))
        if all(kind == kinds[0] for kind in kinds):
            return columns
        for kind in self._candidates(columns):
            with contextlib.suppress(*self.failures):
                casts = [self.cast(column, kind) for column in columns]
                if all(map(self._survives, columns, casts)):
                    return casts
        raise ValueError(
            f"chunk must have types that join the stream's exactly, but column {name!r} is "
            f"{' and '.join(dict.fromkeys(map(str, kinds)))}; cast it to one of them"
        )


class PolarsTypes(_Types):
    def __init__(self) -> None:
        self._polars = sys.modules["polars"]
        self.text, self.double = self._polars.String, self._polars.Float64
        self.failures = (self._polars.exceptions.PolarsError,)

    def type_of(self, column: Any) -> Any:
        return column.dtype

    def has_values(self, column: Any) -> bool:
        return column.null_count() < len(column)

    def meaning(self, kind: Any) -> str:
        polars = self._polars
        if kind.is_numeric() or kind == polars.Boolean:
            return "number"
        if kind in (polars.Date, polars.Datetime):
            return "instant" if getattr(kind, "time_zone", None) else "local time"
        is_text = kind in (polars.String, polars.Categorical, polars.Enum)
        return "text" if is_text else str(kind.base_type())

    def quantity(self, kind: Any) -> str | None:
        return "number" if kind.is_numeric() else "time" if kind.is_temporal() else None

    def promoted(self, columns: list[Any]) -> Any:
        if all(column.dtype == self._polars.Enum for column in columns):
            return self._polars.Enum(merged_order([list(c.dtype.categories) for c in columns]))
        empty = [column.clear().to_frame() for column in columns]
        return self._polars.concat(empty, how="vertical_relaxed").dtypes[0]

    def cast(self, column: Any, kind: Any) -> Any:
        if not self.has_values(column):
            return self._polars.Series(column.name, [None] * len(column), kind)
        # The library's own text would cut these two short.
        if kind == self.text and column.dtype == self._polars.Time:
            return column.dt.to_string("%T%.f")
        if kind == self.text and column.dtype == self._polars.Struct:
            return column.struct.json_encode().set(column.is_null(), None)
        is_coded = column.dtype in (self._polars.Categorical, self._polars.Enum)
        return (column.cast(self.text) if is_coded else column).cast(kind)

    def is_same(self, column: Any, other: Any) -> bool:
        return column.equals(other)

    def joined(self, parts: Sequence[Any]) -> Any:
        by_column = [self.in_one_type(name, [p[name] for p in parts]) for name in parts[0].columns]
        return self._polars.concat(map(self._polars.DataFrame, zip(*by_column, strict=True)))


class ArrowTypes(_Types):
    def __init__(self) -> None:
        self._arrow = sys.modules["pyarrow"]
        self.text, self.double = self._arrow.large_string(), self._arrow.float64()
        self.failures = (self._arrow.ArrowException, OverflowError)

    def type_of(self, column: Any) -> Any:
        return column.type

    def has_values(self, column: Any) -> bool:
        return column.null_count < len(column)

    def meaning(self, kind: Any) -> str:
        is_a = self._arrow.types
        kind = kind.value_type if is_a.is_dictionary(kind) else kind
        if self.quantity(kind) == "number":
            return "number"
        if is_a.is_date(kind) or is_a.is_timestamp(kind):
            return "instant" if getattr(kind, "tz", None) else "local time"
        stem = re.match(r"(?:large_|fixed_size_)?([a-z]+)", str(kind))
        return {"bool": "number", "string": "text"}.get(stem[1], stem[1]) if stem else ""

    def quantity(self, kind: Any) -> str | None:
        is_a = self._arrow.types
        if any(test(kind) for test in (is_a.is_integer, is_a.is_floating, is_a.is_decimal)):
            return "number"
        return "time" if is_a.is_temporal(kind) else None

    def promoted(self, columns: list[Any]) -> Any:
        schemas = [self._arrow.schema([("", column.type)]) for column in columns]
        kind = self._arrow.unify_schemas(schemas, promote_options="permissive").types[0]
        has_decimals = any(self._arrow.types.is_decimal(column.type) for column in columns)
        return self.double if has_decimals and self._arrow.types.is_floating(kind) else kind

    def cast(self, column: Any, kind: Any) -> Any:
        if not self.has_values(column):
            return self._arrow.chunked_array([self._arrow.nulls(len(column), kind)])
        try:
            # An unsafe cast wraps integers round, and back again. A safe one to floats refuses
            # every integer above 2^53, even one that they hold.
            return column.cast(kind, safe=not re.search("float|double", str(kind)))
        except self._arrow.ArrowNotImplementedError:
            return self._arrow.chunked_array([column.to_pylist()], kind)

    def is_same(self, column: Any, other: Any) -> bool:
        if column.equals(other):
            return True
        pairs = zip(column.to_pylist(), other.to_pylist(), strict=True)
        return all(a == b or (a != a and b != b) for a, b in pairs)  # NaN differs from itself

    def _in_one_order(self, columns: list[Any]) -> list[Any]:
        """Arrow would merge dictionaries by first appearance. Those with no order are decoded."""
        kinds, order = {column.type.value_type for column in columns}, arrow_order(*columns)
        if order is None or len(set(map(self.meaning, kinds))) > 1:
            return [column.cast(column.type.value_type) for column in columns]
        levels = self._arrow.array(order, kinds.pop() if len(kinds) == 1 else None)
        places = {level: place for place, level in enumerate(levels.to_pylist())}
        codes = (self._arrow.array(map(places.get, c.to_pylist()), "int32") for c in columns)
        coded = (self._arrow.DictionaryArray.from_arrays(x, levels, ordered=True) for x in codes)
        return [self._arrow.chunked_array([x]) for x in coded]

    def joined(self, parts: Sequence[Any]) -> Any:
        fields, wholes = [], []
        for j, field in enumerate(parts[0].schema):
            columns = [part.column(j) for part in parts]
            is_ordered = all(getattr(column.type, "ordered", False) for column in columns)
            chunks = [chunk for column in columns for chunk in column.chunks]
            if is_ordered and not all(c.dictionary.equals(chunks[0].dictionary) for c in chunks):
                columns = self._in_one_order(columns)
            columns = self.in_one_type(field.name, columns)
            chunks = [chunk for column in columns for chunk in column.chunks]
            wholes.append(self._arrow.chunked_array(chunks, columns[0].type))
            nullable = any(part.field(j).nullable for part in parts)
            fields.append(field.with_type(columns[0].type).with_nullable(nullable))
        return self._arrow.table(
            wholes, schema=self._arrow.schema(fields, parts[0].schema.metadata)
        )
