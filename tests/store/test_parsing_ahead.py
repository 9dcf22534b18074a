"""Readings reach the ledger exactly, whoever parses them and however they are batched."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from gridsettle.parsers.messages.writing import PointValues, write_metering
from gridsettle.schemas.progress import no_progress
from gridsettle.schemas.settings import WorkerSettings
from gridsettle.store import intake, ledger, workers
from gridsettle.store.archive import DamagedArchiveError, sha256_of
from gridsettle.store.rule_versions import RuleVersion
from support import homes
from support.site import AGGREGATOR, at, metering

NOW = datetime(2019, 7, 1, tzinfo=UTC)


@pytest.fixture
def pool(monkeypatch):
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    monkeypatch.setattr(workers, "WORTH_A_POOL_BYTES", 1)
    monkeypatch.setattr(workers, "TASK_BYTES", 1)


def test_extreme_and_unusable_readings_are_stored_exactly(home):
    channels = {
        "01": [Decimal("99999999.999999999")] * 48,
        "02": [-3, *[0] * 47],
        "03": [Decimal("0.000000001"), *[0] * 47],
        "04": [None] * 48,
        "05": [10**13] * 48,
    }
    content = write_metering(
        sender_inn=AGGREGATOR,
        sender_name="",
        day=date(2019, 6, 3),
        number=1,
        created_at=NOW,
        points=[PointValues(code, "", {code: values}) for code, values in channels.items()],
    )
    homes.ingest(home, [("a.xml", content, NOW)])
    with homes.ledger(home) as warehouse:
        sql = "select channel, hourly_kwh, total_kwh, unusable_code from ledger.channel_days"
        assert warehouse.rows(sql) == [
            ("01", [Decimal("199999999.999999998")] * 24, Decimal("4799999999.999999952"), None),
            ("02", None, -3, "negative-value"),
            ("03", [Decimal("1E-9"), *[0] * 23], Decimal("1E-9"), None),
            ("04", None, None, "missing-value"),
            ("05", None, 48 * 10**13, "value-too-large"),
        ]


def test_readings_are_stored_in_order_of_day(home):
    days = [date(2019, 6, number) for number in (5, 3, 4)]
    homes.ingest(home, [(f"{n}.xml", metering(day)[1], NOW) for n, day in enumerate(days)])
    with homes.ledger(home) as warehouse:
        stored = warehouse.rows("select day from ledger.channel_days order by rowid")
    assert [day for (day,) in stored] == sorted(days)


def test_each_file_keeps_its_own_readings_through_a_pool(home, tmp_path, pool, monkeypatch):
    monkeypatch.setattr(ledger, "BATCH_FILES", 2)
    folder, log = tmp_path / "sent", {}
    folder.mkdir()
    # They arrive in the reverse of the order in which they are archived, and one comes twice.
    for name, number in zip("abcdef", (1, 2, 3, 4, 5, 1), strict=True):
        (folder / name).write_bytes(metering(date(2019, 6, number), [10 * number] * 24)[1])
        log[name] = at(date(2019, 6, 20 - len(log)), "09:00")
    with workers.open_parsers(home.archive, WorkerSettings()) as parsers:
        times = intake.ArrivalTimes(NOW, log=log)
        intake.take_paths(home, [folder], times, no_progress, on_archived=parsers.greet)
        with ledger.open_ledger(home, RuleVersion.current(home), parsers=parsers) as warehouse:
            stored = warehouse.rows(
                """select file, total_kwh from ledger.channel_days
                join ledger.messages using (message_id) order by message_id"""
            )
    assert stored == [("f", 240), ("e", 1200), ("d", 960), ("c", 720), ("b", 480)]


def test_a_damaged_file_is_named_by_a_pool_too(home, pool):
    contents = [metering(date(2019, 6, number))[1] for number in (3, 4)]
    hashes = [home.archive.put(content) for content in contents]
    home.archive.path(hashes[0]).write_bytes(contents[1])
    with (
        workers.open_parsers(home.archive, WorkerSettings()) as parsers,
        pytest.raises(DamagedArchiveError, match=sha256_of(contents[0])),
    ):
        parsers.take(hashes)
