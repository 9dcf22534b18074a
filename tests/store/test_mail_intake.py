import pytest

from gridsettle.schemas.progress import no_progress
from gridsettle.store import inbox, intake
from gridsettle.store.archive import sha256_of
from gridsettle.store.home import Home
from gridsettle.store.mail_intake import held_mail
from gridsettle.store.rebuild import rebuild_ledger
from gridsettle.store.rule_versions import RuleVersion
from support import homes, signing, site
from support.command import gridsettle, rows
from support.signing import ADDRESS, mail
from support.site import AGGREGATOR, EVENT_DAY

_, XML, _ = site.availability(EVENT_DAY)
FILES, SUBJECT = {"a.xml": XML}, "availability"


@pytest.fixture(scope="module")
def signer(tmp_path_factory):
    return signing.make_signer(tmp_path_factory.mktemp("keys") / "gost", "gost")


@pytest.fixture
def home(tmp_path, signer):
    files = site.RULE_FILES | signing.registry_files((AGGREGATOR, ADDRESS, signer))
    return Home.create(tmp_path / "home", files)


def at(clock):
    return site.at(EVENT_DAY, clock, -1)


def take(home, content, clock):
    path = home.root.parent / "mail"
    path.write_bytes(content)
    return intake.take_paths(home, [path], intake.ArrivalTimes(at(clock)), no_progress)


def outcomes(home, arrival_ids):
    with homes.ledger(home) as warehouse:
        found = intake.outcomes(warehouse, arrival_ids)
    return [(one.status, *(finding.code for finding in one.findings)) for one in found]


def messages(home):
    return [(row["received_at"][11:19], row["status"]) for row in homes.table(home, "messages")]


def register(home, *aggregators):
    for name, content in signing.registry_files(*aggregators).items():
        (home.root / name).write_bytes(content)


def test_the_command_archives_the_whole_mail_and_loads_its_attachment(home, signer, tmp_path):
    sent = mail(signer, SUBJECT, FILES, "Сбыт <A@example.org>")
    (tmp_path / "m.eml").write_bytes(sent)
    options = ["--received-at", "2019-07-14 08:30:01", "--format", "csv"]
    [row] = rows(gridsettle("ingest", tmp_path / "m.eml", *options, home=home.root).stdout)
    assert (row["file"], row["sha256"], row["status"]) == ("a.xml", sha256_of(XML), "late")
    with homes.ledger(home) as warehouse:
        [(_, sha256, mail_id, *rest)] = warehouse.rows("select * from ledger.envelopes")
    assert (home.archive.get(sha256), rest) == (sent, [ADDRESS, SUBJECT])
    assert f"Message-ID: {mail_id}\r\n".encode() in sent


def test_a_forgery_neither_blocks_nor_backdates_nor_borrows_from_the_genuine_file(
    home, signer, monkeypatch
):
    sent = [(None, "08:00"), (signer, "09:00"), (None, "07:00")]
    ids = [take(home, mail(key, SUBJECT, FILES), clock)[0][0] for key, clock in sent]
    expected = [("rejected", "mail-unsigned"), ("late", "late"), ("rejected", "mail-unsigned")]
    assert (outcomes(home, ids), messages(home)) == (expected, [("09:00:00", "late")])
    monkeypatch.setenv("PATH", "")
    rebuild_ledger(home, RuleVersion.current(home), no_progress)
    assert (outcomes(home, ids), messages(home)) == (expected, [("09:00:00", "late")])


def test_an_aggregator_cannot_hold_a_place_for_anothers_file(home, signer):
    register(home, (AGGREGATOR, ADDRESS, None), ("7707083893", "b@example.org", signer))
    ids, _ = take(home, mail(signer, SUBJECT, FILES, "b@example.org"), "08:00")
    assert outcomes(home, ids) == [("rejected", "mail-foreign-sender", "mail-kept")]
    take(home, XML, "09:00")
    assert messages(home) == [("09:00:00", "late")]


def test_a_mail_is_taken_again_once_its_certificate_is_registered_and_keeps_its_time(home, signer):
    register(home, (AGGREGATOR, ADDRESS, None))
    take(home, mail(signer, SUBJECT, FILES), "08:00")
    refusal, kept = homes.table(home, "findings")
    assert refusal["code"] == "mail-no-certificate"
    register(home, (AGGREGATOR, ADDRESS, signer))
    [path] = [word for word in kept["message"].split() if word.startswith("archive/")]
    ids, _ = take(home, (home.root / path.rstrip(".")).read_bytes(), "23:00")
    assert outcomes(home, ids) == [("accepted", "mail-seen-before")]
    assert messages(home) == [("08:00:00", "accepted")]


def test_without_the_engine_a_mail_is_held_and_a_late_copy_does_not_overtake_it(
    home, signer, monkeypatch, tmp_path
):
    sent = mail(signer, SUBJECT, FILES)
    signing.hide_gost_engine(monkeypatch, tmp_path)
    for clock in ("08:00", "08:45"):
        ids, [fault] = take(home, sent, clock)
        assert (ids, "libengine-gost-openssl" in fault.cause) == ([], True)
    take(home, XML, "09:00")
    assert messages(home) == [("09:00:00", "late")]
    monkeypatch.undo()
    assert outcomes(home, inbox.look(home, at("10:00"))) == [("accepted",)]
    assert (messages(home), held_mail(home)) == ([("08:00:00", "accepted")], [])
    with homes.ledger(home) as warehouse:
        sql = "select counts from ledger.declarations join ledger.messages using (message_id)"
        assert warehouse.rows(sql) == [(True,)]


def test_a_stated_time_does_not_backdate_a_late_file(home, signer, tmp_path):
    take(home, XML, "09:00")
    (tmp_path / "m.eml").write_bytes(mail(signer, SUBJECT, FILES))
    times = intake.ArrivalTimes(at("10:00"), stated=at("08:00"))
    intake.take_paths(home, [tmp_path / "m.eml"], times, no_progress)
    assert messages(home) == [("09:00:00", "late")]


def test_the_inbox_waits_for_the_whole_mail(home, signer):
    sent = mail(signer, SUBJECT, FILES)
    (home.inbox / "m.eml").write_bytes(sent[:-100])
    assert inbox.look(home, at("08:29:00")) + inbox.look(home, at("08:30:00")) == []
    (home.inbox / "m.eml").write_bytes(sent)
    assert len(inbox.look(home, at("08:31:00")) + inbox.look(home, at("08:31:05"))) == 1
    assert (messages(home), list(home.inbox.iterdir())) == ([("08:31:00", "late")], [])


def test_a_broken_registry_costs_a_mail_in_the_inbox_nothing(home, signer, caplog):
    (home.registry / f"{AGGREGATOR}.pem").write_text("")
    (home.inbox / "m.eml").write_bytes(mail(signer, SUBJECT, FILES))
    assert inbox.look(home, at("08:30:00")) + inbox.look(home, at("08:30:05")) == []
    assert "not an X.509 certificate" in caplog.text
    register(home, (AGGREGATOR, ADDRESS, signer))
    inbox.look(home, at("09:00"))
    assert messages(home) == [("08:30:00", "accepted")]
