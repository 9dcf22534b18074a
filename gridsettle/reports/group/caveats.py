"""What a reader of a study must know before trusting its figures."""

from gridsettle.schemas.group_study import GroupStudy

NAMES_SHOWN = 5


def caveats(study: GroupStudy) -> list[str]:
    settled, notes = study.settled, []
    if left_out := settled.periods_left_out:
        notes.append(
            f"Periods left out: {left_out} of {left_out + settled.periods}. "
            "No cost, output or revenue here includes them."
        )
    if study.has_corrected_bids:
        notes.append(
            "What was sold differs from the forecasts. The group's cost follows the sales; shares, "
            "costs alone and subgroups follow each member's own error."
        )
    if not study.is_exhaustive:
        notes.append(
            "The group is too large to try every subgroup. Its Shapley shares are sampled, and the "
            "cheapest subgroups are the best that a search found."
        )
    if lacking := [member.member_id for member in study.members if member.tariff_per_mwh is None]:
        more = f" and {len(lacking) - NAMES_SHOWN} more" if len(lacking) > NAMES_SHOWN else ""
        notes.append(
            f"No tariff is registered for {', '.join(lacking[:NAMES_SHOWN])}{more}, so the cells "
            "that need one are empty. Add tariff_per_mwh in registry/members.csv."
        )
    return notes
