"""Files past the real limits that the manual states, under caps on memory and time."""

import itertools
import json
import os
import re
import select
import socket
import threading
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

import pytest

import gridsettle.cli.validate
import gridsettle.parsers.feeds.admission
import gridsettle.parsers.feeds.reading
import gridsettle.store.receipts  # noqa: F401 (once here, and not in every child)
from gridsettle.parsers.mail import read_mail
from gridsettle.parsers.messages import parse_message
from gridsettle.parsers.paths import read_inputs
from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.archive import sha256_of
from gridsettle.store.bundles import open_bundle
from support import homes, site
from support.capped import MB, capped, capped_command
from support.command import rows
from support.feeds import a44, time_series
from support.signing import addressed, body, mixed
from support.zips import deflated_zeros, forged, zipped

_, METERING, NOW = site.metering(site.EVENT_DAY)
# Each with a value that the file cannot do without.
DOCUMENTS = {
    "80020": (METERING.decode("cp1251").partition("\n")[2], "500"),
    "availability": (site.availability(site.EVENT_DAY)[1].decode().partition("\n")[2], "20190715"),
    "event": (site.event(site.EVENT_DAY)[1].decode().partition("\n")[2], "20190715"),
    "prices": (a44(time_series({1: "77", 2: 2, 3: 3, 4: 4})).decode(), "77"),
}
LAUGHS = "<!DOCTYPE a [<!ENTITY e0 'ha'>{}]>".format(
    "".join(f"<!ENTITY e{n + 1} '{f'&e{n};' * 10}'>" for n in range(9))
)
TEXT_PART = b"\r\ntext"


def with_value(kind, value, prolog="", attributes=""):
    text, old = DOCUMENTS[kind]
    assert f">{old}<" in text
    return prolog + text.replace(f">{old}<", f">{value}<", 1).replace(">", f" {attributes}>", 1)


def xml_past_limits(kind):
    crowd = "<a {}/>".format(" ".join(f'a{n}=""' for n in range(100)))
    namespaces = "<a {}/>".format(" ".join(f'xmlns:a{n}="u"' for n in range(100)))
    for name, code, text in [
        ("laughs", "dtd-refused", with_value(kind, "&e9;", LAUGHS)),
        ("entity", "not-xml", with_value(kind, "&e9;")),
        ("deep", "too-deep", with_value(kind, "<a>" * 257 + "</a>" * 257)),
        ("elements", "part-too-large", with_value(kind, "<a/>" * 60_000)),
        ("attributes", "part-too-large", with_value(kind, crowd * 1300)),
        ("namespaces", "part-too-large", with_value(kind, namespaces * 1300)),
        ("text", "part-too-large", with_value(kind, "1" * (MB + MB // 4))),
        ("tag", "part-too-large", with_value(kind, 1, "", f'a="{"1" * (MB + MB // 4)}"')),
    ]:
        # These two are slow, and the three messages share one parser.
        if kind in ("80020", "prices") or name not in ("attributes", "namespaces"):
            yield f"{kind}-{name}.xml", code, text.encode()
    yield f"{kind}-wide.xml", "dtd-refused", with_value(kind, "&e9;", LAUGHS).encode("utf-16")


def zips_past_limits():
    gigabyte, nested = deflated_zeros(1024), METERING
    for _ in range(4):
        nested = zipped({"a": nested})
    crowd = zipped({f"{n}/": b"" for n in range(1000)}, zipfile.ZIP_STORED)
    tables = ("case.csv", "buses.csv", "units.csv")
    case = zipped(dict.fromkeys(tables, b"1234567"), zipfile.ZIP_STORED)
    sizes = (7).to_bytes(4, "little") * 2
    hollow = zlib.compress(b"", wbits=-15)
    return [
        ("one-large.zip", "zip-too-large", forged(deflated_zeros(257), 257 * MB)),
        ("large-in-all.zip", "zip-too-large", forged(deflated_zeros(250), 250 * MB, entries=9)),
        ("case.zip", "zip-too-large", case.replace(sizes, sizes[:7] + b"\x08")),  # 128 MB each
        ("understated.zip", "zip-broken", forged(gigabyte, 1000)),
        ("overlapping.zip", "zip-broken", forged(b"\0\0\0\xff\xff" * 200_000 + hollow, 0, 50_000)),
        ("just-too-many.zip", "zip-too-many-files", forged(hollow, 0, entries=100_001)),
        ("far-too-many.zip", "zip-too-many-files", forged(hollow, 0, entries=300_000)),
        (
            "many-within.zip",
            "zip-too-many-files",
            zipped(dict.fromkeys(map(str, range(100)), crowd)),
        ),
        ("nested.zip", "zip-too-deep", nested),
        ("bzip2.zip", "zip-unsupported", zipped({"a": METERING}, zipfile.ZIP_BZIP2)),
    ]


def nested_parts(levels, innermost=TEXT_PART):
    for _ in range(levels):
        innermost = mixed(innermost)
    return innermost


def mails_past_limits():
    wordy = b"X: %s\r\n" % (b"y" * 120_000) + TEXT_PART
    for name, code, part in [
        ("deep", "mail-unreadable", nested_parts(21)),
        ("parts", "mail-unreadable", mixed(*[TEXT_PART] * 1000)),
        ("headers", "mail-unreadable", mixed(*[wordy] * 9)),
        ("header", "mail-unreadable", b"Content-Type: " + b"(" * 5000 + b"\r\n\r\n"),
        ("senders", "mail-unreadable", b"From: %s\r\n" % (b"a@b," * 990) * 67 + TEXT_PART),
        ("bomb", "mail-unsigned", body({"bomb.eml": forged(deflated_zeros(1024), 1024 * MB)})),
    ]:
        yield f"{name}.eml", code, addressed(part, "80020")


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    """A folder of files, and the code that must refuse each."""
    folder, codes = tmp_path_factory.mktemp("past"), {}
    xml = (file for kind in DOCUMENTS for file in xml_past_limits(kind))
    # Under A03 one point stands for every quarter of an hour until the end.
    ages = a44(time_series({1: 5}, curve="A03")).replace(b"<end>2025", b"<end>2055")
    points = a44(time_series({1: 5})).replace(b"<Point>", b"<Point></Point>" * 10**6 + b"<Point>")
    others = [
        ("points.xml", "too-many-periods", points),
        *zips_past_limits(),
        *mails_past_limits(),
        ("ages.xml", "too-many-periods", ages),
    ]
    for name, code, content in [*xml, *others]:
        (folder / name).write_bytes(content)
        codes[name] = code
    return folder, codes


def validated(*paths, expect=1):
    done = capped_command("validate", *paths, "--format", "json", expect=expect)
    return {
        Path(file["file"]).name: [f["code"] for f in file["findings"] if f["severity"] == "error"]
        for file in json.loads(done.stdout)
    }


def ingested(home, *paths, expect):
    words = ["ingest", *paths, "--received-at", NOW.isoformat(), "--format", "csv"]
    return capped_command(*words, home=home.root, expect=expect, memory_mb=1024, cpu_s=20)


def test_validate_refuses_each(refusals):
    folder, codes = refusals
    assert validated(folder) == {name: [code] for name, code in codes.items()}


def test_ingest_refuses_each_alike_and_keeps_it(refusals, home):
    folder, codes = refusals
    done = ingested(home, folder, expect=1)
    assert {row["file"]: row["status"] for row in rows(done.stdout)} == dict.fromkeys(
        codes, "rejected"
    )
    for name, code in codes.items():
        told = [line for line in done.stderr.splitlines() if line.startswith(f"{folder}/{name}")]
        assert any(f"[{code}]" in line for line in told), told
        assert home.archive.path(sha256_of((folder / name).read_bytes())).exists()


def sparse(path, head, size):
    with path.open("wb") as file:
        file.write(head)
        file.truncate(size)
    return path


def test_a_huge_file_is_not_read_and_the_user_hears_so(home, tmp_path):
    (folder := tmp_path / "in").mkdir()
    heads = {"a.xml": METERING, "b.zip": zipped({"a": b""}), "c.eml": addressed(TEXT_PART, "80020")}
    huge = [sparse(folder / name, head, 256 * MB + 1) for name, head in heads.items()]
    (case := folder / "d").mkdir()
    for table in ("case.csv", "buses.csv", "units.csv"):
        sparse(case / table, b"", 100 * MB)
    (folder / "e.xml").write_bytes(METERING)
    told = [f"{path}: The file is over 256 MB, so it was not taken. Split it." for path in huge]
    told.append(f"{case}: The case is over 256 MB, so it was not taken. Split it.")

    checked = capped_command("validate", folder, expect=2, memory_mb=64)
    assert "e.xml: accepted" in checked.stdout
    for done in (checked, ingested(home, folder, expect=2)):
        assert done.stderr.splitlines()[-4:] == told
    assert [(row["file"], row["status"]) for row in homes.table(home, "messages")] == [
        ("e.xml", "accepted")
    ]


def test_a_pipe_without_end_is_given_up(tmp_path):
    def pour():
        with pipe.open("wb", buffering=0) as stream, suppress(BrokenPipeError):
            while True:
                stream.write(bytes(MB))

    def read():
        threading.Thread(target=pour, daemon=True).start()
        return list(read_inputs([pipe]))

    os.mkfifo(pipe := tmp_path / "pipe")
    [fault] = capped(read, memory_mb=512)
    assert "over 256 MB" in fault.cause


def test_a_message_may_be_256_mb_and_no_more():
    def codes(size):
        return [finding.code for finding in parse_message(b"<html>".ljust(size)).findings]

    assert capped(codes, 256 * MB + 1, memory_mb=300) == ["message-too-large"]
    assert capped(codes, 256 * MB, memory_mb=600) == ["not-a-message"]


def test_a_mail_at_the_limits_is_read_without_a_copy_for_each_level():
    def files(part):
        mail = read_mail("m.eml", part, None, NOW)
        return [(len(one.file.content), one.findings[0].code) for one in mail.attachments()]

    attachment = b"Content-Type: text/xml\r\n\r\n"
    deep = addressed(nested_parts(20, attachment + bytes(8 * MB)), "80020")
    assert capped(files, deep, memory_mb=48) == [(8 * MB, "mail-unsigned")]
    wide = addressed(mixed(*[attachment + b"1"] * 999), "80020")
    assert capped(files, wide) == [(1, "mail-unsigned")] * 999


def test_thousands_of_devices_on_one_line_far_down():
    devices = "".join(f'<equipment id="7707083893{n:03}" ready="1"/>' for n in range(5000))
    text = re.sub(r"<equipment.*", devices, DOCUMENTS["availability"][0])
    content = text.replace("<object", "\n" * 70_000 + "<object").encode()
    [declared] = capped(parse_message, content, cpu_s=4).declarations
    assert [device.line for device in declared.devices] == [70_005] * 5000


def test_xml_reaches_no_file_and_no_network(home, tmp_path):
    """Whoever opened the pipe would wait for ever, and whoever called would be in the queue."""
    os.mkfifo(pipe := tmp_path / "pipe")
    (folder := tmp_path / "in").mkdir()
    expected = {}
    with socket.create_server(("127.0.0.1", 0)) as listener:
        places = {"file": pipe.as_uri(), "http": f"http://127.0.0.1:{listener.getsockname()[1]}/"}
        for (scheme, uri), kind in itertools.product(places.items(), DOCUMENTS):
            old = DOCUMENTS[kind][1]
            include = (
                f'<include xmlns="http://www.w3.org/2001/XInclude" parse="text" href="{uri}"/>'
            )
            hint = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
            hint += f'xsi:schemaLocation="urn:x {uri}" xsi:noNamespaceSchemaLocation="{uri}"'
            no_value = "price-document" if kind == "prices" else "not-plain-text"
            for way, codes, text in [
                (
                    "entity",
                    ["dtd-refused"],
                    with_value(kind, "&e;", f'<!DOCTYPE a [<!ENTITY e SYSTEM "{uri}">]>'),
                ),
                ("dtd", ["dtd-refused"], with_value(kind, old, f'<!DOCTYPE a SYSTEM "{uri}">')),
                ("include", [no_value], with_value(kind, include)),
                ("schema", [], with_value(kind, old, "", hint)),
                ("style", [], with_value(kind, old, f'<?xml-stylesheet href="{uri}"?>')),
            ]:
                (folder / f"{kind}-{way}-{scheme}.xml").write_text(text, "utf-8")
                expected[f"{kind}-{way}-{scheme}.xml"] = codes
        found = validated(folder)
        assert {name: codes[:1] for name, codes in found.items()} == expected
        assert len(rows(ingested(home, folder, expect=1).stdout)) == len(expected)
        assert select.select([listener], [], [], 0)[0] == []


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: forged(deflated_zeros(513), 513 * MB), "a file over 512 MB"),
        (lambda: forged(deflated_zeros(512), 512 * MB, entries=129), "over 65536 MB"),
        (lambda: forged(b"\3\0", 0, entries=1_000_001), "over 1000000 files"),
        (lambda: forged(deflated_zeros(100), 100 * MB, entries=600), "overlap"),
        (
            lambda: forged(deflated_zeros(1024), 1000, name=b"bundle.json"),
            "no readable bundle.json",
        ),
        (lambda: zipped({"bundle.json": b"{}"}, zipfile.ZIP_BZIP2), "other than Deflate"),
        (lambda: zipped({"bundle.json": b"[" * 100_000}), "no readable bundle.json"),
    ],
)
def test_a_bundle_past_a_limit(tmp_path, make, cause):
    def opened():
        with open_bundle(path):
            pass

    (path := tmp_path / "act.zip").write_bytes(make())
    with pytest.raises(GridsettleError, match=cause):
        capped(opened, memory_mb=32)


def test_act_verify_does_not_read_a_huge_bundle(tmp_path):
    path = sparse(tmp_path / "act.zip", b"PK\3\4", 2048 * MB + 1)
    done = capped_command("act", "verify", path, expect=2, memory_mb=1024)
    assert done.stderr.startswith(f"{path}: it is over 2048 MB.")
