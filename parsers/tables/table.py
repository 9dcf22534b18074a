"""A table once it is read: typed rows that know their lines, and all that is wrong with it."""

import re
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from gridsettle.parsers.tables.columns import Column
from gridsettle.parsers.tables.grid import quoted
from gridsettle.parsers.tables.rows import UNREAD, Row, Rows
from gridsettle.schemas.errors import Fault, InputError

__all__ = ["Row", "Table", "in_line_order", "said_once"]

T = TypeVar("T")

ROWS_SHOWN = 5
MOST_ALIKE = 20
# What differs between the faults of one cause.
PARTICULARS = re.compile(r'".*"|-?[0-9][-0-9.:+T ]*')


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

    def values(self, column: Column[Any]) -> Sequence[Any]:
        """One for each row: UNREAD where the cell has a fault, or the column is missing."""
        if isinstance(self.rows, Rows) and column.name in self.rows.columns:
            return self.rows.columns[column.name]
        return [row.values.get(column.name, UNREAD) for row in self.rows]

    def distinct(self, column: Column[T]) -> set[T]:
        """The values that were read."""
        values = set(self.values(column))
        values.discard(UNREAD)
        return values

    def holding(self, column: Column[T], values: Collection[T]) -> list[Row]:
        return [row for row in self.having(column) if row[column] in values] if values else []

    def where(self, is_wanted: Callable[..., bool], *columns: Column[Any]) -> list[Row]:
        """The rows whose values in these columns were read and pass. Each is tested once."""
        values = [self.values(column) for column in columns]
        wanted = {
            key
            for key in set(zip(*values, strict=True))
            if not (self.faults and UNREAD in key) and is_wanted(*key)
        }
        if not wanted:
            return []
        keys = zip(*values, strict=True)
        return [row for row, key in zip(self.rows, keys, strict=True) if key in wanted]

    def has_repeats(self, *key: Column[Hashable]) -> bool:
        values = [self.values(column) for column in key]
        # Most often one column is enough to tell the rows apart, and that needs no tuples.
        if any(len(set(own)) == len(own) for own in values):
            return False
        return len(set(zip(*values, strict=True))) < len(self.rows)

    def refuse(self, row: Row, column: Column[Any] | None, cause: str) -> None:
        self.faults.append(Fault(self.file, row.line, cause, column.name if column else None))

    def warn(self, row: Row, column: Column[Any] | None, cause: str) -> None:
        self.warnings.append(Fault(self.file, row.line, cause, column.name if column else None))

    def warn_of_each(self, column: Column[Any], rows: Sequence[Row], cause: str) -> None:
        """`cause` follows the value. One habit can mark every row, so only the first are named."""
        for count, row in enumerate(rows[:ROWS_SHOWN], 1):
            more = len(rows) - count if count == ROWS_SHOWN else 0
            rest = f" Further rows like this: {more}." if more else ""
            self.warn(row, column, f"{quoted(row[column])} {cause}{rest}")

    def refuse_repeats(self, *key: Column[Hashable]) -> None:
        if not self.has_repeats(*key):
            return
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


def said_once(faults: Sequence[Fault], rows: int | None = None) -> list[Fault]:
    """Let the first fault stand for the rest, where one cause spoils all the rows, or many."""
    alike: dict[object, list[Fault]] = {}
    for fault in faults:
        cause = PARTICULARS.sub("", fault.cause)
        alike.setdefault((fault.file, fault.column, cause), []).append(fault)
    kept = []
    for first, *rest in alike.values():
        count = len(rest) + 1
        if count > MOST_ALIKE or (count == rows and count > 2):
            which = f"all {count} rows" if count == rows else f"{count} rows"
            until = f", down to line {rest[-1].line}" if rest[-1].line else ""
            kept.append(replace(first, cause=f"{first.cause} The same holds for {which}{until}."))
        else:
            kept += [first, *rest]
    return list(faults) if len(kept) == len(faults) else in_line_order(kept)
