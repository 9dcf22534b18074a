import io
import zipfile
from datetime import date, timedelta
from email.message import EmailMessage
from importlib.resources import files

import pytest
from lxml import etree

from gridsettle.parsers.messages.receipt import REPLY_BY_CODE, reply_to_refused, write_receipt
from gridsettle.parsers.paths import unpack
from gridsettle.schemas import findings
from gridsettle.schemas.findings import Finding, FindingText, Language, Severity
from gridsettle.schemas.journal import Envelope, Waiver
from gridsettle.schemas.messages import Status
from gridsettle.schemas.progress import no_progress
from gridsettle.schemas.receipts import Receipt, Reply
from gridsettle.store import intake, outbox_register, receipts
from gridsettle.store.outbox_queue import Queue
from gridsettle.store.rebuild import rebuild_ledger
from gridsettle.store.rule_versions import RuleVersion
from support import homes
from support.site import AGGREGATOR, EVENT_DAY, at, availability, event, metering

NOW = at(EVENT_DAY, "13:00", 1)
XSD = etree.XMLSchema(file=str(files("gridsettle.schemas.xsd") / "80021.xsd"))
NAME, GOOD, ON_TIME = metering(EVENT_DAY)
STRANGERS = metering(EVENT_DAY, sender="7702000002")[1]


@pytest.fixture
def door_error(monkeypatch):
    """An error about how a file came, with a code that receipts know nothing of."""
    texts = dict.fromkeys(Language, "Not sealed.")
    monkeypatch.setitem(findings.catalogue(), "unsealed", FindingText(Severity.ERROR, texts, texts))
    return Finding("unsealed")


def arrive(home, name, content, when, *, mail_from=None, headers="", notes=(), route="log"):
    envelope = None
    if mail_from is not None:
        mail = home.archive.put(f"{headers}From: {mail_from}\n\n".encode())
        envelope = Envelope(sha256=mail, mail_id="<1@x>", from_address=mail_from, subject="80020")
    entries = [intake.archive_file(home, f, when, route, notes) for f in unpack(name, content)]
    return intake.record(home, [e.model_copy(update={"envelope": envelope}) for e in entries])[0]


def issue(home, now=NOW):
    with homes.ledger(home) as warehouse:
        return receipts.issue(warehouse, RuleVersion.current(home).rules, now)


def written(home):
    """In order of arrival, each checked against the XSD."""
    roots = [etree.parse(path).getroot() for path in home.outbox.iterdir()]
    for root in roots:
        XSD.assertValid(root)
    return sorted(roots, key=lambda root: int(root.get("id")))


def each(home, path):
    return [root.xpath(f"string({path})") for root in written(home)]


def letters(home, column):
    return [row[column] for row in Queue(home, NOW).table(with_closed=True).records()]


def zipped(content):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("m.xml", content)
    return stream.getvalue()


def test_a_receipt_names_the_mail_the_file_and_the_lateness(home):
    (home.root / "gridsettle.toml").write_text('[daily]\nlanguage = "en"\n')
    late = at(EVENT_DAY, "12:00:01", 1)
    arrival_id = arrive(home, "m.zip", zipped(GOOD), late, mail_from="a@example.org")
    assert issue(home) == 1
    [root] = written(home)
    assert dict(root.attrib) == {"class": "80021", "version": "1", "id": str(arrival_id)}
    assert root.xpath("email/*/text()") == ["<1@x>", "20190716120001", "a@example.org", "80020"]
    assert root.xpath("file/@zip | file/*/text()") == ["1", "m.xml", "20190715"]
    assert root.xpath("reply/@status | result/@status") == ["0", "late"]
    assert root.findtext("reply").startswith("Late: ")
    assert root.xpath("deadline/@*") == ["20190716120000", "20190716120001", "1"]
    [finding] = root.xpath("findings/finding[@code='late']")
    assert (finding.get("severity"), finding.get("line")) == ("warning", "6")
    assert "due by 2019-07-16 12:00:00" in finding.findtext("cause")
    assert "waives" in finding.findtext("mend")


def test_each_outcome_has_its_status(home, door_error):
    cases = [
        (GOOD, "0"),
        (availability(date(2019, 7, 18))[1], "0"),
        (GOOD.replace(b">500<", b">500,5<", 1), "0"),  # warnings, and yet usable
        (GOOD.replace(b"<value>", b'<value status="1">', 1), "1"),
        (GOOD.replace(b">500<", b">-5<", 1), "1"),
        (STRANGERS, "2"),
        (GOOD.replace(b">500<", b">many<", 1), "3"),
        (b"<html/>", "3"),
        (zipped(zipped(zipped(zipped(GOOD)))), "3"),
        (b"Hello", "4"),
        (b"", "4"),
        (zipped(GOOD)[:-30], "4"),
    ]
    for content, _ in cases:
        arrive(home, "m.xml", content, ON_TIME)
    arrive(home, "m.xml", b"unread", ON_TIME, notes=[door_error])
    assert issue(home) == len(cases) + 1
    assert each(home, "reply/@status") == [*(status for _, status in cases), "2"]
    assert each(home, "reply")[0] == "Принято."


def test_a_finding_that_the_catalogue_lacks_still_gives_a_receipt():
    odd = [Finding("retired", 3, {"point": "\0<7>"}), Finding("late")]
    assert reply_to_refused(odd) is Reply.FORMAT_ERRORS
    receipt = Receipt(1, NOW, "]]>&\x01\ud800☃", "0" * 64, Status.REJECTED, Reply(3), odd)
    root = etree.fromstring(write_receipt(receipt, Language.RU))
    XSD.assertValid(root)
    assert root.findtext("file/name") == "]]>&��☃"
    assert root.xpath("//cause/text()") == ["point=�<7>", "late"]


def test_only_registered_addresses_are_answered(home):
    cases = [
        (GOOD, None, "a@example.org"),
        (STRANGERS, None, None),
        (b"Hello", None, None),
        (GOOD, "A@Example.org", "a@example.org"),
        (b"Hello", "a@example.org", "a@example.org"),
        (GOOD, "b@example.org", None),  # though the file names a registered sender
        (GOOD, "", None),
    ]
    for content, mail_from, _ in cases:
        arrive(home, NAME, content, ON_TIME, mail_from=mail_from)
    issue(home)
    assert letters(home, "to") == [to for *_, to in cases]
    assert len(written(home)) == len(cases)


def test_an_unsigned_mail_is_refused_and_only_a_registered_address_hears_so(home, tmp_path):
    for address in ("a@example.org", "b@example.org"):
        mail = EmailMessage()
        mail["From"], mail["Subject"], mail["Message-ID"] = f"Имя <{address}>", "80020", "<7@x>"
        mail.add_attachment(GOOD, "application", "xml", filename="m.xml")
        (tmp_path / "m.eml").write_bytes(bytes(mail))
        intake.take_paths(home, [tmp_path / "m.eml"], intake.ArrivalTimes(NOW), no_progress)
    issue(home)
    assert each(home, "reply/@status") == ["2", "2"]
    assert each(home, "email/id") == ["<7@x>", "<7@x>"]
    assert letters(home, "to") == ["a@example.org", None]
    assert not any(str(tmp_path) in text for text in each(home, "."))


def test_a_late_copy_stays_late_when_an_earlier_mail_turns_up(home):
    arrive(home, NAME, GOOD, NOW)
    arrive(home, NAME, GOOD, ON_TIME, mail_from="a@example.org", route="mail")
    issue(home)
    assert each(home, "result/@status") == ["late", "accepted"]


def test_every_code_with_a_status_of_its_own_is_an_error_in_the_catalogue():
    assert {Finding(code).severity for code in REPLY_BY_CODE} == {Severity.ERROR}


def test_a_robots_answer_is_not_answered_but_its_message_is(home):
    for content, headers in [
        (b"Away", "Auto-Submitted: Auto-Replied\n"),
        (b"Bounce", "Return-Path: <>\n"),
        (b"Broken", "Auto-Submitted: auto-generated\n"),
        (GOOD, "Auto-Submitted: auto-replied\n"),
    ]:
        arrive(home, NAME, content, ON_TIME, mail_from="a@example.org", headers=headers)
    issue(home)
    assert letters(home, "to") == [None, None, "a@example.org", "a@example.org"]


def test_a_repeat_says_so_and_keeps_the_first_arrival(home, door_error):
    first = arrive(home, NAME, GOOD, ON_TIME)
    arrive(home, "again.xml", GOOD, NOW)
    arrive(home, "unsealed.xml", GOOD, NOW, notes=[door_error])
    issue(home)
    assert each(home, "repeat/@of") == ["", str(first), str(first)]
    assert each(home, "result/@status") == ["accepted", "accepted", "rejected"]
    assert each(home, "deadline/@arrived") == ["20190716090000", "20190716090000", ""]
    assert each(home, "reply")[1] == "Принято. Этот файл уже был получен; повтор ничего не меняет."
    assert written(home)[2].xpath("//finding/@code") == ["unsealed"]


def test_each_copy_is_told_how_it_stood_when_it_came(home):
    homes.ingest(home, [(NAME, STRANGERS, ON_TIME)])
    with (home.registry / "aggregators.csv").open("a") as registry:
        registry.write("7702000002,Второй,b@example.org\n")
    arrive(home, NAME, STRANGERS, NOW)
    issue(home)
    assert each(home, "reply/@status") == ["2", "0"]
    assert each(home, "repeat/@rechecked") == ["", "1"]


def test_a_repeat_after_a_waiver_is_accepted(home):
    [outcome] = homes.ingest(home, [(NAME, GOOD, NOW)])
    issue(home)
    home.journal.append([Waiver(sha256=outcome.sha256, reason="Outage", waived_by="operator")])
    arrive(home, NAME, GOOD, NOW)
    issue(home)
    assert each(home, "result/@status") == ["late", "accepted"]


def test_each_arrival_is_answered_once_across_a_crash_and_a_rebuild(home, monkeypatch):
    monkeypatch.setattr(receipts, "BATCH_RECEIPTS", 2)
    arrive(home, *event(EVENT_DAY), route="issued")
    for number in (1, 2, 3):
        arrive(home, *metering(EVENT_DAY, number=number))
    with monkeypatch.context() as patch:
        patch.setattr(outbox_register, "move_cursor", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            issue(home)
    assert issue(home) == 0
    rebuild_ledger(home, RuleVersion.current(home), no_progress)
    arrive(home, *metering(EVENT_DAY, number=4))
    assert (issue(home), issue(home)) == (1, 0)
    assert each(home, "file/name") == [f"80020_2019-07-15_{n}.xml" for n in (1, 2, 3, 4)]
    assert all(AGGREGATOR in name for name in letters(home, "file"))


def test_an_arrival_that_is_not_loaded_yet_is_answered_later(home):
    with homes.ledger(home) as warehouse:
        arrive(home, NAME, GOOD, ON_TIME)
        assert receipts.issue(warehouse, RuleVersion.current(home).rules, NOW) == 0
    assert issue(home) == 1


def test_history_is_filed_and_not_mailed(home):
    def of_day(day):
        return metering(date(2019, 7, day))[:2]

    arrive(home, *of_day(12), NOW - timedelta(hours=72, seconds=1))
    arrive(home, *of_day(11), NOW - timedelta(hours=72))
    arrive(home, *of_day(8), NOW)  # eight days before the 16th
    arrive(home, *of_day(9), NOW)
    arrive(home, *of_day(1), NOW, mail_from="a@example.org")
    assert issue(home) == 5
    assert letters(home, "status") == ["too_old", "waiting", "too_old", "waiting", "waiting"]
