"""Not a folder, because the winner depends on the messages' bytes."""

from datetime import date
from hashlib import sha256

import pytest

from support.homes import settle, table
from support.scenario import Scenario

START_HOURS = range(9, 17)


@pytest.mark.slow
def test_with_equal_number_and_arrival_the_highest_sha256_wins(tmp_path):
    when = tmp_path / "when"
    when.mkdir()
    (when / "objects.csv").write_text("object\nplant\n")
    (when / "availability.csv").write_text("objects,days\nplant,2019-07-01\n")
    (when / "events.csv").write_text(
        "objects,days,start_hour,resend\n"
        + "".join(f"plant,2019-07-01,{hour},{hour}\n" for hour in START_HOURS)
    )
    scenario = Scenario(when)
    declaration, *notices = scenario.arrivals
    losers = sorted(zip(START_HOURS, notices, strict=True), key=lambda n: sha256(n[1][1]).digest())
    winning_hour, winner = losers.pop()
    # Neither first nor last, so that the order of loading cannot pass for the rule.
    arrivals = [declaration, *(notice for _, notice in losers)]
    arrivals.insert(4, winner)

    home = settle(tmp_path / "home", scenario.rule_files, arrivals, [date(2019, 7, 1)])

    assert [row["start_hour"] for row in table(home, "events")] == [str(winning_hour)]
