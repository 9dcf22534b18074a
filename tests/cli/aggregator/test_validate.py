import json
import re
from datetime import date
from pathlib import Path

import pytest

from gridsettle.cli.outgoing import HOME_MARKS
from gridsettle.store.home import Home
from support import signing, site
from support.command import gridsettle, rows

METERING = site.metering(site.EVENT_DAY)[1]
AVAILABILITY = site.availability(site.EVENT_DAY)[1]
IN_TIME = "2019-07-14 06:15"

# Each fault, planted in a good message: the code, the line and the status.
PLANTED = [
    (METERING.replace(b">500<", b">five<", 1), "bad-value", 17, "rejected"),
    (METERING.replace(b' start="0030"', b""), "missing-attribute", 18, "rejected"),
    (METERING.replace(b"<day>20190715</day>", b""), "missing-element", 3, "rejected"),
    (METERING[:-40], "not-xml", 66, "rejected"),
    (METERING.replace(b"7701000001", b"7701000002"), "bad-tax-number", 9, "rejected"),
    (METERING.replace(b"7701000001", b"7701000019"), "unknown-sender", 9, "rejected"),
    (re.sub(rb'<period start="0030".*', b"", METERING), "period-gap", 19, "accepted"),
    (METERING.replace(b"<value>", b'<value status="1">', 1), "flagged-value", 17, "accepted"),
    (METERING.replace(b'code="001"', b'code="002"'), "unknown-point", 16, "accepted"),
    (METERING.replace(b'code="01"', b'code="02"'), "missing-point", 9, "accepted"),
    (METERING.replace(b">500<", b">0<"), "day-of-zeros", 15, "accepted"),
    (METERING.replace(b">500<", b">500000<", 1), "value-jump", 17, "accepted"),
    (METERING.replace(b"<day>20190715", b"<day>20190712"), "late", 6, "late"),
    (AVAILABILITY.replace(b"770100000101", b"17"), "odd-object-id", 5, "accepted"),
    (AVAILABILITY.replace(b"500100001001", b"pump"), "odd-device-id", 6, "accepted"),
    (AVAILABILITY.replace(b"1001", b"1101"), "bad-consumer-tax-number", 6, "accepted"),
    (b"PK\x03\x04 cut short", "zip-broken", None, "rejected"),
]


@pytest.fixture
def check(run, home):
    def invoke(content, *options, at=IN_TIME, expect=0):
        Path("m.xml").write_bytes(content)
        options = ("--home", home.root, "--received-at", at, "--format", "json", *options)
        return json.loads(run("validate", "m.xml", *options, expect=expect).stdout)

    return invoke


def codes(report):
    return [finding["code"] for finding in report["findings"]]


@pytest.mark.parametrize(
    ("content", "code", "line", "status"), PLANTED, ids=[p[1] for p in PLANTED]
)
def test_each_fault_comes_out_in_both_languages(check, content, code, line, status):
    [english] = check(content, expect=int(status == "rejected"))
    [russian] = check(content, "--lang", "ru", "--strict", expect=1)
    assert english["status"] == russian["status"] == status
    at = codes(english).index(code)
    assert english["findings"][at]["line"] == line
    for part in ("cause", "mend"):
        assert english["findings"][at][part] in english["findings"][at]["message"]
        assert re.search("[а-я]{3}", russian["findings"][at][part])


def test_every_finding_comes_at_once(check):
    content = METERING.replace(b'version="2"', b'version="3"').replace(b">500<", b">x<", 2)
    [report] = check(content.replace(b"7701000001", b"7701000002"), expect=1)
    assert sorted(codes(report)) == [
        "bad-tax-number", "bad-value", "bad-value", "bad-version", "time-left", "unknown-sender",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("at", "status", "told"),
    [
        (IN_TIME, "accepted", "2019-07-14 08:30:00 Moscow time: 2 h 15 min are left"),
        ("2019-07-14T05:30:00.9Z", "accepted", "0 h 0 min are left"),
        ("2019-07-14 08:30:01", "late", "was due by 2019-07-14 08:30:00"),
    ],
)
def test_the_deadline(check, at, status, told):
    [report] = check(AVAILABILITY, "--strict", at=at, expect=int(status == "late"))
    [finding] = report["findings"]
    assert (report["file"], report["kind"], report["status"]) == ("m.xml", "availability", status)
    assert told in finding["message"]


def test_history_has_no_deadline(check):
    [report] = check(site.metering(date(2019, 6, 3))[1], at="2019-06-04 09:00")
    assert report["findings"] == []


def test_it_agrees_with_intake(run, home):
    Path("drop").mkdir()
    for number, content in enumerate([METERING, AVAILABILITY, *(p[0] for p in PLANTED)]):
        Path(f"drop/{number}.xml").write_bytes(content)
    options = ("--home", home.root, "--format", "csv")
    arrival = ("drop", "--received-at", IN_TIME, *options)
    foretold = rows(run("validate", *arrival, expect=1).stdout)
    run("ingest", *arrival, expect=1)

    def said(table, *columns):
        kept = (row for row in table if "code" not in columns or row["code"] != "time-left")
        return {(Path(row["file"]).name, *(row[column] for column in columns)) for row in kept}

    messages, findings = (rows(run("show", t, *options).stdout) for t in ("messages", "findings"))
    assert len(messages) == len(PLANTED) + 2
    assert said(foretold, "kind", "status") == said(messages, "kind", "status")
    columns = ("line", "code", "severity", "message")
    assert said(foretold, *columns) == said(findings, *columns)


def test_a_mail_is_judged_attachment_by_attachment(check, home, tmp_path):
    own, other = (signing.make_signer(tmp_path / name) for name in ("own", "other"))
    for name, content in signing.registry_files((site.AGGREGATOR, signing.ADDRESS, own)).items():
        (home.root / name).write_bytes(content)
    files = {"good.xml": METERING, "bad.xml": METERING.replace(b">500<", b">x<", 1)}
    good, bad = check(signing.mail(own, "80020", files), expect=1)
    assert (good["file"], good["status"]) == ("m.xml/good.xml", "accepted")
    assert (bad["status"], codes(bad)) == ("rejected", ["bad-value", "time-left"])
    forged = signing.mail(other, "80020", {"good.xml": METERING})
    assert codes(check(forged, expect=1)[0]) == ["mail-wrong-signer"]
    assert codes(check(forged, "--format-only")[0]) == []


def test_the_registry_is_used_only_in_a_home(run, home, monkeypatch):
    stranger = Path("m.xml").resolve()
    stranger.write_bytes(METERING.replace(b"7701000001", b"7701000019"))
    assert "Only the format was checked" in run("validate", stranger, "--strict").stderr
    assert "not a gridsettle home" in run("validate", stranger, "--home", ".", expect=2).stderr
    monkeypatch.chdir(home.root)
    assert "m.xml:9: error [unknown-sender]" in run("validate", stranger, expect=1).stdout
    run("validate", stranger, "--format-only")


@pytest.mark.parametrize("mark", HOME_MARKS)
def test_the_marks_of_a_home_are_the_homes_own(tmp_path, mark):
    (tmp_path / "archive").mkdir()
    (tmp_path / mark).touch()
    assert Home.exists_at(tmp_path)


def test_a_missing_path_stops_no_other(run):
    Path("m.xml").write_bytes(METERING)
    done = run("validate", "absent.xml", "m.xml", expect=2)
    assert done.stdout == "m.xml: accepted (errors: 0, warnings: 0)\n"
    assert "absent.xml" in done.stderr


def test_it_leaves_the_home_untouched_and_imports_nothing_heavy(home, tmp_path):
    def snapshot():
        return {path: path.stat().st_mtime_ns for path in [home.root, *home.root.rglob("*")]}

    (tmp_path / "drop").mkdir()
    for name, content in {"m.xml": METERING, "a.xml": AVAILABILITY, "x.txt": b"text"}.items():
        (tmp_path / "drop" / name).write_bytes(content)
    before = snapshot()
    profiled = {"PYTHONPROFILEIMPORTTIME": "1"}
    done = gridsettle("validate", tmp_path / "drop", home=home.root, env=profiled, expect=1)
    imported = set(re.findall(r"\| +(\w+)", done.stderr))
    assert "lxml" in imported
    assert not imported & {"dagster", "dbt", "pandas", "duckdb", "pyarrow", "numpy", "xmlschema"}
    assert snapshot() == before
