"""Between 80020 messages and tables."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Unpack

from gridsettle.api.arguments import ExportOptions, layout_of, rules_of
from gridsettle.api.failures import explaining_failures
from gridsettle.api.outgoing import message_path, write_messages
from gridsettle.api.values import PathLike, Paths, chosen, path_list, texts
from gridsettle.schemas.errors import Fault, GridsettleError, InputError, OptionError
from gridsettle.schemas.findings import Finding, Severity, has_errors
from gridsettle.schemas.meter_export import ExportLayout
from gridsettle.schemas.table import Table

Days = date | str | Iterable[date | str]


class Target(StrEnum):
    CSV = "csv"
    METERING = "80020"


@dataclass(frozen=True)
class Periods:
    """The periods of 80020 messages."""

    table: Table  # element, point_code, channel, day, start, end, value, status
    findings: Sequence[tuple[str, Finding]]  # each with its file
    faults: Sequence[Fault]  # of the paths that gave no message with periods

    @property
    def is_whole(self) -> bool:
        """Tell whether every file was converted."""
        return not self.faults and not has_errors(finding for _, finding in self.findings)


@dataclass(frozen=True)
class WrittenMessages:
    """The 80020 messages that were written, one for each day."""

    paths: Sequence[Path]
    totals: Table  # file, day, point_code, channel, total_kwh, empty_half_hours
    notes: Sequence[str]  # how each file was understood, and warnings about it
    findings: Sequence[tuple[str, Finding]]  # what intake will say, each with its file
    gaps: Sequence[str]  # a sentence for each channel that lacks whole days
    has_unusable_days: bool
    registry_warnings: Sequence[Fault] = ()

    @property
    def is_whole(self) -> bool:
        """Tell whether every channel has usable values on every day."""
        return not self.gaps and not self.has_unusable_days


@explaining_failures()
def convert(
    paths: Paths,
    to: str,
    *,
    sender: str | None = None,
    sender_name: str | None = None,
    point: str | Sequence[str] | None = None,
    channel: str | Sequence[str] | None = None,
    day: Days | None = None,
    number: int = 1,
    out: PathLike | None = None,
    force: bool = False,
    home: PathLike | None = None,
    keep_going: bool = False,
    **export: Unpack[ExportOptions],
) -> Periods | WrittenMessages:
    """Write a meter's export as 80020 messages, or read such messages as rows.

    With `to="80020"`, a message for each day goes to the folder `out`, by default the current one.
    A `home`'s registry supplies sender, point and channel. The other arguments are the options of
    `gridsettle convert`. Nothing is written if any file has a fault.

    With `to="csv"`, nothing is written. A file that gives no periods raises `InputError`, unless
    `keep_going` asks to have it among the result's `faults` or `findings`.

    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> meter = pathlib.Path(folder.name, "meter.csv")
    >>> rows = [f"2024-05-20 {hour}:00,0.05" for hour in range(24)]
    >>> _ = meter.write_text("\\n".join(["start,kW", *rows]))
    >>> whose = {"sender": "7707083893", "point": "722070007107101"}
    >>> written = convert(meter, "80020", ratio=6000, out=folder.name, **whose)
    >>> [path.name for path in written.paths], written.is_whole
    (['80020_7707083893_20240520_1.xml'], True)
    >>> sum(row["value"] for row in convert(written.paths, "csv").table.records())
    7200
    >>> folder.cleanup()
    """
    layout = layout_of(**export)
    if chosen(Target, to, "--to") is Target.CSV:
        if any((sender, sender_name, point, channel, day, out)) or layout != ExportLayout():
            raise GridsettleError(
                "--to csv prints every period, and takes no options of --to 80020."
            )
        return _periods(path_list(paths), keep_going)

    from gridsettle.parsers.conversion.addressing import Addressing
    from gridsettle.parsers.conversion.converting import ChannelTotal, Conversion
    from gridsettle.parsers.paths import read_inputs
    from gridsettle.schemas.registry import Registry

    points, channels, days = texts(point), texts(channel), _days(day)
    _check_shape("--sender", [str(sender)] if sender else [], "[0-9]{6,12}", "a tax number")
    _check_shape("--point", points, r"\S{1,100}", "a point's code")
    _check_shape("--channel", channels, "[0-9]{2}", "two digits, such as 01")
    _check_shape("--number", [str(number)], "[0-9]{1,19}", "a whole number from 0")
    registry = Registry() if home is None else rules_of(home).registry
    addressing = Addressing(
        registry, str(sender) if sender else None, sender_name, points, channels
    )
    conversion = Conversion(addressing, layout)
    conversion.read(read_inputs(path_list(paths)))
    messages = {
        message_path(Path(out or ""), Target.METERING, each.sender, each.day, number): each
        for each in conversion.messages(number, datetime.now(UTC), days)
    }
    contents = {path: message.content for path, message in messages.items()}
    findings, has_unusable_days = _checked(contents)
    write_messages(contents, force)
    rows = [(str(path), *total) for path, message in messages.items() for total in message.totals()]
    return WrittenMessages(
        list(messages),
        Table(("file", *ChannelTotal._fields), rows),
        conversion.notes,
        findings,
        conversion.gaps(days),
        has_unusable_days,
        registry.warnings,
    )


def _days(given: Days | None) -> list[date]:
    days = []
    for day in [given] if isinstance(given, date | str) else given or ():
        try:
            days.append(date.fromisoformat(str(day)))
        except ValueError:
            raise OptionError("--day", f"{day!r} is not a day. Write it like 2019-07-15.") from None
    return days


def _check_shape(option: str, values: Sequence[str], pattern: str, what: str) -> None:
    for value in values:
        if not re.fullmatch(pattern, value):
            raise OptionError(option, f"{value!r} is not {what}.")


def _checked(contents: Mapping[Path, bytes]) -> tuple[list[tuple[str, Finding]], bool]:
    """Read the messages as the operator will, and tell whether a channel's day is unusable."""
    from gridsettle.parsers.messages import parse_message

    findings, has_unusable = [], False
    for path, content in contents.items():
        message = parse_message(content)
        for finding in message.findings:
            if finding.severity is Severity.ERROR:
                raise GridsettleError(
                    f"{path} would be rejected, so nothing was written: {finding.cause()} "
                    "Correct the table."
                )
            findings.append((str(path), finding))
        has_unusable |= any(message.channel_days.unusable_codes)
    return findings, has_unusable


def _periods(paths: Sequence[Path], keep_going: bool) -> Periods:
    from gridsettle.parsers.messages import PeriodRow, metering_rows
    from gridsettle.parsers.paths import read_inputs

    rows: list[PeriodRow] = []
    findings: list[tuple[str, Finding]] = []
    faults: list[Fault] = []
    for file in read_inputs(paths):
        if isinstance(file, Fault):
            faults.append(file)
            continue
        message, periods = metering_rows(file.content)
        own = [file.refusal] if file.refusal else message.findings
        findings += [(file.origin, finding) for finding in own]
        if not periods and not has_errors(own):
            cause = f"a message of class {message.kind} has no periods to convert."
            faults.append(Fault(file.origin, None, cause))
        rows += periods
    result = Periods(Table(PeriodRow._fields, rows), findings, faults)
    if not result.is_whole and not keep_going:
        errors = [(file, own) for file, own in findings if own.severity is Severity.ERROR]
        raise InputError([*faults, *(Fault(file, own.line, own.message()) for file, own in errors)])
    return result
