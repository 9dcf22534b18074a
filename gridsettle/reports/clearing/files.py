"""Everything that a clearing's folder receives."""

import io
import json
from collections.abc import Callable, Mapping
from decimal import Decimal

from gridsettle.reports.clearing import tables
from gridsettle.reports.clearing.page import caveats, clearing_page
from gridsettle.reports.text_tables import cell_text, write_csv
from gridsettle.reports.translation import speaking
from gridsettle.schemas.clearing.accounts import SETTLEMENT_FILE
from gridsettle.schemas.clearing.case import Case
from gridsettle.schemas.clearing.outcome import Clearing, Way
from gridsettle.schemas.clearing.tables import STATE_FILE, state_table
from gridsettle.schemas.table import Table

SUMMARY, REPORT = "summary.json", "report.html"
TABLES: Mapping[str, Callable[[Case, Clearing], Table]] = {
    "dispatch.csv": tables.dispatch_table,
    "infeed_dispatch.csv": lambda _, clearing: tables.infeed_table(clearing),
    "flows.csv": tables.flow_table,
    "line_losses.csv": lambda _, clearing: tables.line_loss_table(clearing),
    "declined_bids.csv": tables.bid_table,
    "prices.csv": lambda _, clearing: tables.price_table(clearing),
    "price_bases.csv": lambda _, clearing: tables.price_basis_table(clearing),
    "province_prices.csv": lambda _, clearing: tables.province_price_table(clearing),
    "binding_limits.csv": lambda _, clearing: tables.limit_table(clearing),
    "reserve_awards.csv": lambda _, clearing: tables.award_table(clearing),
    "rounds.csv": lambda _, clearing: tables.ask_table(clearing),
    SETTLEMENT_FILE: lambda _, clearing: tables.settlement_table(clearing),
    "shortages.csv": lambda _, clearing: tables.shortage_table(clearing.shortages),
    STATE_FILE: lambda case, day: state_table(day.end_state, day.end_export_mw, case.day),
}
RESULT_NAMES = (*TABLES, REPORT, SUMMARY)


def result_files(case: Case, clearing: Clearing, language: str = "en") -> dict[str, bytes]:
    """Return them in the order to write them, the summary last. `language` is the report's."""
    files = {name: _csv(table(case, clearing)) for name, table in TABLES.items()}
    with speaking(language):
        files[REPORT] = clearing_page(case, clearing).encode()
    files[SUMMARY] = _json(summary(case, clearing))
    return files


def failure_files(cause: str) -> dict[str, bytes]:
    none = dict.fromkeys(("total_cost", "bound", "gap"))
    return {SUMMARY: _json({"status": "failed", **none, "error": cause})}


def summary(case: Case, clearing: Clearing) -> dict[str, object]:
    settlement = clearing.settlement
    return {
        "status": clearing.status,
        "total_cost": clearing.total_cost,
        "bound": clearing.bound,
        "gap": tables.rounded(clearing.gap, 6),
        "case": case.name,
        "day": case.day and case.day.isoformat(),
        "periods": case.periods,
        "period_minutes": case.period_minutes,
        "timezone": case.timezone,
        "security": case.security,
        "emergency_factor": case.emergency_factor,
        "enforce_lost_load": clearing.enforces_lost_load,
        "losses_left_out": [
            loss.lost_line_id
            for loss in clearing.comparison[Way.TWO_LEVEL].losses
            if loss.splits_network
        ],
        "solves": tables.solve_table(clearing).records(),
        "comparison": {
            way: tables.measure_cells(measures) for way, measures in clearing.comparison.items()
        },
        "settlement": {
            "load_payment": settlement.load_payment,
            "unit_revenue": settlement.unit_revenue,
            "infeed_revenue": settlement.infeed_revenue,
            "congestion_rent": settlement.congestion_rent,
            "make_whole": settlement.make_whole,
            "reserve_payment": settlement.reserve_payment,
        },
        "rounds": tables.round_table(clearing).records(),
        "shortages": tables.shortage_table(clearing.shortages).records(),
        "schedules_checked": clearing.schedules_checked,
        "warnings": [*case.warnings, *caveats(clearing)],
    }


def _csv(table: Table) -> bytes:
    stream = io.StringIO()
    write_csv(table, stream)
    return stream.getvalue().encode()


def _json(content: object) -> bytes:
    return f"{_json_text(content, '')}\n".encode(errors="replace")


def _json_text(value: object, margin: str) -> str:
    """The json module would write a decimal by way of a float."""
    inner = f"{margin}  "
    match value:
        case Decimal():
            return cell_text(value)
        case dict() if value:
            fields = (f"{inner}{json.dumps(k)}: {_json_text(v, inner)}" for k, v in value.items())
            return "{\n" + ",\n".join(fields) + f"\n{margin}}}"
        case list() if value:
            items = (inner + _json_text(item, inner) for item in value)
            return "[\n" + ",\n".join(items) + f"\n{margin}]"
    return json.dumps(value, ensure_ascii=False)
