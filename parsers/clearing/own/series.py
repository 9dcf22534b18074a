"""The table of series: a row for each quantity that varies, and a column for each period."""

from typing import Any, cast

from gridsettle.parsers.clearing.own import layout
from gridsettle.parsers.clearing.own.layout import IN_SCENARIO, OWNER, QUANTITY
from gridsettle.parsers.clearing.own.sources import CaseTables
from gridsettle.parsers.tables import Row
from gridsettle.parsers.tables.grid import quoted
from gridsettle.schemas.clearing.case import UnitKind

Values = tuple[float, ...]


class SeriesTable:
    def __init__(self, tables: CaseTables, periods: int) -> None:
        self._tables, self._table, self._periods = tables, tables["series"], periods
        # By scenario and quantity, then by owner. A series with a fault is None.
        self._found: dict[tuple[str | None, str], dict[str | None, Values | None]] = {}
        self._kinds = {
            row[layout.UNIT_ID]: row[layout.KIND]
            for row in tables["units"].having(layout.UNIT_ID, layout.KIND)
        }
        self._owners = {name: tables.names(name) for name in layout.KEYS}
        self._headed = [column.name for column in self._table.columns if column.name.isdigit()]
        self._table.refuse_repeats(OWNER, QUANTITY, IN_SCENARIO)
        for row in self._table.having(OWNER, QUANTITY, IN_SCENARIO):
            self._check_owner(row)
            own = self._found.setdefault((row[IN_SCENARIO], row[QUANTITY]), {})
            own[row[OWNER]] = self._values(row)

    def spread(self, table: str, owner: str | None, cells: dict[str, Any]) -> bool:
        """Gives a row's cells their series, or their constant in each period. False on a fault."""
        is_sound = True
        for column in layout.SERIES_COLUMNS[table]:
            own = self._found.get((None, column.name), {})
            if owner in own:
                cells[column.name] = own[owner]
                is_sound &= own[owner] is not None
            elif column.name in cells:
                cells[column.name] = (cells[column.name],) * self._periods
        return is_sound

    def of_scenario(self, scenario_id: str, quantity: str) -> dict[str, Values]:
        own = self._found.get((scenario_id, quantity), {})
        return {owner: values for owner, values in own.items() if owner and values}

    def _check_owner(self, row: Row) -> None:
        owner, quantity = row[OWNER], row[QUANTITY]
        table = layout.TABLE_OF_QUANTITY[quantity]
        if table == "case":
            if owner is not None:
                self._table.refuse(row, OWNER, f"{quantity} is the region's. Leave the cell empty.")
        elif owner is None:
            self._table.refuse(row, OWNER, f"the cell is empty. Name a row of the table {table}.")
        elif (known := self._owners[table]) is not None and owner not in known:
            self._table.refuse(row, OWNER, f"{quoted(owner)} is not in the table {table}.")
        is_forecast = (
            quantity == "max_mw" and self._kinds.get(owner or "", UnitKind.WIND).is_renewable
        )
        if row[IN_SCENARIO] and quantity != "load_mw" and not is_forecast:
            cause = "a scenario changes only load_mw, and the max_mw of wind and solar units."
            self._table.refuse(row, QUANTITY, cause)

    def _values(self, row: Row) -> Values | None:
        if not all(name in row.values for name in self._headed):
            return None
        given = {int(n): cast(float, v) for n in self._headed if (v := row.values[n]) is not None}
        due = range(1, self._periods + 1)
        if odd := sorted(given.keys() ^ set(due)):
            which = "has none" if odd[0] in due else "is not one of them"
            cause = (
                f"the series has {len(given)} values for the case's {self._periods} periods, "
                f"and period {odd[0]} {which}."
            )
            self._table.refuse(row, None, cause)
            return None
        is_amount = "reserve" in row[QUANTITY] or "limit" in row[QUANTITY]
        is_forecast = row[IN_SCENARIO] and row[QUANTITY] == "max_mw"
        if (is_amount or is_forecast) and (least := min(given.values())) < 0:
            self._table.refuse(row, None, f"{least:.10g} is too small. It must be 0 or more.")
            return None
        return tuple(given[period] for period in due)
