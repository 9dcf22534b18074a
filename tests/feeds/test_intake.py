import io
import json
import zipfile
from datetime import date, timedelta
from decimal import Decimal

import pytest
from typer.testing import CliRunner

from gridsettle.cli.main import app
from gridsettle.parsers.own_rules import OwnRules
from gridsettle.parsers.rules import parse_rules
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.progress import no_progress
from gridsettle.schemas.registry import Member
from gridsettle.services.builds import build_on
from gridsettle.services.demand_response.targets import TARGETS
from gridsettle.store import inbox
from gridsettle.store.home import Home
from gridsettle.store.rebuild import rebuild_ledger
from gridsettle.store.rule_versions import RuleVersion
from support import homes, signing, site
from support.command import rows
from support.feeds import GERMANY, a44, entsoe_export, lines, time_series, workbook

MEMBERS = "group_id,member_id,technology,tariff_per_mwh,market"
PRICES, OUTPUT = "time,day_ahead", "member_id,time,actual_mwh"
HOUR = lines(PRICES, "2025-01-15 10:00,5")
FRENCH = a44(time_series({1: 7}, resolution="PT60M"))
UKRAINIAN = lines("date,hour,price", "2025-01-15,1,9")
QUARTERS = lines(
    OUTPUT, *(f"a,2025-01-15 {q // 4:02}:{q % 4 * 15:02},1" for q in range(48) if q != 20)
)


def send(home, files, *options):
    """Each file's status and the codes of its findings."""
    folder = home.root.parent / "sent"
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    paths = [str(folder / name) for name in files]
    arguments = [*paths, *options, "--home", str(home.root), "--format"]
    checked = CliRunner().invoke(app, ["validate", *arguments, "json"], catch_exceptions=False)
    verdicts = [
        (file["status"], *(finding["code"] for finding in file["findings"]))
        for file in json.loads(checked.stdout)
    ]
    taken = CliRunner().invoke(app, ["ingest", *arguments, "csv"], catch_exceptions=False)
    assert taken.exit_code == checked.exit_code
    assert sorted(row["status"] for row in rows(taken.stdout)) == sorted(v[0] for v in verdicts)
    assert all(f"[{code}]" in taken.stderr for verdict in verdicts for code in verdict[1:])
    return verdicts


def counted(home, columns="market, day_ahead", table="prices"):
    with homes.ledger(home) as warehouse:
        return warehouse.rows(
            f"""select {columns} from ledger.{table} join ledger.messages using (message_id)
            order by received_at, file, time"""
        )


def assert_rebuilds_alike(home):
    def whole():
        with homes.ledger(home) as warehouse:
            tables = ("arrivals", "judgements", "findings", "feeds", "prices", "member_output")
            return [warehouse.rows(f"select * from ledger.{t} order by all") for t in tables]

    before = whole()
    rebuild_ledger(home, RuleVersion.current(home), no_progress)
    assert whole() == before


def test_tables_are_listed_by_kind_and_only_the_message_is_answered(home):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.xml", workbook([["time", "day_ahead"], ["2025-01-15 10:00", 5]]))
        archive.writestr("b", lines(OUTPUT, "stranger,2025-01-15 10:00,-1.5"))
        archive.writestr("c.csv", lines(PRICES, "2025-01-15 11:00,6", "2025-01-15 12:00,six"))
        archive.writestr("d.csv", b'<message class="event">')
    assert send(home, {"all.zip": packed.getvalue()}) == [
        ("accepted",),
        ("accepted", "unknown-member"),
        ("rejected", "table-fault"),
        ("rejected", "not-xml"),
    ]
    assert [row["kind"] for row in homes.table(home, "messages")][:3] == [
        "prices",
        "output",
        "prices",
    ]
    assert counted(home) == [("main", 5)]
    assert counted(home, "member_id, actual_mwh", "member_output") == [("stranger", -1.5)]
    [receipt] = home.outbox.rglob("*.xml")
    assert "80021_unknown_d_" in receipt.name


@pytest.mark.slow
def test_markets_never_mix_and_a_file_moves_only_where_it_fits(home):
    assert send(home, {"z.csv": UKRAINIAN, "fr.xml": FRENCH}) == [
        ("rejected", "other-currency"),
        ("accepted",),
    ]
    assert send(home, {"z.csv": UKRAINIAN}, "--market", "ua") == [("accepted",)]
    assert send(home, {"fr.xml": FRENCH}, "--market", "ua") == [("rejected", "other-currency")]
    assert counted(home) == [("main", 7), ("ua", 9)]
    german = entsoe_export(("15.01.2025 00:00 - 15.01.2025 01:00", "3"))
    assert send(home, {"de.csv": german}) == [("rejected", "other-bidding-zone")]
    send(home, {"fr.xml": FRENCH}, "--market", "fr")
    by_code = a44(time_series({1: 4}, resolution="PT60M", zone=GERMANY))
    again = {"de.csv": german, "de.xml": by_code, "fr.xml": FRENCH}
    assert send(home, again) == [("accepted",)] * 3
    assert counted(home) == [("fr", 7), ("ua", 9), ("main", 3), ("main", 4)]
    assert_rebuilds_alike(home)


def test_a_file_sent_again_follows_new_settings_and_otherwise_changes_nothing(home):
    send(home, {"a.csv": HOUR})
    send(home, {"b.csv": HOUR})
    assert counted(home, "file, hour(time)") == [("a.csv", 8)]
    (home.root / "gridsettle.toml").write_text('[market]\nname="es"\ntimezone="Europe/Madrid"')
    assert counted(home, "market, hour(time)") == [("main", 8)]
    send(home, {"a.csv": HOUR})
    assert counted(home, "market, hour(time)") == [("es", 9)]


def test_a_correction_at_a_whole_hour_is_not_misread_among_quarters(home):
    (home.registry / "members.csv").write_bytes(lines(MEMBERS, "g,a,wind"))

    def at_hours(*hours):
        return lines(OUTPUT, *(f"a,2025-01-15 {hour:02}:00,2" for hour in hours))

    send(home, {"1.csv": QUARTERS})
    files = {
        "2.csv": at_hours(3),
        "3.csv": at_hours(5),  # the quarter that was missing
        "4.csv": at_hours(7, 8),
        "5.csv": lines(f"{OUTPUT},minutes", "a,2025-01-15 07:00,2,60"),
        "6.csv": at_hours(*range(11, 18)),
    }
    assert send(home, files) == [
        ("accepted", "period-as-before"),
        ("accepted", "period-as-before"),
        ("rejected", "period-unclear", "period-unclear"),
        ("accepted",),
        ("accepted", "period-longer"),
    ]
    assert counted(home, "minutes", "member_output")[47:] == [(15,)] * 2 + [(60,)] * 8
    assert_rebuilds_alike(home)


def test_the_inbox_takes_a_whole_price_document_at_once(home):
    (home.inbox / "whole.xml").write_bytes(FRENCH)
    (home.inbox / "stump.xml").write_bytes(FRENCH[:-40])
    now = site.at(site.EVENT_DAY, "08:00")
    inbox.look(home, now)
    inbox.look(home, now + timedelta(seconds=5))
    assert (counted(home), [p.name for p in home.inbox.iterdir()]) == ([("main", 7)], ["stump.xml"])


def test_even_a_signed_mail_brings_no_prices_and_holds_no_place_for_them(tmp_path):
    signer = signing.make_signer(tmp_path / "keys", "gost")
    files = site.RULE_FILES | signing.registry_files((site.AGGREGATOR, signing.ADDRESS, signer))
    home = Home.create(tmp_path / "home", files)
    mail = signing.mail(signer, "prices", {"a.csv": HOUR, "b.xml": FRENCH})
    when = ("--received-at", "2019-07-14 08:00")
    assert send(home, {"m.eml": mail}, *when) == [("rejected", "mail-table")] * 2
    assert counted(home) == []
    send(home, {"ours.csv": HOUR}, "--received-at", "2025-01-16 08:00")
    assert counted(home, "file, year(received_at)") == [("ours.csv", 2025)]


def test_members_and_margins_load_and_leave_demand_response_fresh(july):
    (july.registry / "members.csv").write_bytes(lines(MEMBERS, "g,a,wind,1.5,", "g,b,solar,,ua"))
    margins = "[{since=2026-01-01, percent=2.5}, {since=2020-01-01, percent=5}]"
    with (july.root / "gridsettle.toml").open("w") as settings:
        settings.write(f'[market]\nname = "ua"\nimbalance_margins = {margins}')
    assert send(july, {"a.csv": HOUR}, "--market", "au") == [("accepted", "market-unused")]
    with homes.ledger(july) as warehouse:
        assert warehouse.rows("select * exclude (start_date, end_date) from rules.members") == [
            ("g", "a", "wind", Decimal("1.5"), "ua"),
            ("g", "b", "solar", None, "ua"),
        ]
        assert warehouse.rows("from rules.imbalance_margins") == [
            (date.min, Decimal("0.05")),
            (date(2026, 1, 1), Decimal("0.025")),
        ]
        assert build_on(warehouse).stale(*TARGETS) == []


def test_an_acts_rules_hold_nothing_of_groups():
    plain = parse_rules(site.RULE_FILES)
    extra = {
        "registry/members.csv": lines(MEMBERS, "g,a,wind,7", "h,a,wind"),
        "gridsettle.toml": b'[market]\nname = "ua"\n[balancing]\nmethod = "cost"',
    }
    grouped = parse_rules(site.RULE_FILES | extra)
    assert grouped.registry.members_by_group["h"] == [Member("h", "a", "wind", None, "ua")]
    files = OwnRules(grouped).files(site.AGGREGATOR)
    assert files == OwnRules(plain).files(site.AGGREGATOR)
    assert "registry/members.csv" not in files


@pytest.mark.parametrize(
    ("file", "content", "column", "words"),
    [
        ("registry/members.csv", lines(MEMBERS, "g,a,wind", "g,a,wind"), "member_id", "line 2"),
        (
            "registry/members.csv",
            lines(MEMBERS, "g,a,wind", "g,b,wind,,de"),
            "market",
            "one market",
        ),
        ("registry/members.csv", lines(MEMBERS, "g,a,wind", "h,a,solar"), "technology", "line 2"),
        ("gridsettle.toml", b'[market]\ntimezone="Europe/Madird"', "market.timezone", "Madrid"),
        ("gridsettle.toml", b'[market]\nname=" "', "market.name", "visible"),
        ("gridsettle.toml", b'[balancing]\nbid_at="10:00+02:00"', "balancing.bid_at", "Moscow"),
    ],
)
def test_faulty_rules_are_refused(file, content, column, words):
    with pytest.raises(InputError) as refusal:
        parse_rules({file: content})
    [fault] = refusal.value.faults
    assert (fault.file, fault.column, words in fault.cause) == (file, column, True)
