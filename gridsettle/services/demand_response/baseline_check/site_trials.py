"""Puts candidate sites under a make-believe contract in a scratch warehouse, and reads the marts.

Each site is an aggregator of its own, so that only its own days are built. It has one object,
with a device for each variant, all on the same meters.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

from gridsettle.ledger.coverage import extend_coverage
from gridsettle.ledger.rule_tables import load_rules
from gridsettle.schemas.market_time import MOSCOW, days_between, month_end, months_between
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.registry import ContractTerm, Device, Meter, Method, Registry
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.site_history import (
    MonthTest,
    SiteHistory,
    SiteTrial,
    TrialDay,
    Variant,
    Verdict,
)
from gridsettle.services.results import SHOWN_AS
from gridsettle.store.warehouse import Row, Warehouse, utc

MARTS = ("baselines", "eligibility", "device_readiness")

_CHANNEL = "01"
_LONG_AGO = utc(datetime(2000, 1, 1, tzinfo=MOSCOW))


def load_sites(
    warehouse: Warehouse, sites: Sequence[SiteHistory], rules: Rules, price_zone: int
) -> None:
    """Of `rules`, only the settings and the calendar are used."""
    numbered = list(enumerate(sites))
    registry = Registry(
        terms=[_term(number, site, price_zone) for number, site in numbered],
        devices=[_device(number, variant) for number, _ in numbered for variant in Variant],
        meters=[
            Meter(_device_id(number, variant), str(point), _CHANNEL, meter.sign)
            for number, site in numbered
            for point, meter in enumerate(site.meters)
            for variant in Variant
        ],
        calendar=rules.registry.calendar,
    )
    months = {m for term in registry.terms for m in months_between(term.start_date, term.end_date)}
    with warehouse.transaction():
        extend_coverage(warehouse, map(month_end, months))
        load_rules(warehouse, replace(rules, registry=registry))
        warehouse.insert("ledger.judgements", [_message(number) for number, _ in numbered])
        warehouse.insert("ledger.channel_days", [r for pair in numbered for r in _readings(*pair)])
        warehouse.insert("ledger.declarations", [r for pair in numbered for r in _declared(*pair)])


def read_trials(warehouse: Warehouse, sites: Sequence[SiteHistory]) -> list[SiteTrial]:
    months: defaultdict[str, list[MonthTest]] = defaultdict(list)
    for device_id, month, count, rrmse, verdict in warehouse.rows(f"""
        select device_id, month, len(rrmse_days), {SHOWN_AS["rrmse"]}, verdict
        from marts.eligibility order by month
    """):
        months[device_id].append(MonthTest(month, count, rrmse, Verdict(verdict)))

    has_data: defaultdict[str, dict[date, bool]] = defaultdict(dict)
    for site_id, day, is_whole in warehouse.rows(
        "select distinct aggregator_id, day, has_data from marts.device_readiness"
    ):
        has_data[site_id][day] = is_whole

    days: defaultdict[str, list[TrialDay]] = defaultdict(list)
    for site_id, *figures in warehouse.rows(
        """
        select baselines.aggregator_id, baselines.day,
            list(load_kwh order by hour), list(baseline_kwh order by hour),
            list(adjusted_kwh order by hour), any_value(conditional_max_kw)
        from marts.baselines
        join marts.device_readiness as maxima using (aggregator_id, day)
        where baselines.device_id = aggregator_id || '/' || ?
            and maxima.device_id = aggregator_id || '/' || ? and has_data
        group by all order by baselines.day
        """,
        [Variant.ADJUSTED.value, Variant.MAX_BASE_LOAD.value],
    ):
        days[site_id].append(TrialDay(*figures))

    return [
        SiteTrial(
            site.name,
            site.days[0],
            site.days[-1],
            working_days=sum(day <= site.days[-1] for day in has_data[str(number)]),
            typical_days=sum(has_data[str(number)].values()),
            months={
                variant: months[_device_id(number, variant)]
                for variant in (Variant.ADJUSTED, Variant.UNADJUSTED)
            },
            days=days[str(number)],
        )
        for number, site in enumerate(sites)
    ]


def _term(number: int, site: SiteHistory, price_zone: int) -> ContractTerm:
    """It reaches into the month after the history, which the last days decide."""
    return ContractTerm(
        object_id=str(number),
        aggregator_id=str(number),
        name="",
        price_zone=price_zone,
        start_date=site.days[0],
        end_date=month_end(site.days[-1]) + timedelta(1),
        # With no event and no payment, these three change nothing.
        capacity_mw=Decimal(1),
        duration_hours=4,
        price_per_mw=Decimal(0),
    )


def _device_id(number: int, variant: Variant) -> str:
    return f"{number}/{variant}"


def _device(number: int, variant: Variant) -> Device:
    method = Method.MAX_BASE_LOAD if variant is Variant.MAX_BASE_LOAD else Method.BASELINE
    return Device(_device_id(number, variant), str(number), "", method, variant is Variant.ADJUSTED)


def _message(number: int) -> Row:
    """All of a site's rows hang on one message, which counts."""
    site_id = str(number)
    header = (number, site_id, "", Kind.METERING.value, site_id, None, 1, [site_id])
    return (*header, _LONG_AGO, None, False, False, True)


def _readings(number: int, site: SiteHistory) -> list[Row]:
    return [
        (number, day, str(point), _CHANNEL, 0, hourly_kwh, None, None, False)
        for point, meter in enumerate(site.meters)
        for day, hourly_kwh in meter.hourly_kwh.items()
        if hourly_kwh is not None
    ]


def _declared(number: int, site: SiteHistory) -> list[Row]:
    devices = [_device_id(number, variant) for variant in Variant]
    days = days_between(site.days[0], site.days[-1])
    return [(number, day, str(number), 0, True, devices) for day in days]
