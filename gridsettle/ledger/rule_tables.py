"""The registry and settings in the warehouse."""

from datetime import date

from gridsettle.schemas.rules import Rules
from gridsettle.store.warehouse import Row, Warehouse


def load_rules(warehouse: Warehouse, rules: Rules) -> None:
    """Replace the tables with what these rules say."""
    tables = _registry_tables(rules) | _settings_tables(rules) | _balancing_tables(rules)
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
    first_terms = {object_id: terms[0] for object_id, terms in registry.terms_by_object.items()}
    return {
        "aggregators": [(a.aggregator_id, a.name, a.email) for a in registry.aggregators],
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
        "devices": [
            (
                device.device_id,
                device.object_id,
                first_terms[device.object_id].aggregator_id,
                device.name,
                str(device.method),
                device.adjustment,
                device.max_base_load_kw,
                device.conditional_max_load_kw,
                first_terms[device.object_id].start_date,
            )
            for device in registry.devices
        ],
        "meters": [(m.device_id, m.point_code, m.channel, m.sign) for m in registry.meters],
        "calendar_overrides": list(registry.calendar.items()),
    }


def _settings_tables(rules: Rules) -> dict[str, list[Row]]:
    messages, service = rules.settings.messages, rules.settings.demand_response
    return {
        "zone_hours": [
            (zone, hour, hour in service.peak_hours(zone), hour in service.adjustment_hours(zone))
            for zone in (1, 2)
            for hour in range(1, 25)
        ],
        "settings": [
            (
                messages.late_counts,
                messages.precedence,
                service.window_lookback_days,
                service.adjustment_day,
                service.eligibility_lookback_days,
                service.settle_untested,
                service.conditional_maximum,
                service.object_ready_when,
                service.required_share_of_capacity,
                service.event_ratio_without_events,
                service.two_hour_factor,
                service.four_hour_factor,
                service.least_ready_days,
            )
        ],
    }


def _balancing_tables(rules: Rules) -> dict[str, list[Row]]:
    market = rules.settings.market
    return {
        "members": [
            (m.group_id, m.member_id, m.technology, m.tariff_per_mwh, m.market)
            for m in rules.registry.members
        ],
        "market": [(market.timezone,)],
        "imbalance_margins": [
            (margin.since if place else date.min, margin.percent.scaleb(-2))
            for place, margin in enumerate(market.imbalance_margins)
        ],
    }
