"""A table once it is read: typed rows that know their lines, and all that is wrong with it."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from gridsettle.parsers.tables.columns import Column
from gridsettle.parsers.tables.grid import quoted
from gridsettle.schemas.errors import Fault, InputError

T = TypeVar("T")


@dataclass(slots=True)
class Row:
    line: int
    values: Mapping[str, object]  # by column name; a cell with a fault is left out

    def __getitem__(self, column: Column[T]) -> T:
        return cast(T, self.values[column.name])


@dataclass
class Table:
    file: str
    columns: Sequence[Column[Any]] = ()  # those that the file has, in its order
    rows: Sequence[Row] = ()
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    title: Sequence[str] = ()  # the lines above the header
    totals: Sequence[tuple[str, Row]] = ()  # dropped rows, each with its label

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def having(self, *columns: Column[Any]) -> list[Row]:
        """The rows whose cells in these columns were read, so a check can run beside faults."""
        if not self.faults:
            return list(self.rows)
        names = {column.name for column in columns}
        return [row for row in self.rows if row.values.keys() >= names]

    def refuse(self, row: Row, column: Column[Any] | None, cause: str) -> None:
        self.faults.append(Fault(self.file, row.line, cause, column.name if column else None))

    def warn(self, row: Row, column: Column[Any] | None, cause: str) -> None:
        self.warnings.append(Fault(self.file, row.line, cause, column.name if column else None))

    def refuse_repeats(self, *key: Column[Hashable]) -> None:
        first_lines: dict[tuple[object, ...], int] = {}
        names = [column.name for column in key]
        for row in self.having(*key):
            values = tuple([row.values[name] for name in names])
            first = first_lines.setdefault(values, row.line)
            if first != row.line:
                what = ", ".join(quoted(str(value)) for value in values)
                cause = f"duplicate: {what} is already on line {first}. Keep one of the rows."
                self.refuse(row, key[0], cause)

    def checked(self) -> "Table":
        """Raises `InputError` with every fault, in the order of the lines."""
        if self.faults:
            raise InputError(in_line_order(self.faults))
        return self


def in_line_order(faults: Sequence[Fault]) -> list[Fault]:
    return sorted(faults, key=lambda fault: fault.line or 0)
