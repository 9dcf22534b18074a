"""The tables of steps: units' offers and loads' bids, for the whole day or by period."""

from collections import defaultdict

from gridsettle.parsers.clearing.own import layout
from gridsettle.parsers.clearing.own.sources import CaseTables
from gridsettle.schemas.clearing.case import Step

Curve = tuple[Step, ...]


class Curves:
    """The rows of `steps` or of `load_bids`. Those with a period replace the day's there."""

    def __init__(self, tables: CaseTables, name: str, periods: int) -> None:
        self._periods = range(1, periods + 1)
        # By owner and curve, then by period: each step, and its line.
        self._found: dict[tuple[str, str], dict[int | None, list[tuple[Step, int]]]] = {}
        self.unsound: set[str] = set()  # the owners of a row with a fault
        table, key = tables[name], layout.BUS_ID if name == "load_bids" else layout.UNIT_ID
        for row in table.having(key):
            if not tables.is_whole(name, row):
                self.unsound.add(row[key])
            elif (period := row[layout.PERIOD]) and period > periods:
                table.refuse(row, layout.PERIOD, f"the case has only {periods} periods.")
                self.unsound.add(row[key])
            else:
                cells = row.values
                curve = str(cells.get("curve", "bid"))
                own = self._found.setdefault((row[key], curve), defaultdict(list))
                own[period].append((Step(row[layout.STEP_MW], row[layout.STEP_PRICE]), row.line))

    def by_period(self, owner: str, curve: str) -> tuple[Curve, ...]:
        """Return the curve in each period, or nothing if the owner has no row of it."""
        if (owner, curve) not in self._found:
            return ()
        return tuple(tuple(step for step, _ in self._rows(owner, curve, t)) for t in self._periods)

    def line(self, owner: str, curve: str, period: int, index: int) -> int:
        """Return the line of a step. Periods count from 1, and steps from 0."""
        return self._rows(owner, curve, period)[index][1]

    def _rows(self, owner: str, curve: str, period: int) -> list[tuple[Step, int]]:
        own = self._found[owner, curve]
        return own.get(period) or own.get(None, [])
