"""The spot market's days. A day is cleared again only for a new case, or a new starting state."""

from collections.abc import Mapping, Sequence

from gridsettle.build.planning import Build
from gridsettle.build.targets import Grain, Input, Key, Summary, Target

# Each day's latest case, with the state in which the day before ended.
CASES = """(
    select cases.day, file, sha256 as case_sha256, eve.end_state_sha256 as start_state_sha256
    from (
        from ledger.feed_files where kind = 'case'
        qualify precedence = max(precedence) over (partition by day)
    ) as cases
    left join ledger.cleared_days as eve on eve.day = cases.day - 1
)"""
# A clearing is done once its decision about an event is journalled too.
CLEARED = "(from ledger.cleared_days semi join ledger.event_decisions using (clearing_id))"


def _input(name: str, column: str) -> Input:
    facts = f"select '', day, coalesce({column}, '') from"
    return Input(name, f"{facts} {CASES}", ["ledger/messages"], recorded=f"{facts} {CLEARED}")


def _clear(build: Build, keys: Sequence[Key]) -> Mapping[Key, Summary]:
    from gridsettle.services.market.daily_clearing import clear_day

    return {key: {"status": clear_day(build, key.day).status.value} for key in keys}


CLEARING = Target(
    "clearing",
    "A day's prices and dispatch, and whether they call for an event.",
    Grain.DAY,
    inputs=[_input("case", "case_sha256"), _input("starting state", "start_state_sha256")],
    build=_clear,
    service="spot_market",
    asset="market_results",
)

TARGETS = [CLEARING]
