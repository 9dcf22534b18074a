"""Green Button feeds. 1716152400 is the midnight that starts 20 May 2024 in Moscow."""

from decimal import Decimal

import pytest

from support.exports import by_day, exported, refused

MIDNIGHT = 1716152400
POINT = "https://utility.example/espi/1_1/resource/UsagePoint/1"


def entry(content, **links):
    written = "".join(f'<link rel="{rel.rstrip("_")}" href="{to}"/>' for rel, to in links.items())
    return f"<entry>{written}<content>{content}</content></entry>\n"


def block(values, first=MIDNIGHT, seconds=3600, extra=""):
    readings = "".join(
        f"<e:IntervalReading><e:cost>9</e:cost>{extra}<e:timePeriod><e:duration>{seconds}"
        f"</e:duration><e:start>{first + n * seconds}</e:start></e:timePeriod>"
        f"<e:value>{value}</e:value></e:IntervalReading>\n"
        for n, value in enumerate(values)
    )
    whole = f"<e:interval><e:duration>86400</e:duration><e:start>{first}</e:start></e:interval>"
    return f"<e:IntervalBlock>{whole}{readings}</e:IntervalBlock>"


def channel(number, *blocks, **stated):
    stated = {"uom": 72, "flowDirection": 1, "powerOfTenMultiplier": 0} | stated
    own, kind = f"{POINT}/MeterReading/{number}", f"ReadingType/{number}"
    parts = "".join(f"<e:{name}>{value}</e:{name}>" for name, value in stated.items())
    return (
        entry("<e:MeterReading/>", self=own, related=f"{own}/IntervalBlock", related_=kind)
        + "".join(entry(each, self=f"{own}/IntervalBlock/{n}") for n, each in enumerate(blocks))
        + entry(f"<e:ReadingType>{parts}</e:ReadingType>", self=kind)
    )


def feed(*entries):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<?xml-stylesheet href="a.xslt"?><!-- note -->\n'
        '<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">\n'
        f"{''.join(entries)}</feed>"
    ).encode()


def first_hours(content, **layout):
    return by_day(content, **layout)["2024-05-20"][:3]


@pytest.mark.parametrize(("power", "value"), [(0, 1500), (-3, 1500000), (2, 15)])
def test_watt_hours_are_scaled_by_their_power_of_ten(power, value):
    content = feed(channel(1, block([value, 0]), powerOfTenMultiplier=power))
    assert first_hours(content) == [Decimal("1.5"), 0, None]


def test_blocks_are_joined_and_quarter_hours_added():
    later, earlier = block([2000] * 4, MIDNIGHT + 3600, 900), block([1000] * 4, seconds=900)
    assert first_hours(feed(channel(1, later, earlier))) == [4, 8, None]


def test_each_direction_is_a_column_with_its_own_reading_type():
    received = channel(10, block([7, 8]), flowDirection=19, powerOfTenMultiplier=3)
    content = feed(channel(1, block([1000, 2000])), received)
    assert "Choose with --column" in refused(content)
    assert first_hours(content, columns=["delivered"]) == [1, 2, None]
    assert first_hours(content, columns=["received"]) == [7, 8, None]


def test_gas_and_daily_totals_are_named_and_left_out():
    gas, daily = channel(2, block([5, 5]), uom=169), channel(3, block([9000], seconds=86400))
    content = feed(gas, daily, channel(1, block([1000, 2000])))
    assert first_hours(content) == [1, 2, None]
    assert ["left out" in each.cause for each in exported(content).warnings] == [True, True]
    assert "no electricity by the hour" in refused(feed(gas, daily))


def test_a_registers_readings_are_not_taken_for_intervals():
    register = channel(2, block([900000, 902000]), accumulationBehaviour=1)
    own = channel(1, block([1000, 2000]), accumulationBehaviour=4)
    assert first_hours(feed(register, own)) == [1, 2, None]


def test_an_estimate_is_read_and_pointed_out():
    quality = "<e:ReadingQuality><e:quality>8</e:quality></e:ReadingQuality>"
    [warning] = exported(feed(channel(1, block([1000, 2000], extra=quality)))).warnings
    assert "estimated" in warning.cause


def test_a_feed_with_no_reading_type_needs_its_unit():
    assert "--unit" in refused(feed(entry(block([1000, 2000]))))


def test_a_damaged_feed_is_refused_by_line():
    content = feed(channel(1, block([1000, "x"])))
    assert 'line 6, value: "x" is not a number' in refused(content)
    assert "line 6" in refused(content[: content.index(b"x<")])
