"""The wording and the tables of the three documents."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import TypedDict

from gridsettle.reports.acts.form import Annex, Form, Grid, Side
from gridsettle.reports.acts.russian import month_name, number, sum_in_words
from gridsettle.schemas import act_wording as words
from gridsettle.schemas.acts import Act, Difference, Party, PerformanceSummary
from gridsettle.schemas.market_time import month_end, moscow_day
from gridsettle.schemas.rounding import trimmed
from gridsettle.schemas.table import Cell, Table

SERVICE = "по управлению спросом на электрическую энергию"
DRAFT = "ПРОЕКТ. Документ не выпущен и подписанию не подлежит: данные могут измениться."

# Each act's fields, with their widths on paper in millimetres.
VOLUME_COLUMNS = {
    "object_id": 25,
    "name": None,
    "working_days": 14,
    "ready_days": 19,
    "events_called": 18,
    "events_met": 19,
    "duration_hours": 20,
    "duration_factor": 13,
    "capacity_mw": 18,
    "volume_mw": 20,
    "price_per_mw": 22,
    "cost": 26,
}
SERVICE_COLUMNS = {"object_id": 26, "name": None, "volume_mw": 22, "price_per_mw": 24, "cost": 30}

LEAST_PLACES = {"duration_factor": 1, "capacity_mw": 3, "volume_mw": 6}
LEAST_PLACES |= dict.fromkeys(("price_per_mw", "cost", "vat", "total"), 2)

REQUISITES = {
    "kpp": "КПП",
    "address": "Адрес",
    "contract_number": "Номер договора",
    "contract_date": "Дата договора",
    "signatory": "Подписант",
    "signatory_title": "Должность подписанта",
}
CHANGED_FIELDS = words.HEADINGS | {
    "object": "Объект в акте",
    "least_ready_days": "Наименьшее число дней готовности",
    "event_ratio_without_events": "Доля исполнения без событий",
    "vat_percent": "Ставка НДС, %",
    "vat": "НДС, руб.",
    "total": "Всего с НДС, руб.",
    "operator_name": "Наименование заказчика",
    "operator_tax_number": "ИНН заказчика",
    "aggregator_name": "Наименование исполнителя",
    "aggregator_tax_number": "ИНН исполнителя",
    **{
        f"{side}_{field}": f"{name} {whose}"
        for side, whose in (("operator", "заказчика"), ("aggregator", "исполнителя"))
        for field, name in REQUISITES.items()
    },
}


def volume_act(act: Act) -> Form:
    volume = _volume_mw(act)
    totals = {words.WITHOUT_VAT: {"volume_mw": volume, "cost": act.cost}}
    return Form(
        stem=_stem(f"volume-act_{act.aggregator_id}", act),
        tab="Акт об объёме",
        title=words.VOLUME_ACT,
        preamble=f"Заказчик определил объём услуг, оказанных Исполнителем {_period(act)}:",
        grid=_objects(act, _volume_columns(act), totals),
        statements=[
            f"Объём оказанных услуг составил {number(volume, 6)} МВт, "
            f"их стоимость без НДС — {number(act.cost, 2)} руб."
        ],
        notes=_method(act),
        is_landscape=True,
        **_frame(act),
    )


def service_act(act: Act) -> Form:
    totals = {words.WITHOUT_VAT: {"volume_mw": _volume_mw(act), "cost": act.cost}}
    if act.vat_percent is None:
        totals[words.TO_PAY] = {"cost": act.total}
        sums = [f"Стоимость услуг: {_money(act.total)}.", f"{words.NO_VAT}."]
    else:
        vat = f"{words.VAT} {number(act.vat_percent)}%"
        totals |= {vat: {"cost": act.vat}, words.WITH_VAT: {"cost": act.total}}
        sums = [
            f"Стоимость услуг с НДС: {_money(act.total)}.",
            f"В том числе {vat}: {_money(act.vat)}.",
        ]
    return Form(
        stem=_stem(f"service-act_{act.aggregator_id}", act),
        tab="Акт об оказании услуг",
        title=words.SERVICE_ACT,
        preamble=(
            f"Исполнитель оказал, а Заказчик принял услуги {SERVICE} {_period(act)} в объёме, "
            "установленном актом об объёме оказанных услуг с теми же номером и версией:"
        ),
        grid=_objects(act, SERVICE_COLUMNS, totals),
        statements=[
            *sums,
            "Акт составлен в двух экземплярах равной силы, по одному для каждой из сторон.",
        ],
        notes=[
            "Стоимость рассчитана по неокруглённому объёму и округлена до копейки по каждому "
            "объекту." + ("" if act.vat_percent is None else " НДС начислен на итог.")
        ],
        copies=["Экземпляр Заказчика", "Экземпляр Исполнителя"],
        **_frame(act),
    )


def summary_form(summary: PerformanceSummary) -> Form:
    headings = (
        *("День события", "Объектов отобрано", "Из них готовы", "Доля готовых, %"),
        *("Из готовых снизили потребление", "Доля снизивших, %"),
    )
    rows: list[Sequence[Cell]] = [
        (e.day, e.selected, e.ready, e.ready_percent, e.reduced, e.reduced_percent)
        for e in summary.events
    ]
    operator = summary.operator
    return Form(
        stem=_stem("summary", summary),
        tab="Сводка",
        title="Сводка об исполнении обязательств",
        subject=f"{SERVICE} за {month_name(summary.month)}",
        reference=_version(summary).capitalize(),
        issued_at=summary.issued_at,
        is_draft=summary.is_draft,
        notices=_notices(summary, "ПРОЕКТ. Сводка не выпущена: данные могут измениться."),
        sides=[_side("Системный оператор", operator)] if operator.name else [],
        preamble="Число объектов управления в каждый день события:" if rows else "",
        grid=Grid(Table(headings, rows), [26, 26, 26, 28, None, 30]),
        statements=[] if rows else ["В этом месяце события управления спросом не объявлялись."],
        notes=[
            "Отобранными считаются объекты с действующим в этот день договором. Доля готовых дана "
            "от отобранных, доля снизивших — от готовых. Снизившим считается объект, который "
            "исполнил обязательство в каждом часе события."
        ],
        is_signed=False,
    )


class _Frame(TypedDict):
    subject: str
    reference: str
    issued_at: datetime
    is_draft: bool
    notices: list[str]
    sides: list[Side]
    annex: Annex | None
    hashes: dict[str, str]


def _frame(act: Act) -> _Frame:
    """What the two acts share."""
    return _Frame(
        subject=f"{SERVICE} за {month_name(act.month)}",
        reference=f"№ {act.aggregator_id}/{act.month:%Y-%m}, {_version(act)}",
        issued_at=act.issued_at,
        is_draft=act.is_draft,
        notices=_notices(act, DRAFT),
        sides=[_side(words.OPERATOR, act.operator), _side(words.AGGREGATOR, act.aggregator)],
        annex=_differences(act) if act.differences else None,
        hashes={
            "Данные": act.hashes.inputs,
            "Реестр": act.hashes.registry,
            "Настройки": act.hashes.settings,
        },
    )


def _stem(kind: str, record: Act | PerformanceSummary) -> str:
    draft = "_draft" if record.is_draft else ""
    return f"{re.sub(r'[^A-Za-z0-9_-]', '-', kind)}_{record.month:%Y-%m}_v{record.version}{draft}"


def _version(record: Act | PerformanceSummary) -> str:
    draft = "проект версии" if record.is_draft else "версия"
    return f"{draft} {record.version} от {moscow_day(record.issued_at):%d.%m.%Y}"


def _notices(record: Act | PerformanceSummary, draft: str) -> list[str]:
    notices = [draft] if record.is_draft else []
    if record.version > 1:
        notice = f"КОРРЕКТИРОВКА. Заменяет версию {record.version - 1}."
        if isinstance(record, Act) and record.differences:
            notice += " Отличия и их причины даны в приложении, которое является частью акта."
        elif isinstance(record, Act):
            notice += " Показатели прежние; изменились исходные данные, реестр или настройки."
        notices.append(notice)
    return notices


def _side(role: str, party: Party) -> Side:
    signed_on = f"от {party.contract_date:%d.%m.%Y}" if party.contract_date else None
    contract = " ".join(
        filter(None, (party.contract_number and f"№ {party.contract_number}", signed_on))
    )
    parts = (party.kpp and f"КПП {party.kpp}", party.address, contract and f"договор {contract}")
    return Side(
        role,
        party.name or "_" * 36,
        party.tax_number or "_" * 14,
        "; ".join(filter(None, parts)),
        party.signatory or "",
        party.signatory_title or "",
    )


def _has_part_credit(act: Act) -> bool:
    return any(line.event_credit is not None for line in act.lines)


def _volume_columns(act: Act) -> dict[str, int | None]:
    """Return the columns of the act of volume. With part credit, that stands for the events met."""
    met = "event_credit" if _has_part_credit(act) else "events_met"
    return {met if name == "events_met" else name: mm for name, mm in VOLUME_COLUMNS.items()}


def _period(act: Act) -> str:
    return f"с {act.month:%d.%m.%Y} по {month_end(act.month):%d.%m.%Y}"


def _money(amount: Decimal) -> str:
    return f"{number(amount, 2)}\N{NO-BREAK SPACE}руб. ({sum_in_words(amount).capitalize()})"


def _volume_mw(act: Act) -> Decimal:
    return sum((line.volume_mw for line in act.lines), Decimal(0))


def _figure(field: str, value: Cell) -> Cell:
    return trimmed(value, LEAST_PLACES.get(field, 0)) if isinstance(value, Decimal) else value


def _objects(
    act: Act, columns: Mapping[str, int | None], totals: Mapping[str, Mapping[str, Decimal]]
) -> Grid:
    rows = [
        [ordinal, *(_figure(field, getattr(line, field)) for field in columns)]
        for ordinal, line in enumerate(act.lines, 1)
    ]
    total_rows = [
        [None, *(label if f == "name" else _figure(f, sums.get(f)) for f in columns)]
        for label, sums in totals.items()
    ]
    headings = [words.ORDINAL, *(words.HEADINGS[field] for field in columns)]
    return Grid(Table(headings, rows), [10, *columns.values()], total_rows)


def _method(act: Act) -> list[str]:
    met = "зачтено событий" if _has_part_credit(act) else "событий исполнено"
    notes = [
        f"Объём услуг = (дней готовности / рабочих дней) × ({met} / событий объявлено) "
        "× k × мощность. Стоимость = цена × объём услуг. Объём показан с шестью знаками; "
        "стоимость рассчитана по неокруглённому объёму и округлена до копейки."
    ]
    if _has_part_credit(act):
        notes.append(
            "Исполненное событие зачтено по средней за его часы доле снижения от мощности."
        )
    uncalled = {line.event_ratio_without_events for line in act.lines if not line.events_called}
    notes += [
        f"Если событий не объявлено, доля исполненных принята равной {number(ratio)}."
        for ratio in sorted(uncalled)
    ]
    notes += [
        f"Если дней готовности меньше {days}, объём услуг равен нулю."
        for days in sorted({line.least_ready_days for line in act.lines} - {0})
    ]
    return notes


def _differences(act: Act) -> Annex:
    headings = ("Строка акта", "Показатель", "Было", "Стало", "Разница", "Причины")
    table = Table(headings, list(map(_difference, act.differences)))
    grid = Grid(table, [26, None, 34, 34, 26], has_remarks=True)
    return Annex("Отличия", f"Приложение. Отличия от версии {act.version - 1}", grid)


def _difference(difference: Difference) -> list[Cell]:
    field, before, after = difference.field, difference.before, difference.after
    values: list[Cell] = [before or "нет", after or "нет", None]
    if difference.is_number:
        old, new = (Decimal(text) if text else None for text in (before, after))
        change = None if old is None or new is None else new - old
        values = [_figure(field, value) for value in (old, new, change)]
    return [
        difference.object_id or "Акт в целом",
        CHANGED_FIELDS.get(field, field),
        *values,
        "\n".join(difference.causes),
    ]
