"""Flags for an auditor, read on demand from the ledger and the marts. Nothing is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime

from gridsettle.schemas.flags import Flag, FlagCode
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.table import Table
from gridsettle.services import results
from gridsettle.services.demand_response.flags import (
    adjustments,
    corrections,
    history,
    left_out,
    promises,
    resends,
)
from gridsettle.services.demand_response.flags.scope import Scope
from gridsettle.store.warehouse import Warehouse

COLUMNS = ("code", "aggregator_id", "object_id", "device_id", "day", "message", "files", "sha256")

LEDGER_CHECKS = (resends.number_reused,)
RESULT_CHECKS = (
    adjustments.raised_before_event,
    corrections.met_by_correction,
    history.history_replaced,
    left_out.low_days_left_out,
    promises.load_under_capacity,
    promises.maximum_overstated,
    promises.untested,
)


def find_flags(
    warehouse: Warehouse, rules: Rules, month: date | None, now: datetime | None = None
) -> list[Flag]:
    """Each flag's files are in the order of their arrival."""
    span = (month, month_end(month)) if month else (date.min, date.max)
    scope = Scope(warehouse, *span, now or warehouse.home.now())
    checks = (*LEDGER_CHECKS, *(RESULT_CHECKS if results_exist(warehouse) else ()))
    # Stale results can still hold an object that has left the registry.
    objects = rules.registry.terms_by_object
    flags = [flag for check in checks for flag in check(scope) if flag.object_id in objects]
    rank = {sha256: at for at, sha256 in enumerate(file_names(warehouse, flags))}
    codes = list(FlagCode)
    return sorted(
        (replace(f, sha256s=sorted(set(f.sha256s), key=rank.__getitem__)) for f in flags),
        key=lambda f: (codes.index(f.code), f.object_id, f.day, f.device_id or "", f.message),
    )


def flag_table(
    warehouse: Warehouse, rules: Rules, month: date | None, now: datetime | None = None
) -> Table:
    flags = find_flags(warehouse, rules, month, now)
    names = file_names(warehouse, flags)
    rows = [
        (
            *(flag.code.value, flag.aggregator_id, flag.object_id, flag.device_id, flag.day),
            flag.message,
            "; ".join(names[sha256] for sha256 in flag.sha256s),
            " ".join(flag.sha256s),
        )
        for flag in flags
    ]
    return Table(COLUMNS, rows)


def flag_caveats(warehouse: Warehouse, month: date | None) -> list[str]:
    """Flags are as fresh as the days' results that they read."""
    return results.caveats(warehouse, "readiness", month)


def file_names(warehouse: Warehouse, flags: Sequence[Flag]) -> Mapping[str, str]:
    """By hash, in the order of arrival."""
    return dict(
        warehouse.rows(
            """select sha256, file from ledger.messages where sha256 in (select unnest(?::text[]))
            order by received_at, sha256""",
            [list({sha256 for flag in flags for sha256 in flag.sha256s})],
        )
    )


def results_exist(warehouse: Warehouse) -> bool:
    """A first build that broke off leaves only some of the marts."""
    marts = ("baselines", "device_reductions", "events", "readiness")
    return all(warehouse.has_table(f"marts.{name}") for name in marts)
