import csv
from collections import Counter

from gridsettle.parsers.messages import metering_rows, parse_message
from gridsettle.parsers.paths import read_inputs
from gridsettle.schemas.findings import has_errors


def test_every_sample_gives_the_reference_totals(reference):
    folder = reference / "data" / "80020"
    with (folder / "totals.csv").open() as table:
        expected = {(r["file"], r["channel"]): int(r["total"]) for r in csv.DictReader(table)}
    from_rows, from_days = Counter(), Counter()
    for file in read_inputs([folder / "samples"]):
        message, rows = metering_rows(file.content)
        assert rows
        assert parse_message(file.content) == message
        for row in rows:
            if row.element == "measuringpoint":
                from_rows[file.name, row.channel] += row.value
        for day in message.channel_days:
            from_days[file.name, day.channel] += day.total_kwh
    assert from_rows == from_days == expected


def test_the_day_of_50_periods_equals_its_resend(reference):
    files = read_inputs([reference / "data" / "80020" / "feeders-2020.zip"])
    messages = [parse_message(file.content) for file in files]
    assert len(messages) == 144
    assert not any(has_errors(message.findings) for message in messages)
    first, resend = sorted(
        (message for message in messages if str(message.day) == "2020-10-25"),
        key=lambda message: message.number,
    )
    assert "repeated-hour" in {finding.code for finding in first.findings}
    assert all(row.hourly_kwh for row in first.channel_days)
    assert [row.hourly_kwh for row in first.channel_days] == [
        row.hourly_kwh for row in resend.channel_days
    ]
