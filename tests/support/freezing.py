"""Writes the fixture of the current storage format: `cd tests && python -m support.freezing`.

Run it once for each format, before that is released. A released fixture is never made again.
"""

import json
import tarfile
import tempfile
from contextlib import chdir
from datetime import date
from email.message import EmailMessage
from pathlib import Path

import gridsettle
from gridsettle.demo.simulated.modem import SimulatedModem, listening
from gridsettle.orchestration import event_steps
from gridsettle.orchestration.resources import Site
from gridsettle.schemas.journal import ActResponse, Grounds
from gridsettle.schemas.polling import MeterProtocol
from gridsettle.services.acts import disputes
from gridsettle.store.archive import sha256_of
from gridsettle.store.home import Home
from gridsettle.store.migrations import FORMAT_VERSION
from support import metering, polled_home, site, snapshots, whole_home
from support import two_aggregators as two
from support.command import in_process

FIXTURES = Path(__file__).resolve().parents[1] / "formats"
SHOWN = "shown.json"


def live_a_little(folder):
    """Adds to `whole_home` a refused mail, a called event, a corrected act, bills and polls."""
    whole_home.lay_out(folder)
    for name, command in whole_home.COMMANDS.items():
        in_process(*command, expect=whole_home.EXITS[name])

    day = date(2019, 8, 5)
    name, content, received_at = site.availability(day)
    mail = EmailMessage()
    mail["From"], mail["To"], mail["Subject"] = "a@example.org", "so@example.org", "availability"
    mail.add_attachment(content, "application", "xml", filename=name)
    Path("unsigned.eml").write_bytes(bytes(mail))
    Path(name).write_bytes(content)
    arrival = ("--received-at", received_at.isoformat(), "--home", "home")
    in_process("ingest", "unsigned.eml", *arrival, expect=1)
    in_process("ingest", name, *arrival)
    on_the_eve = Site(folder / "home", now=lambda: site.at(day, "17:10", -1))
    event_steps.call_event(on_the_eve, day, {site.OBJECT: 9}, "clerk", hold=False)

    late = sha256_of(site.availability(two.LATE_DAY)[1])
    for undo in ((), ("--undo",)):
        in_process("withdraw", late, *undo, "--reason", "Asked", "--by", "clerk", "--home", "home")
    in_process("waive", late, "--reason", "Our outage", "--by", "clerk", "--home", "home")
    in_process(*whole_home.COMMANDS["act"])
    poll_a_meter(folder / "home", site.at(day, "08:10"))
    in_process("run", "--day", "2025-02-28", "--home", "home")  # the eve of a bid
    in_process("run", "--month", "2025-03", "--home", "home")
    gridsettle.Home("home").issue_bills("g", "2025-03", allow_gaps=True, by="clerk")
    dispute_a_line(Home.at(folder / "home"))
    return Home.at(folder / "home")


def dispute_a_line(home):
    response = ActResponse(
        action="dispute",
        month=site.JULY,
        aggregator_id=two.NORTH,
        version=2,
        object_id=site.OBJECT,
        grounds=Grounds(reason="A day is missing", decided_by="aggregator"),
        recorded_at=home.now(),
    )
    disputes.respond(home, [response])


def poll_a_meter(folder, now):
    """On the day of an event, so that the device's limits are journalled too."""
    protocol = MeterProtocol.DLMS_HDLC
    meter = metering.simulated(protocol, 1, lambda: now, installed_at=now.replace(hour=0, minute=0))
    with listening(SimulatedModem([meter])) as [address]:
        polled_home.write_tables(
            folder,
            modems=f"modem_id,mode,address\nm1,dial_out,{address}\n",
            polled_meters=f"{polled_home.METER_COLUMNS}\np1,m1,{protocol},1,9001,,{site.DEVICE},\n",
        )
        assert not gridsettle.Home(folder, clock=lambda: now).poll(once=True).unread


def anonymous(member):
    """The record of runs is Dagster's own format, and names the machine that it was made on."""
    is_run_record = member.name.startswith("home/dagster/") and "dagster.yaml" not in member.name
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return None if is_run_record else member


def main():
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        home = live_a_little(Path(scratch))
        shown = snapshots.shown_tables(home.root)
        tables = {name: table["rows"] for name, table in shown.items() if table["rows"]}
        Path(SHOWN).write_text(json.dumps(tables, ensure_ascii=False, indent=0), encoding="utf-8")
        with tarfile.open(FIXTURES / f"format-{FORMAT_VERSION}.tar.xz", "w:xz") as fixture:
            for name in ("home", SHOWN):
                fixture.add(name, filter=anonymous)


if __name__ == "__main__":
    main()
