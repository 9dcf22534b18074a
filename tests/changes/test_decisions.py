"""Slips are mended on the record. In `july` each ready day earns 100, and the one event is met."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from gridsettle import GridsettleError, Home
from gridsettle.store.archive import sha256_of
from support import homes, site
from support.command import in_process, rows

DECLARED = sha256_of(site.availability(date(2019, 7, 30))[1])
REFUSAL = site.availability(date(2019, 7, 31), ready=False, number=2, clock="09:00")
WHY = {"reason": "A slip", "by": "clerk"}


def cost(home):
    home.ensure("settlement")
    return home.table("settlement").cost.sum()


def status(home, sha256):
    return home.table("messages").set_index("sha256").status[sha256]


@pytest.mark.slow
def test_a_withdrawn_file_is_as_if_it_had_never_come(july, tmp_path):
    home = Home(july.root)
    assert home.withdraw(DECLARED[:10], **WHY).stale_months == [site.JULY]
    assert (status(home, DECLARED), cost(home)) == ("withdrawn", 2200)
    assert list(home.table("deadlines", month="2019-07", status="missing").day) == [
        date(2019, 7, 30)
    ]
    assert home.withdraw(DECLARED, **WHY).files == {DECLARED: False}
    (tmp_path / "again.xml").write_bytes(july.archive.get(DECLARED))
    assert [file.status for file in home.ingest(tmp_path / "again.xml").files] == ["withdrawn"]
    home.withdraw(DECLARED, undo=True, **WHY)
    assert (status(home, DECLARED), cost(home)) == ("accepted", 2300)


def test_a_dry_run_prints_the_money_and_stores_nothing(july):
    journal = july.journal.content()
    words = ("restamp", DECLARED, "--received-at", "2019-07-29 08:31", "--reason", "A slip")
    done = in_process(*words, "--dry-run", "--format", "csv", "--home", july.root)
    assert [tuple(row.values())[2:] for row in rows(done.stdout) if row["month"] == "2019-07"] == [
        ("ready_days", "23", "22"),
        ("volume_mw", "0.100000", "0.095652"),
        ("cost", "2300.00", "2200.00"),
    ]
    assert july.journal.content() == journal


def test_a_waiver_is_revoked_and_given_again(july):
    home, late = Home(july.root), sha256_of(REFUSAL[1])
    homes.ingest(july, [REFUSAL])
    seen = []
    for revoke in (False, True, False):
        assert home.waive(late, revoke=revoke, **WHY).files == {late: True}
        seen.append(status(home, late))
    assert seen == ["accepted", "late", "accepted"]
    assert list(home.table("decisions").action) == ["waive", "revoke_waiver", "waive"]


def test_no_arrival_is_corrected_into_the_future(july):
    with pytest.raises(GridsettleError, match="lies in the future"):
        Home(july.root).restamp(DECLARED, datetime.now(UTC) + timedelta(minutes=6), **WHY)


@pytest.mark.slow
def test_every_decision_survives_a_rebuild_and_the_past_can_still_be_explained(july):
    home, late = Home(july.root), sha256_of(REFUSAL[1])
    homes.ingest(july, [REFUSAL])
    other = sha256_of(site.availability(date(2019, 7, 29))[1])
    moments = []
    for decide in (
        lambda: home.withdraw(DECLARED, **WHY),
        lambda: home.waive(late, **WHY),
        lambda: home.restamp(other, "2019-07-28 08:31", **WHY),
        lambda: home.waive(late, revoke=True, **WHY),
        lambda: home.withdraw(DECLARED, undo=True, **WHY),
    ):
        moments.append(datetime.now(UTC))
        decide()
    assert cost(home) == 2200
    before = {name: home.show(name) for name in ("decisions", "messages", "settlement")}
    home.rebuild()
    assert {name: home.show(name) for name in before} == before
    costs = [home.explain(site.OBJECT, "2019-07", as_of=moment).working.cost for moment in moments]
    assert costs == [Decimal(roubles) for roubles in (2300, 2200, 2100, 2000, 2100)]
    assert home.issue_acts("2019-07").has_new
    assert home.verify_acts("2019-07").faults == []
