"""Messages typed out as text, one element to a line, so that a test can count its lines."""

import pytest

from gridsettle.parsers.messages import reading


class Typed:
    # The point is on line 6, its channel on line 7, and half-hour N (from 1) on line 7 + N.
    HEAD = (
        '<?xml version="1.0" encoding="windows-1251"?>\n'
        '<message class="80020" version="2" number="5">\n'
        "<datetime><timestamp>20190716090000</timestamp><day>20190715</day></datetime>\n"
        "<sender><inn>7707083893</inn><name>Ромашка</name></sender>\n"
        '<area timezone="1"><inn>1</inn><name>Цех</name>\n'
    )
    TAIL = "</area>\n</message>\n"

    availability = """<message class="availability" version="1" number="12">
<date>20190715</date>
<aggregator id="7707083893">
<object id="770708389301" ready="1">
<equipment id="500100001001" ready="1"/>
<equipment id="500100001002" ready="0"/>
</object>
</aggregator>
</message>"""

    event = """<message class="event" version="1" number="7">
<eventdate>20190715</eventdate>
<event_occured>1</event_occured>
<aggregator id="7707083893">
<object id="770708389301">
<reduction_needed>1</reduction_needed>
<reduction_start>9</reduction_start>
</object>
</aggregator>
</message>"""

    def periods(self, values=range(101, 149)):
        step = 1440 // len(values)
        clock = [f"{minute // 60 % 24:02}{minute % 60:02}" for minute in range(0, 1441, step)]
        return "".join(
            f'<period start="{clock[n]}" end="{clock[n + 1]}"><value>{value}</value></period>\n'
            for n, value in enumerate(values)
        )

    def point(self, periods=None, code="007"):
        return (
            f'<measuringpoint code="{code}" name="Ввод">\n<measuringchannel code="01">\n'
            f"{self.periods() if periods is None else periods}"
            "</measuringchannel>\n</measuringpoint>\n"
        )

    def metering(self, *points):
        return self.HEAD + "".join(points or [self.point()]) + self.TAIL

    def edited(self, text, old, new):
        assert old in text
        return text.replace(old, new, 1).encode("cp1251")

    def found(self, message):
        """Codes and lines. Every text must also fill in, in both languages."""
        for finding in message.findings:
            assert finding.message("en") != finding.message("ru")
        return [(finding.code, finding.line) for finding in message.findings]


@pytest.fixture(autouse=True)
def in_bulk(monkeypatch):
    """As `ingest` reads, whatever ran before."""
    monkeypatch.setattr(reading, "WORTH_NUMPY_BYTES", -1)


@pytest.fixture(scope="session")
def typed():
    return Typed()
