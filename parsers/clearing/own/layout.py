"""The columns of each table. Most are named as the field of the record that they fill."""

import re
from typing import Any
from zoneinfo import available_timezones

from gridsettle.parsers.clearing.numbers import number
from gridsettle.parsers.tables import Column
from gridsettle.parsers.tables.columns import choice, code, date, integer, text, yes_no
from gridsettle.schemas.clearing.case import Design, UnitKind

MOST_PERIODS = 10_000


def _any(*names: str) -> list[Column[Any]]:
    return [number(name).optional() for name in names]


def _not_negative(*names: str) -> list[Column[Any]]:
    return [number(name, at_least=0).optional() for name in names]


def _not_zero(value: float) -> float:
    if not value:
        raise ValueError("a line needs a value other than 0. Remove it, or merge its buses.")
    return value


def _timezone(name: str) -> str:
    if name not in available_timezones():
        raise ValueError("this is no time zone. Write it like Europe/Kyiv or UTC.")
    return name


PROVINCE_ID, BUS_ID, UNIT_ID = code("province_id"), code("bus_id"), code("unit_id")
LINE_ID, INFEED_ID, SCENARIO_ID = code("line_id"), code("infeed_id"), code("scenario_id")
FROM_BUS, TO_BUS = code("from_bus"), code("to_bus")
PERIODS = integer("periods", at_least=1, at_most=MOST_PERIODS)
PERIOD = integer("period", at_least=1, at_most=MOST_PERIODS).optional()
STEP_MW, STEP_PRICE = number("mw", at_least=0), number("price")
DECENTRALISED = yes_no("decentralised", "decentralized").or_default(False)
KIND = choice("kind", of=UnitKind)

# The columns that take one number for the day, or else a row of `series`.
SERIES_COLUMNS: dict[str, list[Column[Any]]] = {
    "case": _not_negative("region_reserve_up_mw", "region_reserve_down_mw"),
    "provinces": [
        *_not_negative("least_reserve_mw", "reserve_up_mw", "reserve_down_mw"),
        *_any("export_mw", "trade_price"),
    ],
    "buses": _any("load_mw"),
    "infeeds": _any("schedule_mw", "min_infeed_mw", "max_infeed_mw"),
    "lines": _not_negative("limit_mw", "emergency_limit_mw"),
    "units": _any("min_mw", "max_mw", "contracted_mw", "price", "running_cost_per_hour"),
}
TABLE_OF_QUANTITY = {c.name: table for table, own in SERIES_COLUMNS.items() for c in own}

OWNER = code("id").optional()
QUANTITY = choice("quantity", of=TABLE_OF_QUANTITY)
IN_SCENARIO = SCENARIO_ID.optional()

ELEMENT = choice("element", of=("unit", "province")).or_default("unit")
STATE_ID, STATE_MW, STATE_DAY = code("id"), number("mw"), date("day").optional()
IS_ON, HOURS = yes_no("on").optional(), number("hours", at_least=0).optional()
STATE_ENERGY = number("energy_mwh", at_least=0).optional()

_OTHER_COLUMNS: dict[str, list[Column[Any]]] = {
    "case": [
        text("name").optional(),
        date("day").optional(),
        text("timezone").then(_timezone).optional(),
        PERIODS,
        integer("period_minutes", at_least=1, at_most=24 * 60),
        choice("design", of=Design).optional(),
        *_not_negative("curtailment_weight_per_mwh"),
        *(
            number(name, above=0).optional()
            for name in ("cost_weight", "shortage_penalty_per_mwh", "price_cap")
        ),
    ],
    "provinces": [
        PROVINCE_ID,
        DECENTRALISED,
        number("reserve_share", at_least=0, at_most=1).optional(),
        *_any("min_export_mw", "max_export_mw"),
        *_not_negative("export_ramp_mw_per_hour"),
    ],
    "buses": [BUS_ID, PROVINCE_ID],
    "lines": [
        *(LINE_ID, FROM_BUS, TO_BUS),
        *(number(n).then(_not_zero).optional() for n in ("susceptance_mw_per_rad", "reactance_pu")),
        *_any("shift_rad"),
    ],
    "infeeds": [INFEED_ID, BUS_ID],
    "units": [
        *(UNIT_ID, BUS_ID, KIND, text("fuel").optional(), yes_no("must_run").optional()),
        *_any("operating_cost_per_mwh"),
        *_not_negative("quadratic_cost_per_mw2h", "reserve_price_per_mwh", "co2_t_per_mwh"),
        *_not_negative("start_up_cost", "shut_down_cost", "start_up_mw", "shut_down_mw"),
        *_not_negative("ramp_up_mw_per_hour", "ramp_down_mw_per_hour"),
        *_not_negative("min_up_hours", "min_down_hours"),
    ],
    "steps": [
        UNIT_ID,
        choice("curve", of=("offer", "up", "down")).or_default("offer"),
        STEP_MW,
        STEP_PRICE,
        PERIOD,
    ],
    "load_bids": [BUS_ID, STEP_MW, STEP_PRICE, PERIOD],
    "start_ups": [UNIT_ID, number("hours_off", at_least=0), number("cost", at_least=0)],
    "storage": [
        UNIT_ID,
        number("pump_mw", at_least=0),
        number("efficiency", above=0, at_most=1),
        number("min_energy_mwh", at_least=0).or_default(0.0),
        number("max_energy_mwh", at_least=0),
        number("energy_mwh", at_least=0),
    ],
    "scenarios": [
        SCENARIO_ID,
        number("probability", above=0, at_most=1),
        yes_no("unseen").or_default(False),
        yes_no("planning").or_default(False),
    ],
    "series": [OWNER, QUANTITY, IN_SCENARIO],
    "state": [ELEMENT, STATE_ID, IS_ON, HOURS, STATE_MW, STATE_ENERGY, STATE_DAY],
}
COLUMNS = {table: own + SERIES_COLUMNS.get(table, []) for table, own in _OTHER_COLUMNS.items()}

KEYS: dict[str, Column[str]] = {
    "provinces": PROVINCE_ID,
    "buses": BUS_ID,
    "lines": LINE_ID,
    "infeeds": INFEED_ID,
    "units": UNIT_ID,
    "storage": UNIT_ID,
    "scenarios": SCENARIO_ID,
}
# A table, its column, and the table that lists what the column may name.
REFERENCES: list[tuple[str, Column[str | None], str]] = [
    ("buses", PROVINCE_ID, "provinces"),
    ("lines", FROM_BUS, "buses"),
    ("lines", TO_BUS, "buses"),
    ("infeeds", BUS_ID, "buses"),
    ("units", BUS_ID, "buses"),
    ("steps", UNIT_ID, "units"),
    ("load_bids", BUS_ID, "buses"),
    ("start_ups", UNIT_ID, "units"),
    ("storage", UNIT_ID, "units"),
    ("series", IN_SCENARIO, "scenarios"),
]


def period_column(heading: str) -> Column[float | None] | None:
    """In `series`, a column is headed by its period's number."""
    period = re.fullmatch(r"([0-9]{1,9})(?:[.,]0+)?", heading)
    return number(str(int(period[1]))).optional() if period else None
