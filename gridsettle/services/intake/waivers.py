"""Lets late messages count, on the record."""

import json
import re
from collections.abc import Sequence
from datetime import date, datetime

from gridsettle.ledger.replay import replay
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import Waiver
from gridsettle.schemas.market_time import moscow_day, moscow_text
from gridsettle.store.warehouse import Warehouse


def message_by_prefix(warehouse: Warehouse, prefix: str) -> str:
    """The SHA-256 of the one message that starts so, if a waiver can apply to it."""
    look_up = "`gridsettle show messages` lists them."
    if not re.fullmatch("[0-9a-fA-F]{1,64}", prefix):
        raise GridsettleError(f"{prefix!r} is not the start of a SHA-256. {look_up}")
    found = warehouse.rows(
        """select sha256, file, is_rejected, is_past_due from ledger.messages
        where starts_with(sha256, ?) order by sha256 limit 5""",
        [prefix.lower()],
    )
    if not found:
        raise GridsettleError(f"No message has a SHA-256 that starts with {prefix}. {look_up}")
    if len(found) > 1:
        rivals = "".join(f"\n  {sha256}  {file}" for sha256, file, *_ in found)
        raise GridsettleError(f"Several messages start with {prefix}. Give more digits:{rivals}")
    [(sha256, file, is_rejected, is_past_due)] = found
    if is_rejected:
        raise GridsettleError(
            f"{file} was rejected, and a waiver excuses only lateness. "
            "`gridsettle show findings` says what to mend."
        )
    if not is_past_due:
        raise GridsettleError(f"{file} came on time, so there is nothing to waive.")
    return str(sha256)


def late_through_downtime(warehouse: Warehouse, ended_on: date) -> list[str]:
    """Files found that day, whose deadline passed while nobody watched the inbox."""
    found = warehouse.rows("""
        select sha256, received_at, due_at, facts
        from ledger.messages join ledger.findings using (message_id)
        where code = 'found-after-downtime' and is_past_due and not is_rejected
        order by received_at, file
    """)
    return [
        sha256
        for sha256, received_at, due_at, facts in found
        if moscow_day(received_at) == ended_on and json.loads(facts)["since"] <= moscow_text(due_at)
    ]


def waive(
    warehouse: Warehouse, sha256s: Sequence[str], reason: str, waived_by: str, now: datetime
) -> list[str]:
    """Returns the messages that had no waiver yet. An earlier one stands as it was given."""
    waived = {sha256 for (sha256,) in warehouse.rows("select sha256 from ledger.waivers")}
    new = [sha256 for sha256 in dict.fromkeys(sha256s) if sha256 not in waived]
    warehouse.home.journal.append(
        Waiver(sha256=sha256, reason=reason, waived_by=waived_by, recorded_at=now) for sha256 in new
    )
    replay(warehouse)
    return new
