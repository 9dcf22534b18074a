"""The ideal norm: one decision from the energy so far and the last interval's power."""

from datetime import datetime
from fractions import Fraction

from gridsettle.schemas.load_control import Action, Decision, Terms


def decide(
    terms: Terms,
    minute: int,
    period_minutes: int,
    energy_kwh: Fraction,
    power_kw: Fraction,
    *,
    period: int = 1,
    start: datetime | None = None,
    is_estimated: bool = False,
) -> Decision:
    norm = terms.norm_kwh(minute, period_minutes)
    hours_left = Fraction(period_minutes - minute, 60)
    action = Action.HOLD
    if abs(energy_kwh - norm) > terms.tolerance_kwh:
        action = Action.SHED if energy_kwh > norm else Action.RESTORE
    return Decision(
        period=period,
        start=start,
        minute=minute,
        terms=terms,
        power_kw=power_kw,
        energy_kwh=energy_kwh,
        norm_kwh=norm,
        forecast_kwh=energy_kwh + power_kw * hours_left,
        required_kw=(terms.target_kwh - energy_kwh) / hours_left if hours_left else None,
        action=action,
        is_estimated=is_estimated,
    )
