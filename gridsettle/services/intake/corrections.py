"""Mends a clerk's slip on the record. Each decision is added to the journal, and erases nothing."""

from datetime import datetime

from gridsettle.build.planning import Build
from gridsettle.ledger.replay import catch_up
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import Arrival, Decision, Entry, Grounds
from gridsettle.schemas.market_time import moscow_text
from gridsettle.services.intake.archiving import CLOCKS_DIFFER_BY
from gridsettle.store.migrations import FORMAT_VERSION


def withdraw(build: Build, sha256: str, grounds: Grounds, undo: bool = False) -> bool:
    """Have results be as if the file had never come, or undo that. Tell whether this is new."""
    if _state(build, sha256, "is_withdrawn") is not undo:
        return False
    now = build.warehouse.home.now()
    if undo:
        decision = Decision(
            action="undo_withdrawal", sha256=sha256, grounds=grounds, recorded_at=now
        )
    else:
        decision = Decision(action="withdraw", sha256=sha256, grounds=grounds, recorded_at=now)
    return _record(build, decision)


def revoke_waiver(build: Build, sha256: str, grounds: Grounds) -> bool:
    """Make a waived message late again. Tell whether it had a waiver."""
    now = build.warehouse.home.now()
    decision = Decision(action="revoke_waiver", sha256=sha256, grounds=grounds, recorded_at=now)
    return bool(_state(build, sha256, "is_waived")) and _record(build, decision)


def restamp(build: Build, sha256: str, received_at: datetime, grounds: Grounds) -> bool:
    """Judge a file again, as of another arrival. Tell whether that is a new one."""
    home = build.warehouse.home
    if received_at > home.now() + CLOCKS_DIFFER_BY:
        raise GridsettleError(f"{moscow_text(received_at)} Moscow time lies in the future.")
    if not _state(build, sha256, "is_vouched"):
        raise GridsettleError(
            f"{_state(build, sha256, 'file')} was refused for the way that it came, and no other "
            "time mends that. `gridsettle show findings` says what does."
        )
    if _state(build, sha256, "received_at") == received_at:
        return False
    # The same file by the same way, so that it keeps its name, its mail and its market.
    position = _state(build, sha256, "message_id")
    judged = next(entry for at, entry in home.journal.read() if at == position)
    assert isinstance(judged, Arrival)
    corrected = dict(judged) | {"file": _state(build, sha256, "file"), "format": FORMAT_VERSION}
    corrected |= {"received_at": received_at, "recorded_at": home.now(), "restamp": grounds}
    return _record(build, Arrival.model_validate(corrected))


def _state(build: Build, sha256: str, column: str) -> object:
    sql = f"select {column} from ledger.all_messages where sha256 = ?"
    return build.warehouse.value(sql, [sha256])


def _record(build: Build, entry: Entry) -> bool:
    build.warehouse.home.journal.append([entry])
    catch_up(build.warehouse, build.version)
    return True
