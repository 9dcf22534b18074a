"""`gridsettle.toml`. A field's description is its comment in the file that `init` writes."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictInt


def _distinct(hours: tuple[int, ...]) -> tuple[int, ...]:
    if len(set(hours)) < len(hours):
        raise ValueError("an hour is listed twice")
    return tuple(sorted(hours))


Hours = Annotated[
    tuple[Annotated[StrictInt, Field(ge=1, le=24)], ...],
    Field(min_length=1),
    AfterValidator(_distinct),
]
Share = Annotated[Decimal, Field(ge=0, le=1, decimal_places=4)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


class MessageSettings(Section):
    """Which messages count."""

    late_counts: bool = False
    """Whether a late message counts without a waiver."""
    precedence: Literal["number", "arrival"] = "number"
    """What decides first between two messages: the higher "number" or the later "arrival"."""


class DemandResponseSettings(Section):
    """The rules of the service that its published description leaves open."""

    zone_1_peak_hours: Hours = tuple(range(8, 22))
    """Peak hours of price zone 1. Hour 1 is 00:00-01:00, Moscow time."""
    zone_2_peak_hours: Hours = tuple(range(5, 18))
    """Peak hours of price zone 2."""
    zone_1_adjustment_hours: Hours = (16, 17)
    """Hours whose load adjusts the next baseline, in price zone 1."""
    zone_2_adjustment_hours: Hours = (12, 13)
    """The same in price zone 2."""
    window_lookback_days: StrictInt = Field(45, ge=10, le=366)
    """How many calendar days back the ten window days may lie."""
    adjustment_day: Literal["working_day_before", "calendar_day_before"] = "working_day_before"
    """The day that adjusts a baseline: "working_day_before" or "calendar_day_before"."""
    eligibility_lookback_days: StrictInt = Field(90, ge=20, le=366)
    """How many calendar days before the month the twenty RRMSE days may lie."""
    settle_untested: bool = True
    """Whether a device with fewer than twenty such days is settled."""
    conditional_maximum: Literal["mean_peak", "highest_peak"] = "mean_peak"
    """Where the registry has none: the window's "mean_peak" or its "highest_peak"."""
    object_ready_when: Literal["any_device", "all_devices"] = "any_device"
    """An object is ready when "any_device" is, or "all_devices" are."""
    required_share_of_capacity: Share = Field(Decimal(1), gt=0)
    """The share of capacity that meets an event. Less earns no part credit."""
    event_ratio_without_events: Share = Decimal(1)
    """Stands for events met / binding events in a month with no binding event."""
    two_hour_factor: Share = Decimal("0.5")
    """k for a contract of two hours."""
    four_hour_factor: Share = Decimal(1)
    """k for a contract of four hours."""
    least_ready_days: StrictInt = Field(0, ge=0, le=31)
    """An object ready on fewer days of the month earns nothing."""

    def peak_hours(self, price_zone: int) -> tuple[int, ...]:
        return {1: self.zone_1_peak_hours, 2: self.zone_2_peak_hours}[price_zone]

    def adjustment_hours(self, price_zone: int) -> tuple[int, ...]:
        return {1: self.zone_1_adjustment_hours, 2: self.zone_2_adjustment_hours}[price_zone]

    def duration_factor(self, duration_hours: int) -> Decimal:
        return {2: self.two_hour_factor, 4: self.four_hour_factor}[duration_hours]


class Settings(Section):
    messages: MessageSettings = MessageSettings()
    demand_response: DemandResponseSettings = DemandResponseSettings()
