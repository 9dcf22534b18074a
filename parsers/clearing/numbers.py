"""Columns of the quantities that go to a solver, which takes floats."""

from gridsettle.parsers.tables import Column, columns

# A solver takes far larger numbers for infinity.
LARGEST = 10**12


def number(
    name: str, *, at_least: int = -LARGEST, above: int | None = None, at_most: int = LARGEST
) -> Column[float]:
    return columns.decimal(name, at_least=at_least, above=above, at_most=at_most).then(float)
