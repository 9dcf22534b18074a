"""Seeded properties: round trips, and mutated messages."""

import random
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cache
from importlib.resources import files

import pytest
from lxml import etree

from gridsettle.parsers.feeds.reading import parse_feed
from gridsettle.parsers.messages import metering_rows, packing, parse_message
from gridsettle.parsers.messages.metering import STAND_IN
from gridsettle.parsers.messages.reading import parse_in_bulk, parse_singly
from gridsettle.parsers.messages.receipt import write_receipt
from gridsettle.parsers.messages.source import Source
from gridsettle.parsers.messages.writing import (
    PointValues,
    write_availability,
    write_event,
    write_metering,
)
from gridsettle.schemas.feeds import Placement
from gridsettle.schemas.findings import Finding, Language, has_errors
from gridsettle.schemas.journal import Envelope
from gridsettle.schemas.messages import DeviceDeclaration, ObjectDeclaration, ObjectNotice, Status
from gridsettle.schemas.receipts import Deadline, Receipt, Repeat, Reply
from support.feeds import a44, time_series
from support.mutating import examples, mutated_bytes, mutated_text

DAY = date(2019, 7, 15)
AWKWARD = 'Цех "№1" <A&B> 100% ☃\t😀'
SCRAPS = [
    *("<", ">", "/", '"', "&", "\n", "\r", " ", "\x00", "-", ",", ".", "0", "9" * 30, "1e5", "я"),
    *("<!--", "-->", "<![CDATA[", "]]>", "<?p ", "?>", "&#10;", "&a;", "<a/>", "<x:a/>", "2400"),
    *(' status="1"', ' summer="1"', ' xmlns="urn:x"', ' xmlns=""', f' {STAND_IN}="0"'),
    *("<area/>", "<object/>", "<value/>", "<period/>", "<message/>", "<measuringpoint/>"),
]


@cache
def schema(name):
    return etree.XMLSchema(file=str(files("gridsettle.schemas.xsd") / f"{name}.xsd"))


def valid_tree(content, xsd):
    tree = etree.fromstring(content)
    schema(xsd).assertValid(tree)
    return tree


def metering(points):
    created_at = datetime(2019, 7, 16, 6, tzinfo=UTC)
    return write_metering(
        sender_inn="7707083893",
        sender_name=AWKWARD,
        day=DAY,
        number=2**63 - 1,
        created_at=created_at,
        points=points,
    )


def mutated(text, rng):
    return mutated_text(text, rng, SCRAPS).encode("cp1251")


def any_code(rng):
    return "".join(rng.choices(AWKWARD.replace(" ", "").replace("\t", "") + "'0123456789", k=6))


def any_day(rng):
    return date(2000, 1, 1) + timedelta(rng.randrange(36_525))


@pytest.mark.parametrize("seed", range(examples(10)))
def test_written_values_are_read_back(seed):
    rng = random.Random(seed)
    whole = [rng.randrange(10**8) for _ in range(48)]
    fractions = [Decimal(rng.randrange(10**12)).scaleb(-rng.choice([4, 9, 9])) for _ in range(48)]
    holed = [None, Decimal("1E+3"), Decimal("1E-9"), *whole[3:]]
    content = metering([PointValues(AWKWARD, "\x01", {"01": whole, "02": fractions, "03": holed})])

    tree = valid_tree(content, "80020")
    assert (tree.findtext("sender/name"), tree.findtext("*/timestamp")) == (
        AWKWARD,
        "20190716090000",
    )
    assert [row.value for row in metering_rows(content)[1]] == whole + fractions + holed
    message = parse_message(content)
    assert (message.number, message.channel_days[0].point_code) == (2**63 - 1, AWKWARD)
    assert [row.hourly_kwh for row in message.channel_days] == [
        *([values[n] + values[n + 1] for n in range(0, 48, 2)] for values in (whole, fractions)),
        None,
    ]


def test_a_day_of_other_than_48_values_is_not_written():
    with pytest.raises(ValueError, match="7/01 has 24 half-hours"):
        metering([PointValues("7", "", {"01": [1] * 24})])


def test_written_availability_is_read_back():
    rng = random.Random(4)
    for _ in range(examples(50)):
        header = (any_code(rng), any_day(rng), rng.randrange(2**63))
        objects = [
            (
                any_code(rng),
                rng.random() < 0.5,
                [(any_code(rng), rng.random() < 0.5) for _ in range(size)],
            )
            for size in rng.choices(range(1, 4), k=rng.randint(1, 4))
        ]
        declared = [
            ObjectDeclaration(name, is_ready, [DeviceDeclaration(*device) for device in devices])
            for name, is_ready, devices in objects
        ]
        content = write_availability(
            aggregator_id=header[0], day=header[1], number=header[2], objects=declared
        )
        valid_tree(content, "availability")
        message = parse_message(content)
        assert (message.sender, message.day, message.number) == header
        assert objects == [
            (one.object_id, one.is_ready, [(d.device_id, d.is_ready) for d in one.devices])
            for one in message.declarations
        ]


def test_a_written_event_is_read_back():
    rng = random.Random(5)
    for _ in range(examples(50)):
        addressees, day, occurred = [any_code(rng), any_code(rng)], any_day(rng), rng.random() < 0.7
        notices = [
            ObjectNotice(addressee, any_code(rng), hour > 0, hour)
            for addressee in addressees
            for hour in rng.choices(range(25 if occurred else 1), k=rng.randint(1, 3))
        ]
        content = write_event(
            aggregator_id=addressees[0], day=day, number=3, occurred=occurred, notices=notices
        )
        valid_tree(content, "event")
        message = parse_message(content)
        assert (message.day, message.event_occurred) == (day, occurred)
        assert [replace(notice, line=0) for notice in message.notices] == notices


def test_a_written_receipt_is_read_back():
    rng, moment = random.Random(6), datetime(2019, 7, 15, 21, 0, 1, tzinfo=UTC)
    for _ in range(examples(50)):
        file, mail_id, address, subject, value = (any_code(rng) for _ in range(5))
        number, line, sha256 = rng.randrange(2**63), rng.randint(1, 10**7), rng.randbytes(32).hex()
        status, reply, day = rng.choice(list(Status)), rng.choice(list(Reply)), any_day(rng)
        receipt = Receipt(
            *(number, moment, file, sha256, status, reply),
            [Finding("bad-value", line, {"field": "value", "value": value})],
            envelope=Envelope(
                sha256=sha256, mail_id=mail_id, from_address=address, subject=subject
            ),
            day=day,
            deadline=Deadline(moment, moment, is_missed=False),
            repeat=Repeat(line, is_judged_again=True),
        )
        tree = valid_tree(write_receipt(receipt, rng.choice(list(Language))), "80021")
        assert tree.xpath("email/*/text()") == [mail_id, "20190716000001", address, subject]
        assert tree.xpath("file/*/text()") == [file, day.isoformat().replace("-", "")]
        assert tree.xpath("result/@*") == [status, sha256]
        numbers = tree.xpath("@id | reply/@status | repeat/@of | findings/*/@line")
        assert list(map(int, numbers)) == [number, reply, line, line]
        assert value in tree.findtext("findings/finding/cause")


@pytest.mark.parametrize("kind", ["metering", "availability", "event"])
def test_mutated_messages_give_findings(typed, kind):
    text = typed.metering() if kind == "metering" else getattr(typed, kind)
    rng, outcomes = random.Random(1), set()
    for _ in range(examples(600)):
        content = mutated(text, rng)
        if rng.random() < 0.2:
            content = mutated_bytes(text.encode(rng.choice(["utf-8", "utf-16", "cp1251"])), rng)
        message = parse_message(content)
        assert not {"reader-failed", "schema-fault"} & dict(typed.found(message)).keys(), content
        outcomes.add(is_rejected := has_errors(message.findings))
        if is_rejected:
            assert [*message.channel_days, *message.declarations, *message.notices] == []
        else:
            assert None not in (message.kind, message.sender, message.day, message.number)
    assert outcomes == {True, False}


def test_mutated_entsoe_documents_give_findings(typed):
    series = [time_series({1: 1, 2: "2.5", 3: -3, 4: 0}), time_series({1: 1}, curve="A03")]
    text = a44(series[0], series[1].replace("10-01", "10-02")).decode().replace("><", ">\n<")
    rng, outcomes = random.Random(7), set()
    for _ in range(examples(400)):
        content = mutated(text, rng)
        # What has lost its root is no feed, and is refused as a message.
        result = parse_feed(content, Placement("main", False, "UTC")) or parse_message(content)
        assert "reader-failed" not in dict(typed.found(result)), content
        outcomes.add(is_rejected := has_errors(result.findings))
        assert is_rejected != bool(getattr(result, "tables", None)), content
    assert outcomes == {True, False}


def packed_codes(content):
    packed = packing.pack(Source(content, "cp1251", 0))
    return [point.code for run in packed.runs for point in run] if packed else []


def assert_paths_agree(contents):
    for content in contents:
        assert parse_in_bulk(content) == parse_singly(content), content


def test_the_fast_path_agrees_with_the_general_one(typed):
    spread = typed.periods().replace("<value>", '\r\n <value status="0">')
    fractions = typed.periods(["1,5", "2.000", "0.000000001", 7, 3500, *range(43)])
    points = [typed.point(), typed.point(spread, "008"), typed.point(fractions, "9"), typed.point()]
    text, rng = typed.metering(*points), random.Random(2)
    contents = [text.encode("cp1251"), *(mutated(text, rng) for _ in range(examples(250)))]
    assert packed_codes(contents[0]) == ["007", "008", "9", "007"]
    assert_paths_agree(contents)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", ""])
def test_the_paths_agree_on_any_values_wherever_a_window_ends(typed, monkeypatch, line_end):
    rng = random.Random(3)
    edges = [0, 1, 2, 999, 1000, "00000007", "1.000000001", "500.0000005", "500,000000499", "3.0"]
    edges += [10**8 - 1, "99999999.999999999"]
    not_plain = [10**8, "0.0000000015", "5.", ".5", "-1", "+1", "", " 1", "9" * 19, "1." + "0" * 20]
    points = []
    for _ in range(120):
        usual = rng.sample(edges, rng.randint(1, 3))
        values = rng.choices(usual, k=48)
        values[rng.randrange(48)] = rng.choice(not_plain if rng.random() < 0.2 else usual)
        point = typed.point(typed.periods(values), rng.randrange(150))
        second = typed.periods(rng.choices(usual, k=48))
        if rng.random() < 0.3:
            end = f'<measuringchannel code="02">{second}</measuringchannel></measuringpoint>'
            point = point.replace("</measuringpoint>", end)
        points.append(point)
    points.insert(100, '</area><area timezone="2">')
    content = typed.metering(*points).replace("\n", line_end).encode("cp1251")
    monkeypatch.setattr(packing, "WINDOW_BYTES", 4000)
    assert len(packed_codes(content)) > 60
    assert not has_errors(parse_message(content).findings)
    assert_paths_agree([content])


@pytest.mark.parametrize(
    ("attributes", "is_packed"),
    [
        ("name='ПАО \"Т\" &amp; >' code = '7'\n x-1=''", True),
        ('code="7" name="a" name="b"', False),
        ('name="a" code="7" name="b"', False),
        ('code="7" code="8"', False),
        ('code="7"name="a"', False),
        ('code="7" name="a&b"', False),
        ('code="7" name="a<b"', False),
        ('code="7" name="\x01"', False),
        ('code="7" name="\uffff"', False),
        ('code="7" xmlns="urn:x"', False),
        ('code="7" x:a="1"', False),
        ('code="&#55;"', False),
        ('code=" 7"', False),
        (f'code="{"7" * 101}"', False),
    ],
)
def test_only_a_sound_tag_is_packed(typed, attributes, is_packed):
    content = typed.metering().replace('code="007" name="Ввод"', attributes).encode()
    assert packed_codes(content) == (["7"] if is_packed else [])
    assert_paths_agree([content])


@pytest.mark.parametrize("around", ["<!--%s-->", "<?p %s?>", "<name><![CDATA[%s]]></name>"])
def test_a_point_that_is_mere_text_is_not_read(typed, around):
    content = typed.metering(around % typed.point(code="1"), typed.point()).encode("cp1251")
    assert [row.point_code for row in parse_in_bulk(content).channel_days] == ["007"]


def test_a_sender_cannot_pass_for_the_packer(typed):
    forged = f'<measuringpoint code="8" {STAND_IN}="0"><measuringchannel code="01"/>'
    text = typed.metering(f"<!--{typed.point()}-->", forged, "</measuringpoint>")
    [row] = parse_in_bulk(text.encode("cp1251")).channel_days
    assert (row.point_code, row.hourly_kwh) == ("8", None)
