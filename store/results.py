"""The tables of `show`."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

from gridsettle.schemas.findings import Finding
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.table import Cell, Table
from gridsettle.store import auction_books, load_control, market_months, slices
from gridsettle.store.rule_versions import RuleVersion
from gridsettle.store.warehouse import Warehouse


@dataclass(frozen=True)
class ResultQuery:
    source: str
    columns: tuple[str, ...]
    order: str
    day_column: str = "day"
    stage: str | None = None  # of the slices that it is made of; none for a view of the ledger
    finish: Callable[[Table], Table] = lambda table: table
    where: str = "true"

    def sql(self, columns: Iterable[str], first: date, last: date) -> str:
        return f"""
            select {", ".join(columns)} from {self.source}
            where {self.where} and {self.day_column} between date '{first}' and date '{last}'
            order by {self.order}
        """

    @property
    def shown(self) -> list[str]:
        return [SHOWN_AS.get(column, column) for column in self.columns]


MARKET = "market"  # the stage of tables that are built by the market's month, in its zone
AUCTION = "auction"  # of those that are built book by book


# Columns that are shown otherwise than they are stored.
SHOWN_AS = {
    "on": '"on"',
    "month": "strftime(month, '%Y-%m')",
    "baseline_kwh": "round(baseline_kwh, 3)",
    "adjusted_kwh": "round(adjusted_kwh, 3)",
    "least_reduction_kwh": "round(least_reduction_kwh, 3)",
    "rrmse": "rrmse::varchar::decimal(38, 6)",
}

# A file too broken to name its day is listed under the day when it came.
MESSAGE_DAY = "coalesce(day, (received_at + interval 3 hour)::date)"


def _in_words(table: Table) -> Table:
    rows = []
    for row in table.records():
        finding = Finding(row["code"], row["line"], json.loads(row.pop("facts")))
        rows.append((*row.values(), finding.severity.value, finding.message()))
    return Table((*table.columns[:-1], "severity", "message"), rows)


QUERIES = {
    "messages": ResultQuery(
        "ledger.message_status",
        ("file", "sha256", "kind", "sender", "day", "number", "received_at", "status"),
        order="received_at, file, sha256",
        day_column=MESSAGE_DAY,
    ),
    "findings": ResultQuery(
        "ledger.messages join ledger.findings using (message_id)",
        ("file", "sha256", "line", "code", "facts"),
        order="received_at, file, sha256, ordinal",
        day_column=MESSAGE_DAY,
        finish=_in_words,
    ),
    "waivers": ResultQuery(
        "ledger.waivers join ledger.messages using (sha256)",
        ("file", "sha256", "day", "waived_at", "waived_by", "reason"),
        order="waiver_id",
    ),
    "baselines": ResultQuery(
        "marts.baselines",
        ("device_id", "day", "hour", "baseline_kwh", "adjusted_kwh"),
        order="device_id, day, hour",
        stage="results",
    ),
    "eligibility": ResultQuery(
        "marts.eligibility",
        ("device_id", "month", "rrmse", "verdict"),
        order="device_id, month",
        day_column="month",
        stage="eligibility",
    ),
    "readiness": ResultQuery(
        "marts.readiness",
        ("object_id", "day", "ready", "reason"),
        order="object_id, day",
        stage="results",
    ),
    "events": ResultQuery(
        "marts.events",
        ("object_id", "day", "start_hour", "least_reduction_kwh", "met"),
        order="object_id, day",
        stage="results",
    ),
    "settlement": ResultQuery(
        "results.settlement",
        (
            *("object_id", "month", "working_days", "ready_days"),
            *("events_called", "events_met", "volume_mw", "cost"),
        ),
        order="object_id, month",
        day_column="month",
        stage="settlement",
    ),
    "acts": ResultQuery(
        "(from ledger.acts where aggregator_id is not null)",
        (
            *("month", "aggregator_id", "version", "issued_at", "issued_by"),
            *("cost", "vat", "total", "sha256"),
        ),
        order="month, aggregator_id, version",
        day_column="month",
    ),
    "clearings": ResultQuery(
        """(select *, is_called as event_called
        from ledger.cleared_days left join ledger.event_decisions using (clearing_id))""",
        (
            *("day", "status", "total_cost", "event_called", "objects"),
            *("payment_before", "payment_after", "largest_price_fall", "reason"),
        ),
        order="day",
    ),
    "bus_prices": ResultQuery(
        "ledger.cleared_days join ledger.bus_prices using (clearing_id)",
        ("day", "bus_id", "period", "price"),
        order="day, bus_id, period",
    ),
    "dispatch": ResultQuery(
        "ledger.cleared_days join ledger.unit_dispatch using (clearing_id)",
        ("day", "unit_id", "period", "on", "mw"),
        order="day, unit_id, period",
    ),
    "prices": ResultQuery(
        "marts.prices",
        ("time", "day_ahead", "imbalance", "surplus", "shortfall", "market"),
        order="market, time",
        stage=MARKET,
    ),
    "imbalances": ResultQuery(
        "marts.imbalances",
        ("group_id", "member_id", "time", "imbalance_mwh"),
        order="group_id, member_id, time",
        stage=MARKET,
    ),
    "gaps": ResultQuery(
        "marts.group_periods",
        ("group_id", "time", "left_out"),
        order="group_id, time",
        stage=MARKET,
        where="left_out is not null",
    ),
    "groups": ResultQuery(
        "marts.group_months",
        ("group_id", "month", "periods", "periods_left_out", "error_cost", "imbalance_payment"),
        order="group_id, month",
        day_column="month",
        stage=MARKET,
    ),
    "allocation": ResultQuery(
        "marts.allocation",
        ("group_id", "member_id", "month", "standalone_cost", "v1_cost", "v2_cost"),
        order="group_id, member_id, month",
        day_column="month",
        stage=MARKET,
    ),
    "control": ResultQuery(
        "control.decisions",
        (
            *("group_id", "time", "minute", "energy_kwh", "norm_kwh", "target_kwh", "forecast_kwh"),
            *("required_kw", "action", "over_limit", "estimated", "unused_kwh", "shed", "restore"),
        ),
        order="group_id, time, minute",
        stage=MARKET,
    ),
    "bids": ResultQuery(
        "results.bids",
        ("group_id", "member_id", "time", "coefficient", "bid_mwh", "note"),
        order="group_id, member_id, time",
        stage=MARKET,
    ),
    "trades": ResultQuery(
        "auction.trades",
        (
            *("day", "round", "sell_order", "buy_order", "volume_kwh", "price", "fee"),
            *("seller", "buyer", "sell_source", "buy_source"),
        ),
        order="day, ordinal",
        stage=AUCTION,
        finish=auction_books.without_padding,
    ),
    "statements": ResultQuery(
        "auction.statements",
        ("day", "participant", "bought_kwh", "sold_kwh", "paid", "received", "fees", "net"),
        order="day, participant",
        stage=AUCTION,
        finish=auction_books.without_padding,
    ),
}


def result_table(warehouse: Warehouse, name: str, month: date | None = None) -> Table:
    query = QUERIES[name]
    if query.stage and not warehouse.has_table(query.source):
        return Table(query.columns, [])
    table = Table(query.columns, warehouse.rows(query.sql(query.shown, *span(month))))
    return _in_market_terms(warehouse, table) if query.stage == MARKET else query.finish(table)


def bids_of_day(warehouse: Warehouse, group_id: str, day: date) -> Table:
    query = replace(QUERIES["bids"], where="group_id = ?")
    rows = warehouse.rows(query.sql(query.shown, day, day), [group_id])
    return _in_market_terms(warehouse, Table(query.columns, rows))


def _in_market_terms(warehouse: Warehouse, table: Table) -> Table:
    """Times in the market's zone, and prices without the zeros that their storage adds."""
    zone = ZoneInfo(warehouse.value("select timezone from rules.market"))

    def shown(column: str, cell: Cell) -> Cell:
        if isinstance(cell, datetime):
            # A fixed offset, as two times in one zone compare equal in the hour that repeats.
            return cell.astimezone(
                timezone(cell.astimezone(zone).utcoffset() or timedelta(), "market")
            )
        if isinstance(cell, Decimal) and column in QUERIES["prices"].columns:
            return kopecks if (kopecks := round(cell, 2)) == cell else cell.normalize()
        return cell

    return Table(table.columns, [tuple(map(shown, table.columns, row)) for row in table.rows])


def caveats(warehouse: Warehouse, name: str, month: date | None = None) -> list[str]:
    """What a reader must know before trusting the table."""
    stage = QUERIES[name].stage
    if stage is None:
        return []
    first, last = span(month)
    if stage == AUCTION:
        settings = RuleVersion.current(warehouse.home).rules.settings.auction
        return auction_books.caveats(warehouse, settings, first, last)
    if name == "control":
        return load_control.caveats(warehouse, first, last)
    if stage == MARKET:
        return _market_caveats(warehouse, name, first, last)
    covered = {m: day for m, day in slices.coverage(warehouse).items() if first <= m <= last}
    if not covered:
        which = f"{month:%Y-%m}" if month else "YYYY-MM"
        return [f"Nothing has been run for this table. Run `gridsettle run --month {which}`."]
    stale = {day.replace(day=1) for day in slices.stale_days(warehouse, [stage])}
    return [
        f"Inputs have changed since {m:%Y-%m} was built, so it is stale. "
        f"Run `gridsettle run --month {m:%Y-%m}`."
        if m in stale
        else f"{m:%Y-%m} has been run through {through_day} only."
        for m, through_day in covered.items()
        if m in stale or (through_day < month_end(m) and stage != "eligibility")
    ]


def _market_caveats(warehouse: Warehouse, name: str, first: date, last: date) -> list[str]:
    # NumPy is slow to import, and the other tables need none of it.
    from gridsettle.store.groups import gap_notes

    method = None
    if name == "bids":
        method = RuleVersion.current(warehouse.home).rules.settings.balancing.method
    stale = market_months.caveats(warehouse, first, last, method)
    has_gaps = name in ("imbalances", "groups", "allocation")
    return stale or (gap_notes(warehouse, first, last) if has_gaps else [])


def span(month: date | None) -> tuple[date, date]:
    return (month, month_end(month)) if month else (date.min, date.max)
