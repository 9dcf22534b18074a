from datetime import date

import pytest

from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.messages import Kind
from gridsettle.store import inbox, waivers
from gridsettle.store.archive import sha256_of
from gridsettle.store.deadlines import contracts_in_force, deadline_table, deadlines
from gridsettle.store.rule_versions import RuleVersion
from support import homes, site
from support.command import gridsettle, show
from support.site import at

DAY = date(2019, 7, 2)


def status(home, now, kind=Kind.AVAILABILITY):
    with homes.ledger(home) as warehouse:
        registry = RuleVersion.current(home).rules.registry
        [row] = deadlines(warehouse, registry, DAY, DAY, now, [kind])
    return row.status, row.received_at


@pytest.mark.parametrize(
    ("clock", "expected"), [("08:30:00.9", "pending"), ("08:30:01", "missing")]
)
def test_a_message_is_missing_only_after_the_deadlines_own_second(home, clock, expected):
    assert status(home, at(DAY, clock, -1)) == (expected, None)


def test_a_late_correction_does_not_undo_a_timely_message(home):
    homes.ingest(home, [site.availability(DAY), site.availability(DAY, number=2, clock="09:00")])
    assert status(home, at(DAY, "00:00")) == ("on_time", at(DAY, "08:00", -1))


def test_a_rejected_message_keeps_no_deadline(home):
    name, content, received_at = site.availability(DAY)
    homes.ingest(home, [(name, content.replace(b'ready="1"', b'ready="x"'), received_at)])
    assert status(home, at(DAY, "00:00")) == ("missing", None)


def test_the_table_runs_from_the_contracts_start_to_the_next_working_day(home):
    with homes.ledger(home) as warehouse:
        registry = RuleVersion.current(home).rules.registry
        table = deadline_table(warehouse, registry, None, at(date(2019, 7, 5), "10:00"))
    assert sorted({row["day"].day for row in table.records()}) == [1, 2, 3, 4, 5, 8]


def test_the_warehouse_knows_the_contracts_and_the_calendar(home):
    (home.registry / "calendar.csv").write_text("date,working\n2019-07-02,no\n2019-07-06,yes\n")
    with homes.ledger(home) as warehouse:
        contracts = contracts_in_force(warehouse)
        table = deadline_table(warehouse, contracts, None, at(date(2019, 7, 5), "10:00"))
    assert sorted({row["day"].day for row in table.records()}) == [1, 3, 4, 5, 6]


@pytest.mark.slow
def test_a_waiver_is_recorded_and_the_next_run_pays_for_the_day(july):
    day = date(2019, 7, 31)
    late = site.availability(day, ready=False, number=2, clock="08:30:01")
    homes.ingest(july, [late])
    homes.run(july, [day])
    assert homes.table(july, "settlement")[0]["cost"] == "2300.00"

    prefix = sha256_of(late[1])[:8]
    done = gridsettle("waive", prefix, "--reason", "Link was down", "--by", "desk", home=july.root)
    assert "Stale until the next `gridsettle run`: 2019-07" in done.stderr
    [waiver] = show(july.root, "waivers")
    assert (waiver["file"], waiver["waived_by"], waiver["reason"]) == (
        late[0],
        "desk",
        "Link was down",
    )
    homes.run(july, [])
    assert homes.table(july, "settlement")[0]["cost"] == "2200.00"


def test_only_a_single_late_message_can_be_named_for_a_waiver(home):
    timely, broken = site.availability(DAY), ("a.xml", b"<message", at(DAY, "09:00"))
    # 17 hashes cannot all start with different digits.
    late = [site.availability(DAY, number=n, clock="09:00") for n in range(2, 19)]
    homes.ingest(home, [timely, broken, *late])
    digits = [sha256_of(content)[0] for _, content, _ in late]
    with homes.ledger(home) as warehouse:
        for prefix, cause in (
            (sha256_of(timely[1]), "came on time"),
            (sha256_of(broken[1]), "was rejected"),
            (max(digits, key=digits.count), "Several messages"),
            ("0" * 64, "No message"),
            ("%", "not the start"),
        ):
            with pytest.raises(GridsettleError, match=cause):
                waivers.message_by_prefix(warehouse, prefix)


def test_downtime_excuses_only_the_deadlines_that_fell_within_it(home):
    inbox.look(home, at(DAY, "08:00", -1))
    within, before = site.availability(DAY), site.availability(date(2019, 7, 1))
    for name, content, _ in (within, before):
        (home.inbox / name).write_bytes(content)
    for clock in ("10:00:00", "10:00:05"):
        inbox.look(home, at(DAY, clock, -1))

    gridsettle("waive", "--downtime", "2019-07-01", "--reason", "Our outage", home=home.root)
    rows = [row for row in show(home.root, "deadlines") if row["received_at"]]
    assert [(row["day"], row["status"]) for row in rows] == [
        ("2019-07-01", "late"),
        ("2019-07-02", "waived"),
    ]
