"""Three plants over the first hours of 1 March 2025 in Kyiv, with figures to check by hand."""

from datetime import UTC, datetime, timedelta

from gridsettle.orchestration import balancing_steps
from gridsettle.store.rule_versions import RuleVersion
from support import homes

MEMBERS = "group_id,member_id,technology\ng,a,wind\ng,b,wind\ng,c,solar\n"
PRICES = """time,day_ahead,imbalance
2025-03-01 00:00,100,200
2025-03-01 01:00,-100,-40
2025-03-01 02:00,100,100
2025-03-01 03:00,100,100
2025-03-01 04:00,100,
"""
OUTPUT = """member_id,time,forecast_mwh,actual_mwh,sold_mwh
a,2025-03-01 00:00,10,4,
b,2025-03-01 00:00,10,7,
c,2025-03-01 00:00,10,11,
a,2025-03-01 01:00,10,11,
b,2025-03-01 01:00,10,11,
c,2025-03-01 01:00,-1,0,
a,2025-03-01 02:00,10,10,11
b,2025-03-01 02:00,30,30,33
c,2025-03-01 02:00,0,0,0
a,2025-03-01 03:00,10,20,
b,2025-03-01 03:00,10,,
c,2025-03-01 03:00,10,20,
a,2025-03-01 04:00,10,20,
b,2025-03-01 04:00,10,20,
c,2025-03-01 04:00,10,20,
"""


def settle(home, *tables, members=MEMBERS):
    """Each table arrives after the one before."""
    (home.registry / "members.csv").write_text(members)
    start = datetime.now(UTC)
    outcomes = homes.ingest(
        home,
        [
            ("t.csv", text.encode(), start + timedelta(microseconds=n))
            for n, text in enumerate(tables)
        ],
    )
    assert [outcome.status for outcome in outcomes] == ["accepted"] * len(tables)
    balancing_steps.bid(home, RuleVersion.current(home))
    return home
