"""The meter-reading act that three parties sign: a month's kWh for each point and channel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from gridsettle.parsers.identifiers import SHORT_POINT_CODE, is_short_point_code
from gridsettle.parsers.tables import columns, scan_table
from gridsettle.parsers.tables.months import month_in_title
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.reconciliation import Channel

ENERGY_WORDS = (
    *("energy", "monthly", "total", "consumption", "энергия", "электроэнергия", "расход", "итого"),
    *("потребление", "объём", "объем", "количество", "количество электроэнергии"),
    *("расход электроэнергии", "расход за месяц", "потребление за месяц", "за месяц"),
)

POINT_CODE = columns.code(
    "point_code", "код точки", "код точки измерения", "код точки учёта", "код точки учета", "код ТИ"
).or_headed("point", "точка", "точка измерения", "точка учёта", "точка учета")
CHANNEL = columns.channel("channel", "код канала", "номер канала", "№ канала").or_headed(
    "канал", "измерительный канал"
)
KWH = columns.decimal(
    "kwh",
    "кВт·ч",
    *(f"{word}, {unit}" for word in ENERGY_WORDS for unit in ("kWh", "кВт·ч")),
    at_least=0,
    fits=(24, 9),
).or_headed(*ENERGY_WORDS, "value")
MONTH = columns.month("month", "месяц").optional()


@dataclass(frozen=True, slots=True)
class MeterAct:
    kwh: Mapping[Channel, Decimal]
    warnings: Sequence[Fault]


def read_meter_act(file: str, content: bytes, month: date) -> MeterAct:
    """Raises `InputError` with every fault."""
    table = scan_table(file, content, [POINT_CODE, CHANNEL, KWH, MONTH], drop_totals=True)
    table.refuse_repeats(POINT_CODE, CHANNEL)
    for row in table.having(MONTH):
        if (stated := row[MONTH]) not in (None, month):
            cause = f"this row is for {stated:%Y-%m}, and the month asked for is {month:%Y-%m}."
            table.refuse(row, MONTH, f"{cause} Correct one of them.")
    if not table.checked().rows:
        cause = "there are no readings here. Give rows of point_code, channel and kwh."
        raise InputError([Fault(file, None, cause)])
    if (titled := month_in_title(table.title)) not in (None, month):
        cause = f"its title is for {titled:%Y-%m}, and the month asked for is {month:%Y-%m}."
        table.warnings.append(Fault(file, None, cause))
    table.warn_of_each(POINT_CODE, table.where(is_short_point_code, POINT_CODE), SHORT_POINT_CODE)
    kwh = {Channel(row[POINT_CODE], row[CHANNEL]): row[KWH] for row in table}
    return MeterAct(kwh, table.warnings)
