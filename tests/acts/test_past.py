from datetime import UTC, datetime

import pytest

from gridsettle.orchestration.past import entries_as_of, settled_as_of
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import Arrival, RulesInForce, Waiver
from support import homes, site
from support.site import EVENT_DAY, JULY, at

SHA256 = "0" * 64


def on(day):
    return datetime(2020, 1, day, tzinfo=UTC)


def arrival(received, recorded):
    times = {"received_at": on(received), "recorded_at": on(recorded)}
    return Arrival(sha256=SHA256, file="a", origin="a", route="log", **times)


def rules(recorded):
    return RulesInForce(files={str(recorded): SHA256}, recorded_at=on(recorded))


def test_what_was_known_goes_by_the_record_but_loaded_history_by_arrival():
    waiver = Waiver(sha256=SHA256, reason="r", waived_by="w", recorded_at=on(14))
    entries = [
        rules(10),
        arrival(1, 11),
        arrival(3, 11),
        rules(11),
        arrival(4, 13),
        waiver,
        rules(15),
    ]
    assert entries_as_of(entries, on(2)) == ([entries[1]], entries[3])
    assert entries_as_of(entries, on(12)) == (entries[:4], entries[3])
    assert entries_as_of(entries, on(15)) == (entries, entries[6])


def test_a_month_is_settled_as_it_stood_and_the_home_is_left_alone(settled):
    journal = settled.journal.path.read_bytes()
    with settled_as_of(settled, at(EVENT_DAY, "10:00", 1), JULY, site.AGGREGATOR) as past:
        # Eleven working days through 15 July, less the one declared late.
        [row] = homes.table(past, "settlement")
        assert (row["ready_days"], row["events_met"], row["cost"]) == ("10", "1", "1000.00")
    assert not past.root.exists()
    assert settled.journal.path.read_bytes() == journal
    with (
        pytest.raises(GridsettleError, match="no day of 2019-07 had ended"),
        settled_as_of(settled, at(JULY, "23:00"), JULY, site.AGGREGATOR),
    ):
        pass
