from datetime import UTC, date, datetime

import pytest

from gridsettle.demo.plant import generate_plant
from gridsettle.orchestration.control_steps import decide_stale_days
from gridsettle.parsers.feeds import feed_kind
from gridsettle.schemas.progress import no_progress
from gridsettle.store import results
from gridsettle.store.home import Home
from gridsettle.store.rebuild import rebuild_ledger
from gridsettle.store.rule_versions import RuleVersion
from support import homes
from support.feeds import lines

DAYS = [date(2025, 3, 3), date(2025, 3, 4)]
NOW = datetime(2025, 3, 5, tzinfo=UTC)
LATER = NOW.replace(minute=1)


def decide(home):
    return decide_stale_days(home, RuleVersion.current(home))


def test_time_and_power_are_not_prices():
    assert feed_kind(lines("time,power_kw", "2025-03-03 10:00,5")) == "control_readings"


@pytest.mark.slow
def test_only_what_changed_is_decided_and_a_rebuild_restores_it(tmp_path):
    home = Home.create(tmp_path / "home", {})
    assert decide(home) == {}
    files = [(*file, NOW) for day in DAYS for file in generate_plant(1, day).items()]
    assert {outcome.status for outcome in homes.ingest(home, files)} == {"accepted"}
    assert decide(home) == {day: [] for day in DAYS}
    assert decide(home) == {}
    targets = [row["target_kwh"] for row in homes.table(home, "control") if row["minute"] == "60"]
    assert targets == ["6000.00", "5800.00", "5400.00", "6000.00"] * 2

    homes.ingest(home, [("fix.csv", lines("time,power_kw", "2025-03-04 08:00,9000"), LATER)])
    with homes.ledger(home) as warehouse:
        assert "stale" in results.caveats(warehouse, "control")[0]
    assert list(decide(home)) == DAYS[1:]
    before = homes.table(home, "control")
    assert [before[80][column] for column in ("time", "energy_kwh", "action", "shed")] == [
        *("2025-03-04T08:00:00+02:00", "450.00", "shed", "mill+compressor+pump")
    ]
    rebuild_ledger(home, RuleVersion.current(home), no_progress)
    assert list(decide(home)) == DAYS
    assert homes.table(home, "control") == before
