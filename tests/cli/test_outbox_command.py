from datetime import UTC, datetime, timedelta

import pytest
from typer.testing import CliRunner

from gridsettle.cli.main import app
from support.command import gridsettle, rows
from support.site import metering
from support.smtp_server import smtp_server


@pytest.fixture
def message(tmp_path):
    _, content, _ = metering(datetime.now(UTC).date() - timedelta(1))
    (tmp_path / "m.xml").write_bytes(content)
    return tmp_path / "m.xml"


def run(home, *arguments, expect=0):
    done = CliRunner().invoke(app, [*map(str, arguments), "--home", str(home.root)])
    assert done.exit_code == expect, (done.stderr, done.exception)
    return done


def test_a_receipt_that_ingest_could_not_mail_goes_with_a_later_command(home, message):
    with smtp_server(home.root, "tls") as server:
        (home.root / "gridsettle.toml").write_text(server.toml)
        server.refusals["a@example.org"] = "451 Try later"
        assert "451 Try later" in gridsettle("ingest", message, home=home.root).stderr
        [row] = rows(run(home, "outbox", "--send", "--format", "csv", expect=1).stdout)
        assert (row["to"], row["attempts"]) == ("a@example.org", "2")
        assert "451 Try later" in row["last_error"]
        server.refusals.clear()
        assert "1 sent, 0 waiting" in run(home, "outbox", "--send").stderr
    [mail] = server.mails
    assert mail.subject == "80021"
    assert "m.xml" in mail.text
    assert list(mail.attachments.values()) == [(home.outbox / row["file"]).read_bytes()]
    assert rows(run(home, "outbox", "--format", "csv").stdout) == []
    [row] = rows(run(home, "outbox", "--all", "--format", "csv").stdout)
    assert row["status"] == "sent"


def test_an_outbox_that_cannot_be_written_delays_only_the_receipt(home, message):
    home.outbox.rmdir()
    home.outbox.touch()
    assert "receipts wait" in run(home, "ingest", message).stderr
    home.outbox.unlink()
    run(home, "ingest", message)
    assert len(list(home.outbox.glob("*.xml"))) == 2
    assert "Mail is off" in run(home, "outbox").stderr
    assert "Mail is off" in gridsettle("outbox", "--send", home=home.root, expect=2).stderr
