"""Where each table is stored, and how its columns are shown."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from gridsettle.schemas.clearing.accounts import Account
from gridsettle.schemas.findings import Finding
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.rounding import trimmed
from gridsettle.schemas.table import Cell, Table
from gridsettle.services.demand_response.targets import PENDING
from gridsettle.store.warehouse import Warehouse


@dataclass(frozen=True)
class ResultQuery:
    source: str
    columns: tuple[str, ...]
    order: str
    day_column: str = "day"
    target: str | None = None  # that builds it; none for a view of the ledger
    finish: Callable[[Table], Table] = lambda table: table
    where: str = "true"
    shown_as: Mapping[str, str] = field(default_factory=dict)  # beside `SHOWN_AS`

    def sql(self, columns: Iterable[str], first: date, last: date) -> str:
        return f"""
            select {", ".join(columns)} from {self.source}
            where {self.where} and {self.day_column} between date '{first}' and date '{last}'
            order by {self.order}
        """

    def is_built(self, warehouse: Warehouse) -> bool:
        """Tell whether the source exists: dbt makes its tables when it first builds them."""
        return not self.source.startswith("marts.") or warehouse.has_table(self.source)

    @property
    def shown(self) -> list[str]:
        return [{**SHOWN_AS, **self.shown_as}.get(column, column) for column in self.columns]


# The tables of these targets show times in the market's zone.
IN_MARKET_ZONE = ("imbalances", "bids", "control")


# Columns that are shown otherwise than they are stored.
SHOWN_AS = {
    "on": '"on"',
    "month": "strftime(month, '%Y-%m')",
    "baseline_kwh": "round(baseline_kwh, 3)",
    "adjusted_kwh": "round(adjusted_kwh, 3)",
    "least_reduction_kwh": "round(least_reduction_kwh, 3)",
    # Until its deadline, an earlier working day's metering can come, or be corrected.
    "provisional": """day > (
        select coalesce(min(day), '9999-12-31') from build.open_days
        semi join (from build.calendar where is_working) using (day)
    )""",
    "rrmse": "rrmse::varchar::decimal(38, 6)",
}

IS_PENDING = f"(object_id, day) in (select (object_id, day) from {PENDING})"
# Each act, with today's cost. A draft that would correct it says why.
ACTS = """(
    select acts.*, cause,
        -- Results that are not built yet say nothing against an act.
        coalesce(settled.cost, if(cause is null, acts.cost, 0.00)) as cost_now,
        version = max(version) over (partition by aggregator_id, month) as is_latest,
        is_latest and acts.cost = cost_now and cause is null as stands
    from ledger.acts
    left join (
        select aggregator_id, month, sum(cost) as cost from results.settlement group by all
    ) as settled using (aggregator_id, month)
    left join results.changed_acts using (aggregator_id, month, version)
    where aggregator_id is not null
)"""

# A file too broken to name its day is listed under the day when it came.
MESSAGE_DAY = "coalesce(day, (received_at + interval 3 hour)::date)"

SPOT_ACCOUNTS = "ledger.cleared_days join ledger.spot_accounts using (clearing_id)"
# A sum is unknown if any of its days lacks the figure.
_MONTHLY_SUMS = ", ".join(
    f"if(count({name}) = count(*), sum({name}), null) as {name}" for name in Account._fields[3:]
)
SPOT_STATEMENTS = f"""(
    select date_trunc('month', day)::date as month, party, id, province_id,
        count(*) as days, {_MONTHLY_SUMS}
    from {SPOT_ACCOUNTS} group by all
)"""


def _in_words(table: Table) -> Table:
    rows = []
    for row in table.records():
        finding = Finding(row["code"], row["line"], json.loads(row.pop("facts")))
        rows.append((*row.values(), finding.severity.value, finding.message()))
    return Table((*table.columns[:-1], "severity", "message"), rows)


def _polls_in_words(table: Table) -> Table:
    rows = []
    for *cells, stored in table.rows:
        findings = [Finding(code, None, facts) for code, facts in json.loads(str(stored))]
        codes = " ".join(finding.code for finding in findings)
        rows.append((*cells, codes or None, " ".join(map(Finding.message, findings)) or None))
    return Table((*table.columns, "message"), rows)


def without_padding(table: Table) -> Table:
    """Drop the zeros that storage adds: all of an energy's, and a sum's beyond the kopecks."""

    def shown(column: str, cell: Cell) -> Cell:
        if isinstance(cell, Decimal):
            return trimmed(cell, 0 if column.endswith("_kwh") else 2)
        return cell

    return Table(table.columns, [tuple(map(shown, table.columns, row)) for row in table.rows])


QUERIES = {
    "messages": ResultQuery(
        "ledger.message_status",
        ("file", "sha256", "kind", "sender", "day", "number", "received_at", "status"),
        order="received_at, file, sha256",
        day_column=MESSAGE_DAY,
    ),
    "findings": ResultQuery(
        "ledger.all_messages join ledger.findings using (message_id)",
        ("file", "sha256", "line", "code", "facts"),
        order="received_at, file, sha256, ordinal",
        day_column=MESSAGE_DAY,
        finish=_in_words,
    ),
    "waivers": ResultQuery(
        "ledger.waivers join ledger.all_messages using (sha256)",
        ("file", "sha256", "day", "waived_at", "waived_by", "reason"),
        order="waiver_id",
    ),
    "decisions": ResultQuery(
        """(
            select decision_id, sha256, action, received_at as new_received_at,
                reason, decided_by, decided_at
            from ledger.decisions
            union all
            select waiver_id, sha256, 'waive', null, reason, waived_by, waived_at
            from ledger.waivers
        ) join ledger.all_messages using (sha256)""",
        (
            "decided_at",
            "action",
            "file",
            "sha256",
            "day",
            "new_received_at",
            "decided_by",
            "reason",
        ),
        order="decision_id",
        day_column=MESSAGE_DAY,
    ),
    "baselines": ResultQuery(
        "marts.baselines",
        ("device_id", "day", "hour", "baseline_kwh", "adjusted_kwh", "provisional"),
        order="device_id, day, hour",
        target="readiness",
    ),
    "eligibility": ResultQuery(
        "marts.eligibility",
        ("device_id", "month", "rrmse", "verdict"),
        order="device_id, month",
        day_column="month",
        target="eligibility",
    ),
    "readiness": ResultQuery(
        "marts.readiness",
        ("object_id", "day", "ready", "reason"),
        order="object_id, day",
        target="readiness",
        shown_as={
            "ready": f"if(ready or not {IS_PENDING}, ready, null)",
            "reason": f"if(ready or not {IS_PENDING}, reason, 'pending')",
        },
    ),
    "events": ResultQuery(
        "marts.events",
        ("object_id", "day", "start_hour", "least_reduction_kwh", "met", "credit"),
        order="object_id, day",
        target="readiness",
        shown_as={
            "least_reduction_kwh": f"if({IS_PENDING}, null, round(least_reduction_kwh, 3))",
            "met": f"if({IS_PENDING}, null, met)",
            # Format 1 stored none.
            "credit": f"if({IS_PENDING}, null, coalesce(credit, met::decimal(7, 6)))",
        },
    ),
    "settlement": ResultQuery(
        "results.settlement",
        (
            *("object_id", "month", "working_days", "ready_days"),
            *("events_called", "events_met", "volume_mw", "cost", "event_credit"),
        ),
        order="object_id, month",
        day_column="month",
        target="settlement",
    ),
    "acts": ResultQuery(
        ACTS,
        (
            *("month", "aggregator_id", "version", "issued_at", "issued_by"),
            *("cost", "vat", "total", "sha256", "stands"),
        ),
        order="month, aggregator_id, version",
        target="settlement",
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
        target="clearing",
    ),
    "bus_prices": ResultQuery(
        "ledger.cleared_days join ledger.bus_prices using (clearing_id)",
        ("day", "bus_id", "period", "price"),
        order="day, bus_id, period",
        target="clearing",
    ),
    "dispatch": ResultQuery(
        "ledger.cleared_days join ledger.unit_dispatch using (clearing_id)",
        ("day", "unit_id", "period", "on", "mw"),
        order="day, unit_id, period",
        target="clearing",
    ),
    "flows": ResultQuery(
        "ledger.cleared_days join ledger.line_flows using (clearing_id)",
        ("day", "line_id", "period", "mw", "limit_mw"),
        order="day, line_id, period",
        target="clearing",
    ),
    "spot_accounts": ResultQuery(
        SPOT_ACCOUNTS, ("day", *Account._fields), order="day, ordinal", target="clearing"
    ),
    "spot_statements": ResultQuery(
        SPOT_STATEMENTS,
        ("month", *Account._fields[:3], "days", *Account._fields[3:]),
        order="month, party, id, province_id",
        day_column="month",
        target="clearing",
    ),
    "prices": ResultQuery(
        "marts.prices",
        ("time", "day_ahead", "imbalance", "surplus", "shortfall", "market"),
        order="market, time",
        target="imbalances",
    ),
    "imbalances": ResultQuery(
        "marts.imbalances",
        ("group_id", "member_id", "time", "imbalance_mwh"),
        order="group_id, member_id, time",
        target="imbalances",
    ),
    "gaps": ResultQuery(
        "marts.group_periods",
        ("group_id", "time", "left_out"),
        order="group_id, time",
        target="imbalances",
        where="left_out is not null",
    ),
    "groups": ResultQuery(
        "marts.group_months",
        ("group_id", "month", "periods", "periods_left_out", "error_cost", "imbalance_payment"),
        order="group_id, month",
        day_column="month",
        target="imbalances",
    ),
    "allocation": ResultQuery(
        "marts.allocation",
        ("group_id", "member_id", "month", "standalone_cost", "v1_cost", "v2_cost"),
        order="group_id, member_id, month",
        day_column="month",
        target="imbalances",
    ),
    "control": ResultQuery(
        "control.decisions",
        (
            *("group_id", "time", "minute", "energy_kwh", "norm_kwh", "target_kwh", "forecast_kwh"),
            *("required_kw", "action", "over_limit", "estimated", "unused_kwh", "shed", "restore"),
        ),
        order="group_id, time, minute",
        target="control",
    ),
    "polls": ResultQuery(
        "ledger.polls",
        (
            *("started_at", "modem_id", "point_code", "outcome", "intervals", "clock_offset_s"),
            "findings",
        ),
        order="started_at, modem_id, point_code, poll_id, line",
        day_column="(started_at + interval 3 hour)::date",
        finish=_polls_in_words,
    ),
    "meter_readings": ResultQuery(
        """((select poll_id, line, point_code, day, starts_at as time, minutes,
            is_flagged as flagged, name[5:] as channel, energy_kwh
        from (unpivot ledger.meter_intervals on kwh_01, kwh_02, kwh_03, kwh_04
            into name name value energy_kwh)
        union all by name
        select poll_id, line, point_code, (started_at + interval 3 hour)::date as day,
            started_at as time, counted_kwh as energy_kwh, power_kw, counter_kwh
        from ledger.polls where coalesce(power_kw, counter_kwh) is not null)
        join ledger.poll_files using (poll_id))""",
        (
            *("point_code", "time", "minutes", "channel", "energy_kwh", "flagged", "power_kw"),
            *("counter_kwh", "sha256", "line"),
        ),
        order="point_code, time, channel, poll_id, line",
        finish=without_padding,
    ),
    "bids": ResultQuery(
        "results.bids",
        ("group_id", "member_id", "time", "coefficient", "bid_mwh", "note"),
        order="group_id, member_id, time",
        target="bids",
    ),
    "trades": ResultQuery(
        "auction.trades",
        (
            *("day", "round", "sell_order", "buy_order", "volume_kwh", "price", "fee"),
            *("seller", "buyer", "sell_source", "buy_source"),
        ),
        order="day, ordinal",
        target="trades",
        finish=without_padding,
    ),
    "statements": ResultQuery(
        "auction.statements",
        ("day", "participant", "bought_kwh", "sold_kwh", "paid", "received", "fees", "net"),
        order="day, participant",
        target="trades",
        finish=without_padding,
    ),
}


def span(month: date | None) -> tuple[date, date]:
    return (month, month_end(month)) if month else (date.min, date.max)
