"""What a reader must know before trusting a table: that it is stale, partial, or has gaps."""

from collections.abc import Iterator, Sequence
from datetime import date

from gridsettle.build.planning import CODE_CHANGED, Build, Stale
from gridsettle.ledger.coverage import coverage
from gridsettle.schemas.market_time import month_end, month_start
from gridsettle.services.builds import build_on
from gridsettle.services.results.queries import QUERIES, span
from gridsettle.store.warehouse import Warehouse

NOTES_SHOWN = 20
# These are built only for the days that a run has asked for.
ASKED_FOR = ("eligibility", "readiness", "settlement")


def caveats(warehouse: Warehouse, name: str, month: date | None = None) -> list[str]:
    """Return a sentence for each thing that is amiss with a table of `show`."""
    return caveats_within(warehouse, name, *span(month))


def caveats_within(warehouse: Warehouse, name: str, first: date, last: date) -> list[str]:
    """Return the caveats of the table's rows from one day to another."""
    target_name, build = QUERIES[name].target, build_on(warehouse)
    if target_name is None:
        return []
    [target] = [target for target in build.targets if target.name == target_name]
    stale = build.stale(target, first=first, last=last)
    told = list(_staleness(stale))
    if target_name in ASKED_FOR:
        month = first if month_start(last) == first else None
        return [*told, *_partial_months(build, target_name, month, stale)]
    return told or _notes(warehouse, name, first, last)


def _staleness(stale: Sequence[Stale]) -> Iterator[str]:
    if stale and stale[0].target.name == "trades":
        for day in (each.key.day for each in stale):
            yield f"The book of {day} is new or has changed. Run `gridsettle run --day {day}`."
        return
    for month, each in {month_start(each.key.day): each for each in stale}.items():
        what = "The code has" if each.reason == CODE_CHANGED else "Inputs have"
        yield (
            f"{what} changed since {month:%Y-%m} was built, so it is stale. "
            f"Run `gridsettle run --month {month:%Y-%m}`."
        )


def _partial_months(
    build: Build, target_name: str, month: date | None, stale: Sequence[Stale]
) -> list[str]:
    covered = {m: day for m, day in coverage(build.warehouse).items() if month in (None, m)}
    if not covered:
        which = f"{month:%Y-%m}" if month else "YYYY-MM"
        return [f"Nothing has been run for this table. Run `gridsettle run --month {which}`."]
    told = {month_start(each.key.day) for each in stale}
    return [
        f"{m:%Y-%m} has been run through {through_day} only."
        for m, through_day in covered.items()
        if m not in told and through_day < month_end(m) and target_name != "eligibility"
    ]


def _notes(warehouse: Warehouse, name: str, first: date, last: date) -> list[str]:
    """Return what a table that is up to date has had to leave out."""
    if name in ("imbalances", "groups", "allocation"):
        from gridsettle.services.balancing.groups import gap_notes

        return gap_notes(warehouse, first, last)
    if name in ("trades", "statements"):
        return [
            f"Rows left out of the book of {day}, as they are under the least volume: {count}."
            for day, count in warehouse.rows(
                """select day, rows_too_small from auction.books
                where rows_too_small > 0 and day between ? and ? order by day""",
                [first, last],
            )
        ]
    if name == "control":
        sql = "select notes from control.days where day between ? and ? order by day"
        notes = [note for (own,) in warehouse.rows(sql, [first, last]) for note in own]
        unshown = len(notes) - NOTES_SHOWN
        return notes[:NOTES_SHOWN] + ([f"And {unshown} more such notes."] if unshown > 0 else [])
    return []
