"""What a reader of a study must know before trusting its figures."""

from gridsettle.reports.translation import say
from gridsettle.schemas.group_study import GroupStudy

NAMES_SHOWN = 5


def caveats(study: GroupStudy) -> list[str]:
    settled, notes = study.settled, []
    if left_out := settled.periods_left_out:
        notes.append(
            say(
                "Periods left out: {n} of {whole}. No cost, output or revenue here includes them.",
                n=left_out,
                whole=left_out + settled.periods,
            )
        )
    if study.has_corrected_bids:
        notes.append(
            say(
                "What was sold differs from the forecasts. The group's cost follows the sales; "
                "shares, costs alone and subgroups follow each member's own error."
            )
        )
    if not study.is_exhaustive:
        notes.append(
            say(
                "The group is too large to try every subgroup. Its Shapley shares are sampled, "
                "and the cheapest subgroups are the best that a search found."
            )
        )
    if lacking := [member.member_id for member in study.members if member.tariff_per_mwh is None]:
        names = ", ".join(lacking[:NAMES_SHOWN])
        if more := len(lacking[NAMES_SHOWN:]):
            names += " " + say("and {n} more", n=more)
        notes.append(
            say(
                "No tariff is registered for {names}, so the cells "
                "that need one are empty. Add tariff_per_mwh in registry/members.csv.",
                names=names,
            )
        )
    return notes
