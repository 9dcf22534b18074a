"""The registry and settings in the warehouse."""

from collections.abc import Iterator
from datetime import date, timedelta

from gridsettle.schemas.market_time import month_start
from gridsettle.schemas.registry import days_of
from gridsettle.schemas.rules import Rules
from gridsettle.store.warehouse import Row, Warehouse


def load_rules(warehouse: Warehouse, rules: Rules) -> None:
    """Replace the tables with what these rules say."""
    tables = _registry_tables(rules) | _settings_tables(warehouse, rules) | _balancing_tables(rules)
    for table, rows in tables.items():
        warehouse.replace(f"rules.{table}", rows)
    warehouse.planned.clear()


def owner_of(warehouse: Warehouse, object_id: str) -> str | None:
    owner: str | None = warehouse.value(
        "select any_value(aggregator_id) from rules.contract_terms where object_id = ?", [object_id]
    )
    return owner


def _registry_tables(rules: Rules) -> dict[str, list[Row]]:
    registry = rules.registry
    return {
        "aggregators": [
            (a.aggregator_id, a.name, a.email, *days_of(a)) for a in registry.aggregators
        ],
        "contract_terms": [
            (
                term.object_id,
                term.aggregator_id,
                term.name,
                term.price_zone,
                term.start_date,
                term.end_date,
                term.capacity_mw,
                term.duration_hours,
                term.price_per_mw,
            )
            for term in registry.terms
        ],
        "devices": list(_devices(rules)),
        "meters": [
            (m.device_id, m.point_code, m.channel, m.sign, *days_of(m)) for m in registry.meters
        ],
        "calendar_overrides": list(registry.calendar.items()),
    }


def _devices(rules: Rules) -> Iterator[Row]:
    registry, editions = rules.registry, rules.settings.demand_response.editions()
    for device in registry.devices:
        start, end = days_of(device)
        first_term = registry.terms_by_object[device.object_id][0]
        first_month = month_start(max(start, first_term.start_date))
        # A later edition may reach further back.
        history_from = min(
            max(first_month, since) - timedelta(edition.reach_days)
            for since, until, edition in editions
            if first_month <= until
        )
        yield (
            *(device.device_id, device.object_id, first_term.aggregator_id, device.name),
            *(str(device.method), device.adjustment),
            *(device.max_base_load_kw, device.conditional_max_load_kw),
            registry.first_contract_days[first_term.aggregator_id, device.device_id],
            *(start, end, device.adjustment_day, first_month, history_from),
        )


def _settings_tables(warehouse: Warehouse, rules: Rules) -> dict[str, list[Row]]:
    editions = rules.settings.demand_response.editions()
    _, _, *names = warehouse.connection.table("rules.settings").columns
    return {
        "zone_hours": [
            (zone, hour, hour in own.peak_hours(zone), hour in own.adjustment_hours(zone), since)
            for since, _, own in editions
            for zone in (1, 2)
            for hour in range(1, 25)
        ],
        "settings": [
            (since, until, *(getattr(own, name) for name in names))
            for since, until, own in editions
        ],
        "message_settings": [
            (since, until, own.late_counts, own.precedence)
            for since, until, own in rules.settings.messages.editions()
        ],
    }


def _balancing_tables(rules: Rules) -> dict[str, list[Row]]:
    market = rules.settings.market
    return {
        "members": [
            (m.group_id, m.member_id, m.technology, m.tariff_per_mwh, m.market, *days_of(m))
            for m in rules.registry.members
        ],
        "market": [(market.timezone,)],
        "imbalance_margins": [
            (margin.since if place else date.min, margin.percent.scaleb(-2))
            for place, margin in enumerate(market.imbalance_margins)
        ],
    }
