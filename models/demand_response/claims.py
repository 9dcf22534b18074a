"""Where somebody else's figures part from ours, and what arithmetic would give theirs."""

from collections.abc import Mapping
from dataclasses import fields, replace
from decimal import Decimal

from gridsettle.models.demand_response.losses import factors_of
from gridsettle.models.demand_response.service_cost import ObjectMonth, cost, volume_mw
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.settings import DemandResponseSettings
from gridsettle.schemas.workings import Difference, ObjectWorking

# A spreadsheet may hold more digits than it shows.
PLACES = {"volume_mw": 6, "cost": 2}
RESULTS = {"volume_mw": volume_mw, "cost": cost}


def differences(
    claimed: Mapping[str, int | Decimal], working: ObjectWorking, settings: DemandResponseSettings
) -> list[Difference]:
    wrong = {
        field: figure
        for field, figure in claimed.items()
        if round_half_away(figure, PLACES.get(field, 6)) != getattr(working, field)
    }
    factors = {f.name: wrong[f.name] for f in fields(ObjectMonth) if f.name in wrong}
    theirs = replace(factors_of(working), **factors)  # type: ignore[arg-type]
    can_be_priced = factors and theirs.working_days > 0 and theirs.duration_hours in range(1, 5)
    from_shown_volume = round_half_away(working.price_per_mw * working.volume_mw, 2)
    found = []
    for field, figure in wrong.items():
        rounded = round_half_away(figure, PLACES.get(field, 6))
        follows = field in RESULTS and can_be_priced and RESULTS[field](theirs, settings) == rounded
        found.append(
            Difference(
                field,
                figure,
                getattr(working, field),
                follows_from=tuple(factors) if follows else (),
                is_from_rounded_volume=field == "cost" and rounded == from_shown_volume,
            )
        )
    return found
