"""What a reader must know before trusting a table: that it is stale, partial, or has gaps."""

from collections.abc import Iterator, Sequence
from datetime import date

from gridsettle.build.planning import CODE_CHANGED, Build, Stale
from gridsettle.ledger.coverage import coverage
from gridsettle.schemas.market_time import month_end, month_start
from gridsettle.services.auction.targets import late_note
from gridsettle.services.builds import build_on
from gridsettle.services.demand_response.targets import PENDING
from gridsettle.services.results.queries import ACTS, QUERIES, span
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
    if name == "acts":
        issued = {month for (month,) in warehouse.rows("select month from ledger.acts")}
        return list(_staleness([each for each in stale if each.key.day in issued]))
    if name == "settlement":
        told += [*_pending_days(warehouse, first, last), *changed_acts(warehouse, first, last)]
    if target_name in ASKED_FOR:
        month = first if month_start(last) == first else None
        return [*told, *_partial_months(build, target_name, month, stale)]
    return told or _notes(warehouse, name, first, last)


def changed_acts(
    warehouse: Warehouse, first: date = date.min, last: date = date.max, with_cause: bool = False
) -> list[str]:
    """Return a warning for each issued act that today's figures would correct."""
    return [
        f"The act of {aggregator_id} for {month:%Y-%m} no longer stands: it states {cost}, and "
        f"today's figures give {cost_now}. "
        f"`gridsettle act issue --month {month:%Y-%m}` corrects it."
        + (f"\n{cause}" if cause and with_cause else "")
        for aggregator_id, month, cost, cost_now, cause in warehouse.rows(
            f"""select aggregator_id, month, cost, cost_now, cause from {ACTS}
            where is_latest and not stands and month between ? and ?
            order by month, aggregator_id""",
            [first, last],
        )
    ]


def _pending_days(warehouse: Warehouse, first: date, last: date) -> Iterator[str]:
    sql = f"select distinct day from {PENDING} where day between ? and ? order by day"
    if warehouse.has_table("marts.readiness") and (days := warehouse.rows(sql, [first, last])):
        yield (
            f"Pending, as the metering is still to come: {', '.join(str(day) for (day,) in days)}. "
            "`gridsettle show month_so_far` says what is earned, lost and still open."
        )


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
        from gridsettle.services.balancing.groups import gap_notes, sale_notes

        return gap_notes(warehouse, first, last) + sale_notes(warehouse, first, last)
    if name in ("bills", "issued_bills"):
        from gridsettle.services.balancing.bill_figures import bill_notes
        from gridsettle.services.balancing.groups import gap_notes

        gaps = gap_notes(warehouse, first, last) if name == "bills" else []
        return gaps + bill_notes(warehouse, first, last)
    if name in ("trades", "statements"):
        return [
            f"Rows left out of the book of {day}, as they are under the least volume: {count}."
            for day, count in warehouse.rows(
                """select day, rows_too_small from auction.books
                where rows_too_small > 0 and day between ? and ? order by day""",
                [first, last],
            )
        ] + [
            late_note(day, sources)
            for day, sources in warehouse.rows(
                """select day, late_orders from auction.books
                where late_orders <> [] and day between ? and ? order by day""",
                [first, last],
            )
        ]
    if name in ("control", "deliveries"):
        sql = "select notes from control.days where day between ? and ? order by day"
        notes = [note for (own,) in warehouse.rows(sql, [first, last]) for note in own]
        unshown = len(notes) - NOTES_SHOWN
        return notes[:NOTES_SHOWN] + ([f"And {unshown} more such notes."] if unshown > 0 else [])
    return []
