"""Typed rows. They are kept by column, as most checks of a large table never need a row."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, overload

from gridsettle.parsers.tables.columns import Column

T = TypeVar("T")

UNREAD = object()  # stands in a column for a cell with a fault


@dataclass(slots=True)
class Row:
    line: int
    values: Mapping[str, Any]  # by column name; a cell with a fault is left out

    def __getitem__(self, column: Column[T]) -> T:
        value: T = self.values[column.name]
        return value


@dataclass(frozen=True)
class Rows(Sequence[Row]):
    lines: Sequence[int]
    columns: Mapping[str, Sequence[object]]  # by name, with a value or UNREAD for each line

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[Row]:
        return iter(self._made)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | Sequence[Row]:
        return self._made[index]

    @cached_property
    def _made(self) -> list[Row]:
        records: list[dict[str, object]] = [{} for _ in self.lines]
        for name, values in self.columns.items():
            for record, value in zip(records, values, strict=True):
                if value is not UNREAD:
                    record[name] = value
        return list(map(Row, self.lines, records))
