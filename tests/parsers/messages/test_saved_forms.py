"""One message as different programs save it, and files past the limits."""

import re

import pytest

from gridsettle.parsers.messages import parse_message, source, stream

DECLARED = ' encoding="windows-1251"'
FORMS = {
    "utf-8 with a mark": (lambda t: t.replace("windows-1251", "UTF-8").encode("utf-8-sig"), []),
    "utf-16": (lambda t: t.encode("utf-16"), []),
    "utf-16 without a mark": (lambda t: t.encode("utf-16-be"), []),
    "koi8-r": (lambda t: t.replace("windows-1251", "koi8-r").encode("koi8-r"), []),
    "utf-8 called 1251": (lambda t: t.encode(), ["wrong-encoding"]),
    "1251 called utf-8": (
        lambda t: t.replace("windows-1251", "utf-8").encode("cp1251"),
        ["wrong-encoding"],
    ),
    "1251 called ANSI": (
        lambda t: t.replace("windows-1251", "ANSI").encode("cp1251"),
        ["wrong-encoding"],
    ),
    "undeclared": (lambda t: t.replace(DECLARED, "").encode("cp1251"), ["undeclared-encoding"]),
    "carriage returns": (lambda t: t.replace("\n", "\r").encode("cp1251"), []),
    "namespace": (lambda t: t.replace("<message", '<message xmlns="urn:x"').encode("cp1251"), []),
    "prefix": (
        lambda t: (
            re.sub(r"<(/?)(\w)", r"<\1m:\2", t)
            .replace("<m:message", '<m:message xmlns:m="urn:x"')
            .encode("cp1251")
        ),
        [],
    ),
    "spaces": (
        lambda t: re.sub(r'([>"])(\d+)([<"])', r"\1 \2\t\3", t).encode("cp1251"),
        [],
    ),
    "comments": (lambda t: t.replace(">10", ">1<!-- c -->0").encode("cp1251"), []),
    "cdata": (lambda t: t.replace(">103<", "><![CDATA[103]]><").encode("cp1251"), []),
    "attributes": (lambda t: re.sub(r"<(\w+)", r'<\1 x="1"', t).encode("cp1251"), []),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(typed, form):
    save, codes = FORMS[form]
    message = parse_message(save(typed.metering(typed.point(code="Ввод-1"))))
    assert typed.found(message) == [(code, 1) for code in codes]
    (row,) = message.channel_days
    assert (message.sender, message.number, str(message.day)) == ("7707083893", 5, "2019-07-15")
    assert (row.point_code, row.channel, row.line) == ("Ввод-1", "01", 7)
    assert row.hourly_kwh == list(range(203, 296, 4))


def test_blank_lines_before_the_declaration_are_counted(typed):
    message = parse_message(b"\r\n \n" + typed.metering().encode("cp1251"))
    assert (message.findings, message.channel_days[0].line) == ((), 9)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "not-xml"),
        (b"point;kwh\n1;2\n", "not-xml"),
        (b"\xff\xfe\x00", "not-xml"),
        (b'<message class="event">', "not-xml"),
        (b"<html></html>", "not-a-message"),
        (b'<!-- c --><!DOCTYPE message [<!ENTITY a "1">]><message>&a;</message>', "dtd-refused"),
        ("<!DOCTYPE message><message/>".encode("utf-16"), "dtd-refused"),
        (b'<message class="event">' + b"<a>" * 300, "too-deep"),
        (b'<message class="event">' + b"<a/>" * 200_000 + b"</message>", "part-too-large"),
        (b'<message class="event" note="' + b"x" * 2_000_000 + b'"/>', "part-too-large"),
    ],
    ids=lambda value: str(value[:24]),
)
def test_refusals(typed, content, code):
    assert list(dict(typed.found(parse_message(content)))) == [code]


def test_no_other_file_is_read(typed, tmp_path):
    (tmp_path / "value.txt").write_text("103")
    include = (
        '<include xmlns="http://www.w3.org/2001/XInclude" parse="text"'
        f' href="{(tmp_path / "value.txt").as_uri()}"/>'
    )
    message = parse_message(typed.edited(typed.metering(), ">103<", f">{include}<"))
    assert typed.found(message) == [("not-plain-text", 10)]


def test_size_limit(typed, monkeypatch):
    monkeypatch.setattr(source, "MAX_MESSAGE_BYTES", len(typed.event))
    assert typed.found(parse_message(typed.event.encode())) == []
    assert typed.found(parse_message(typed.event.encode() + b" ")) == [("message-too-large", None)]


def test_entry_limit(typed, monkeypatch):
    monkeypatch.setattr(stream, "MAX_ENTRIES", 2)
    assert typed.found(parse_message(typed.availability.encode())) == [("too-many-entries", 4)]


def test_reading_stops_after_a_thousand_errors(typed):
    points = [typed.point(typed.periods(["x"] * 48), code) for code in range(30)]
    codes = [
        code for code, _ in typed.found(parse_message(typed.metering(*points).encode("cp1251")))
    ]
    assert codes == ["bad-value"] * 20 + ["more-alike", "too-many-errors"]
