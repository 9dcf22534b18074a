"""Declares which part of the registry and settings a day or a month rests on.

Only that part is an input, so a change for the future makes nothing of the past stale.
"""

from typing import NamedTuple

from gridsettle.build.targets import Input


def reach_days(day: str) -> str:
    """Return SQL for how far before a day's month a day can still matter to it.

    An RRMSE day is adjusted by a day of its window, which has a window of its own.
    """
    editions = "(select list((edition, reach_days)) from rules.settings)"
    return f"list_max([each for each in {editions} if each[1] <= {day}])[2]"


# The longest of any edition.
REACH_DAYS = "(select max(reach_days) from rules.settings)"


FIRST_IN_REACH = f"date_trunc('month', day)::date - {reach_days('day')}"


class DatedRows(NamedTuple):
    """Rows of the registry, as an input of the keys whose days they are in force on.

    Each part is SQL on `source`. A row plays no part for a key that ends before its `known_from`.
    """

    source: str
    fact: str
    start_date: str = "start_date"
    end_date: str = "end_date"
    known_from: str = "date '0001-01-01'"


def registry_rows(first: str, last: str, *tables: DatedRows) -> Input:
    """Return an input of an aggregator's own rows, as far as they are in force in a span of days.

    The dates are cut to that span, so a change that is dated after it changes nothing.
    """
    rows = " union all ".join(
        f"select aggregator_id, ({each.fact})::varchar, {each.start_date}, {each.end_date}, "
        f"{each.known_from} from {each.source}"
        for each in tables
    )
    return Input(
        "registry",
        f"""with alike as (
            select owner, start_date, end_date, known_from, sum(md5_number_lower(fact)) as digest
            from ({rows}) as own (owner, fact, start_date, end_date, known_from) group by all
        ),
        cut as (
            select owner, day, greatest(start_date, first) as since, least(end_date, last) as until,
                sum(digest) as digest
            from (select *, ({first})::date as first, ({last})::date as last from keys)
            join alike using (owner)
            where since <= until and known_from <= last group by all
        )
        select owner, day, (since, until, digest) from cut""",
    )


def meter_rows(known_from: str, last_day: str) -> list[DatedRows]:
    """Return each device's meters, and the days on which its metering has no deadline."""
    meters = "rules.meters join rules.device_owners using (device_id)"
    history_ends = f"least(first_contract_day - 1, {last_day})"
    return [
        DatedRows(
            meters,
            "device_id, point_code, channel, sign",
            end_date=f"least(end_date, {last_day})",
            known_from=known_from,
        ),
        DatedRows(
            "rules.device_owners", "device_id", "date '0001-01-01'", history_ends, known_from
        ),
    ]


def edition_in_force(*left_out: str) -> Input:
    """Return an input of the edition that a key's month is settled under, but for some settings."""
    return Input(
        "settings",
        f"""select owner, day, (settings, hours) from keys join (
            select edition, end_date, (
                select own from (
                    select * exclude ({", ".join(["edition", "end_date", *left_out])})
                    from rules.settings where edition = editions.edition
                ) as own
            ) as settings, (
                select list((price_zone, hour, is_peak, is_adjustment) order by price_zone, hour)
                from rules.zone_hours where edition = editions.edition
            ) as hours
            from rules.settings as editions
        ) on day between edition and end_date""",
    )


def months_registry(*tables: DatedRows) -> Input:
    """Return an input of these rows and of the meters, as far as a month can rest on them."""
    meters = meter_rows("first_month", "history_until")
    return registry_rows(FIRST_IN_REACH, "last_day(day)", *tables, *meters)


# Names and addresses change no figure, and a price changes only the cost.
TERMS = DatedRows("rules.contract_terms", "object_id, price_zone, capacity_mw, duration_hours")


DEVICES = DatedRows(
    "rules.devices",
    """device_id, object_id, method, has_adjustment, adjustment_day,
    max_base_load_kw, conditional_max_load_kw""",
    known_from="first_month",
)
