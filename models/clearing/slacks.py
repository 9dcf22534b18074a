"""Where a limit gives way, and in which order. Both levels follow this."""

from typing import NamedTuple, Self

from gridsettle.schemas.clearing.case import Case, Line, Unit
from gridsettle.schemas.clearing.results import Shortage

NEGLIGIBLE_MW = 1e-6
# As multiples of the case's shortage penalty. They set the order in which limits give way:
# reserve, security, load, and then a province's exchange limits. Shedding load only to
# spill the power elsewhere costs 2, and so comes after those.
PENALTY_FACTORS = {
    "reserve_up": 0.1,
    "reserve_down": 0.1,
    "security": 0.2,
    "load": 1.0,
    "surplus": 1.0,
    "export": 1.5,
    "export_ramp": 1.5,
    "line": 10.0,
}


class Place(NamedTuple):
    """Which constraint, where and when."""

    constraint: str
    province_id: str | None
    element_id: str | None
    period: int  # from 0

    @classmethod
    def of_line(cls, case: Case, line: Line, period: int) -> Self:
        """A tie line is the region's."""
        near, far = case.province_of_bus[line.from_bus], case.province_of_bus[line.to_bus]
        return cls("line", near if near == far else None, line.line_id, period)

    @classmethod
    def of_ramp(cls, case: Case, unit: Unit, period: int) -> Self:
        return cls("ramp", case.province_of_bus[unit.bus_id], unit.unit_id, period)

    def short_by(self, mw: float) -> Shortage:
        return Shortage(self.constraint, self.province_id, self.element_id, self.period + 1, mw)
