import pytest

from gridsettle.orchestration.acts.verifying import verify_month
from gridsettle.schemas.errors import GridsettleError
from gridsettle.store import acts
from gridsettle.store.archive import sha256_of
from gridsettle.store.warehouse import open_warehouse
from support import homes, site
from support import two_aggregators as two
from support.acts import edit, faults, issue
from support.site import JULY
from support.two_aggregators import NORTH, SOUTH


def contents(home):
    return {p: p.read_bytes() for p in home.root.rglob("*") if p.is_file() and p.suffix != ".lock"}


@pytest.mark.slow
def test_each_version_verifies_under_its_own_rules_and_a_later_change_is_no_fault(corrected):
    edit(corrected.registry / "objects.csv", ",23000", ",46000")
    homes.table(corrected, "messages")
    before = contents(corrected)
    checks = verify_month(corrected, JULY)

    assert faults(checks) == []
    versions = [f"2019-07 {name} v{n}" for n in (1, 2) for name in (NORTH, SOUTH, "summary")]
    assert [c.where for c in checks if (c.verdict, c.what) == ("ok", "act")] == versions
    [later] = [c for c in checks if (c.verdict, c.what) == ("outdated", "act")]
    assert later.where == f"2019-07 {NORTH} v2"
    assert "registry give a total of 5520.00, against 2760.00" in later.detail
    assert contents(corrected) == before


@pytest.mark.slow
def test_changed_rows_and_an_act_issued_from_them_are_named(settled):
    with open_warehouse(settled) as warehouse:
        warehouse.execute(f"""
            update results.settlement set cost = 2200.01 where object_id = '{site.OBJECT}';
            update ledger.channel_days set hourly_kwh = [999] || hourly_kwh[2:]
            where point_code = '{site.POINT}' and day = '2019-07-02';
            delete from marts.baselines
            where device_id = '{two.DEVICE}' and day = '2019-07-03' and hour = 5
        """)
    issue(settled, NORTH)
    found = faults(verify_month(settled, JULY))

    assert [(c.verdict, c.where.split(",")[0]) for c in found if c.what == "warehouse"] == [
        ("changed", "ledger.channel_days"),
        ("missing", "marts.baselines"),
        ("changed", "results.settlement"),
    ]
    reading = next(c for c in found if "channel_days" in c.where)
    assert "80020_2019-07-02_1.xml" in reading.where
    assert reading.detail == "hourly_kwh[1] is 999.000000000, the archive gives 1000.000000000"
    assert f"{site.OBJECT} cost is 2200.01, recomputed 2200.00" in [c.detail for c in found]


def test_changed_and_lost_files_are_named(issued):
    entry = acts.latest(issued, JULY)[NORTH]
    metering, lost = (issued.archive.path(sha256_of(a[1])) for a in two.arrivals()[:2])
    edit(metering, ">500<", ">501<")
    lost.unlink()
    record = issued.archive.path(entry.files["act.json"])
    edit(record, "2200.00", "2300.00")
    folder = acts.folder_of(issued, entry)
    pdf, workbook = next(folder.glob("*.pdf")), next(folder.glob("*.xlsx"))
    pdf.write_bytes(pdf.read_bytes() + b" ")
    workbook.unlink()

    *found, unchecked = faults(verify_month(issued, JULY))
    assert {(issued.root / c.where, c.verdict) for c in found} == {
        *((path, "changed") for path in (metering, record, pdf)),
        *((path, "missing") for path in (lost, workbook)),
    }
    assert "80020_2019-06-17_1.xml" in [c.detail for c in found]
    assert unchecked.verdict == "unchecked"


@pytest.mark.parametrize(
    ("verdict", "becomes"),
    [
        ("changed", lambda line: line.replace(b"05:30:01", b"05:30:00")),
        ("changed", lambda line: b"{" + line),
        ("changed", lambda line: line.replace(b"05:30:01", b"05:30:00") + line),
        ("missing", lambda line: b""),
    ],
    ids=["edited", "broken", "inserted", "dropped"],
)
def test_a_touched_journal_line_is_named(issued, verdict, becomes):
    lines = issued.journal.path.read_bytes().splitlines(keepends=True)
    [at] = [n for n, line in enumerate(lines) if b'"received_at":"2019-07-09T05:30:01Z"' in line]
    lines[at] = becomes(lines[at])
    issued.journal.path.write_bytes(b"".join(lines))
    first = faults(verify_month(issued, JULY))[0]
    assert (first.verdict, first.where) == (verdict, f"archive/journal.jsonl, line {at + 1}")


def test_acts_struck_from_the_journal_are_missed(issued):
    lines = issued.journal.path.read_bytes().splitlines(keepends=True)
    issued.journal.path.write_bytes(b"".join(line for line in lines if b"issued_act" not in line))
    details = [check.detail for check in faults(verify_month(issued, JULY))]
    assert f"it has no entry for reports/acts/2019-07/{NORTH}/v1" in details
    assert "the warehouse has loaded lines that are now edited or gone" in details


def test_a_month_without_acts_is_not_called_verified(settled):
    with pytest.raises(GridsettleError, match="No act has been issued"):
        verify_month(settled, JULY)
