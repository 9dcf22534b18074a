import imaplib
import socket
import uuid
from dataclasses import replace

import pytest
from filelock import FileLock

from gridsettle.schemas.errors import GridsettleError
from gridsettle.store import imap, mailbox
from gridsettle.store.home import Home
from gridsettle.store.journal import Journal
from gridsettle.store.rule_versions import RuleVersion
from support import dovecot, homes, signing, site
from support.site import AGGREGATOR, EVENT_DAY

HANDLED = {"gridsettle-handled"}


@pytest.fixture(scope="module")
def shared_server():
    with dovecot.running() as server:
        yield server


@pytest.fixture
def server(shared_server, monkeypatch):
    monkeypatch.setenv("GRIDSETTLE_IMAP_PASSWORD", dovecot.PASSWORD)
    return replace(shared_server, user=uuid.uuid4().hex)


@pytest.fixture(scope="module")
def signer(tmp_path_factory):
    return signing.make_signer(tmp_path_factory.mktemp("keys") / "gost", "gost")


@pytest.fixture
def home(tmp_path, server, signer):
    files = signing.registry_files((AGGREGATOR, signing.ADDRESS, signer)) | server.home_files()
    return Home.create(tmp_path / "home", site.RULE_FILES | files)


def at(clock):
    return site.at(EVENT_DAY, clock, -1)


def send(server, signer, clock, number=1, flags=None):
    name, content, _ = site.availability(EVENT_DAY, number=number)
    sent = signing.mail(signer, "availability", {name: content})
    server.append(sent, at(clock), flags)
    return sent


def fetch(home, clock="12:00"):
    return len(mailbox.fetch(home, RuleVersion.current(home), at(clock)))


def configure(home, server, **changes):
    (home.root / "gridsettle.toml").write_bytes(server.home_files(**changes)["gridsettle.toml"])


def messages(home):
    rows = homes.table(home, "messages")
    return sorted((row["received_at"][11:19], row["status"]) for row in rows)


def test_mail_arrives_when_the_server_got_it_read_or_not_and_is_taken_once(home, server, signer):
    sent = send(server, signer, "08:30:00", flags="\\Seen")
    send(server, signer, "08:30:01", number=2)
    server.append(b"\xff\xfe no mail at all", at("08:00"))
    with FileLock(home.root / ".warehouse.lock"):
        assert [fetch(home, "08:30:00"), fetch(home), fetch(home)] == [2, 1, 0]
    expected = [("08:00:00", "rejected"), ("08:30:00", "accepted"), ("08:30:01", "late")]
    assert messages(home) == expected
    assert server.flags() == [HANDLED | {"\\Seen"}, HANDLED, HANDLED]
    _, arrival = home.journal.read()[1]
    assert (arrival.route, home.archive.get(arrival.envelope.sha256)) == ("mail", sent)


def test_a_large_mail_comes_whole_in_pieces(home, server, signer, monkeypatch):
    sent = send(server, signer, "08:00")
    monkeypatch.setattr(imap, "PIECE_BYTES", len(sent) // 2)
    assert fetch(home) == 1
    assert home.archive.get(home.journal.read()[0].entry.envelope.sha256) == sent


def test_a_mail_is_not_marked_until_it_is_journalled(home, server, signer, monkeypatch):
    def fail(*_):
        raise OSError("No space left on device")

    send(server, signer, "08:00")
    with monkeypatch.context() as patch:
        patch.setattr(Journal, "append", fail)
        with pytest.raises(OSError, match="No space"):
            fetch(home)
    assert (server.flags(), fetch(home), server.flags()) == ([set()], 1, [HANDLED])


def test_a_crash_before_the_mark_records_nothing_twice(home, server, signer):
    send(server, signer, "08:00")
    fetch(home)
    (home.root / ".mailbox.json").unlink()
    assert (fetch(home), len(home.journal.read())) == (0, 1)


def test_a_new_folder_of_the_same_name_is_read_from_its_start(home, server, signer):
    configure(home, server, folder="DR")
    for number in (1, 2):
        send(server, signer, "08:00", number)
        with server.client() as client:
            client.delete("DR")
            client.create("DR")
            client.copy(str(number), "DR")
        assert fetch(home) == 1


def test_without_the_engine_a_mail_waits_and_the_others_go_on(
    home, server, signer, monkeypatch, tmp_path, caplog
):
    send(server, signer, "08:00")
    send(server, None, "08:10", number=2)
    with monkeypatch.context() as patch:
        signing.hide_gost_engine(patch, tmp_path)
        assert (fetch(home), server.flags()) == (1, [set(), HANDLED])
        assert "libengine-gost-openssl" in caplog.text
        with pytest.raises(GridsettleError, match="libengine-gost-openssl"):
            fetch(home)
    assert fetch(home) == 1
    assert messages(home) == [("08:00:00", "accepted"), ("08:10:00", "rejected")]


def test_a_mail_that_breaks_the_connection_blocks_no_other(home, server, signer, monkeypatch):
    def uid(client, *arguments, real=imaplib.IMAP4.uid):
        if arguments == ("FETCH", "1", "(BODY.PEEK[])"):
            client.sock.shutdown(socket.SHUT_RDWR)
        if arguments[0] == "STORE":
            raise imaplib.IMAP4.error("keywords are not supported")
        return real(client, *arguments)

    send(server, signer, "08:00")
    send(server, signer, "08:10", number=2)
    with monkeypatch.context() as patch:
        patch.setattr(imaplib.IMAP4, "uid", uid)
        assert fetch(home) == 1
    assert (fetch(home), fetch(home)) == (1, 0)


def test_a_mail_over_the_limit_is_not_downloaded_and_blocks_no_other(
    home, server, signer, monkeypatch
):
    monkeypatch.setattr(imap, "MAX_FILE_BYTES", 2**20)
    server.append(b"Subject: 80020\r\n\r\n" + b"x" * 2**20, at("07:00"))
    send(server, signer, "08:00")
    assert (fetch(home), server.flags()) == (1, [set(), HANDLED])
    with pytest.raises(GridsettleError, match=r"1\.eml: It is over 1 MB, so it was not taken"):
        fetch(home)


@pytest.mark.parametrize("security", ["starttls", "none"])
def test_the_other_kinds_of_security(home, server, signer, security):
    configure(home, server, security=security, port=server.plain_port)
    send(server, signer, "08:00")
    assert fetch(home) == 1


def test_every_refusal_names_its_mend(home, server, monkeypatch):
    for changes, cause in [
        ({"ca_file": ""}, "cannot be trusted"),
        ({"ca_file": "", "security": "starttls", "port": server.plain_port}, "cannot be trusted"),
        ({"ca_file": "absent.pem"}, "absent.pem cannot be read as PEM"),
        ({"folder": "Почта"}, "has no folder 'Почта'"),
        ({"port": server.plain_port}, "Check host, port and security"),
    ]:
        configure(home, server, **changes)
        with pytest.raises(GridsettleError, match=cause):
            fetch(home)
    configure(home, server)
    for password, cause in [("wrong", "refused the"), ("пароль", "refused the"), ("", "needs its")]:
        monkeypatch.setenv("GRIDSETTLE_IMAP_PASSWORD", password)
        with pytest.raises(GridsettleError, match=f"{cause}.*GRIDSETTLE_IMAP_PASSWORD"):
            fetch(home)


def test_a_server_that_is_down_or_silent(home, server, monkeypatch):
    monkeypatch.setattr(imap, "TIMEOUT_SECONDS", 0.1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        configure(home, server, port=silent.getsockname()[1])
        with pytest.raises(GridsettleError, match=r"cannot be reached .*refused"):
            fetch(home)
        silent.listen()
        with pytest.raises(GridsettleError, match=r"cannot be reached .*timed out"):
            fetch(home)


def test_without_a_host_nothing_happens(tmp_path):
    assert fetch(Home.create(tmp_path, site.RULE_FILES)) == 0
