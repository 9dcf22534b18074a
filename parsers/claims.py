"""Somebody else's settlement figures: a table with columns of `show settlement`, or our own act."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from gridsettle.parsers.identifiers import with_its_zero
from gridsettle.parsers.tables import Column, Row, Table, columns, scan_table
from gridsettle.parsers.tables.months import month_in_title
from gridsettle.parsers.tables.table import in_line_order
from gridsettle.schemas import act_wording as words
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.rounding import round_half_away

Figure = int | Decimal


def _count(field: str, *aliases: str) -> Column[int | None]:
    return columns.integer(field, words.HEADINGS[field], *aliases).optional()


def _amount(field: str, *aliases: str) -> Column[Decimal | None]:
    return columns.decimal(field, words.HEADINGS[field], *aliases).optional()


OBJECT_ID = (
    columns.code("object_id", words.HEADINGS["object_id"], "идентификатор объекта", "ID объекта")
    .or_headed("объект", "объект управления", "object")
    .then(with_its_zero)
    .may_be_empty()
)
MONTH = columns.month("month", "месяц", "расчётный период", "расчетный период").optional()
COST = _amount("cost", "стоимость", "стоимость, руб.", "стоимость без НДС")
FIGURES = (
    _count("working_days", "рабочие дни"),
    _count("ready_days", "дни готовности"),
    _count("events_called", "событий"),
    _count("events_met"),
    _amount("event_credit"),
    _amount("volume_mw", "объем услуг, МВт", "объём, МВт", "объем, МВт", "объём", "объем"),
    COST,
)
TERMS = (
    _count("duration_hours"),
    *map(_amount, ("duration_factor", "capacity_mw", "price_per_mw")),
)
UNCHECKED = (
    columns.text(words.ORDINAL, "№ п/п").optional(),
    columns.text("name", words.HEADINGS["name"]).optional(),
)

AGGREGATOR_LINE = re.compile(rf"{words.AGGREGATOR}:.*\b{words.TAX_NUMBER}\s(\S+)", re.DOTALL)
VAT_LABEL = re.compile(rf"{words.VAT} ([0-9]+(?:,[0-9]+)?)%")


@dataclass(frozen=True, slots=True)
class Claim:
    object_id: str
    line: int
    figures: Mapping[str, Figure]  # by column of `settlement`; an empty cell claims nothing
    month: date | None  # its own cell's, or else the title's
    terms: Mapping[str, Figure]  # what an act restates of the contract, by field of `ActLine`


@dataclass(frozen=True, slots=True)
class Claims:
    claims: Sequence[Claim]
    month: date | None  # if the file states one, and only one
    aggregator_id: str | None  # if the file names its aggregator, as an act does
    warnings: Sequence[Fault]  # to be shown
    wrong_totals: Sequence[Fault]  # of an act, where they do not follow from its rows

    def __iter__(self) -> Iterator[Claim]:
        return iter(self.claims)


def read_claims(file: str, content: bytes) -> Claims:
    """Raises `InputError` with every fault. A wrong figure is the audit's to find."""
    wanted = [OBJECT_ID, MONTH, *FIGURES, *TERMS, *UNCHECKED]
    table = scan_table(file, content, wanted, drop_totals=True)
    if not table.columns and not table.faults:
        raise InputError([Fault(file, None, "the file is empty. Give one with object_id.")])
    table.rows = _rows_of_objects(table)
    table.refuse_repeats(OBJECT_ID, *([MONTH] if MONTH in table.columns else []))
    table.checked()

    titled = month_in_title(table.title)
    claims = [
        Claim(name, row.line, _filled(row, FIGURES), row[MONTH] or titled, _filled(row, TERMS))
        for row in table
        if (name := row[OBJECT_ID])
    ]
    months = ({claim.month for claim in claims} - {None}) or {titled}
    named = next(filter(None, map(AGGREGATOR_LINE.fullmatch, table.title)), None)
    return Claims(
        claims,
        month=months.pop() if len(months) == 1 else None,
        aggregator_id=named[1] if named else None,
        warnings=in_line_order(_warnings(table)),
        wrong_totals=list(_wrong_totals(table)),
    )


def _filled(row: Row, wanted: Sequence[Column[Figure | None]]) -> dict[str, Figure]:
    return {column.name: value for column in wanted if (value := row[column]) is not None}


def _rows_of_objects(table: Table) -> list[Row]:
    """Only the last row may lack an object: Excel's AutoSum gives its totals no label."""
    rows = []
    for row in table:
        if row.values.get(OBJECT_ID.name, "") is not None:
            rows.append(row)
        elif table.faults or row is not table.rows[-1] or not _is_sum_of(row, rows):
            cause = "the cell is empty. Fill it in, or write Итого if this is a row of totals."
            table.refuse(row, OBJECT_ID, cause)
    return rows


def _is_sum_of(row: Row, above: Sequence[Row]) -> bool:
    stated = [column for column in FIGURES if row[column] is not None]
    return bool(stated) and all(row[c] == sum(other[c] or 0 for other in above) for c in stated)


def _warnings(table: Table) -> list[Fault]:
    warnings = table.warnings
    if table.totals and {words.VOLUME_ACT, words.SERVICE_ACT} & set(table.title):
        # Below its totals an act has its statements and signatures.
        warnings = [w for w in warnings if (w.line or 0) <= table.totals[-1][1].line]
    if not any(column in table.columns for column in FIGURES):
        cause = "no column of `show settlement` is here, so only the list of objects is claimed."
        warnings = [*warnings, Fault(table.file, None, cause)]
    return warnings


def _wrong_totals(table: Table) -> Iterator[Fault]:
    """An act's totals are what gets paid, so they must follow from its rows."""
    cost = sum((row[COST] or Decimal(0) for row in table), Decimal(0))
    due = {words.WITHOUT_VAT: cost, words.TO_PAY: cost}
    for label, row in table.totals:
        if rate := VAT_LABEL.fullmatch(label):
            due[label] = round_half_away(cost * Decimal(rate[1].replace(",", ".")) / 100, 2)
            due[words.WITH_VAT] = cost + due[label]
        stated = row.values.get(COST.name)
        if label in due and stated is not None and stated != due[label]:
            cause = f'"{label}" is {stated}, but the rows above it make {due[label]}.'
            yield Fault(table.file, row.line, cause, COST.name)
