"""What intake would say of a file, found with intake's own code and without storing anything."""

from codecs import BOM_UTF8
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from gridsettle.parsers.feeds import may_be_feed
from gridsettle.parsers.messages import parse_message
from gridsettle.parsers.paths import InputFile
from gridsettle.schemas.channel_days import NANO, in_kwh
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.findings import Finding, has_errors
from gridsettle.schemas.forecasts import Forecast as Forecast
from gridsettle.schemas.market_time import due_at, is_past_due, moscow_text
from gridsettle.schemas.messages import Message, Status

if TYPE_CHECKING:
    from gridsettle.parsers.feeds.admission import FeedAdmission
    from gridsettle.schemas.rules import Rules

# A site that uses less in a day is likelier to be metered behind its transformers.
LEAST_DAY_KWH = 10


def forecasts(
    file: InputFile, rules: "Rules | None", received_at: datetime, is_stated: bool = False
) -> list[Forecast]:
    """One for a message, and one for each attachment of a mail. With no rules, the format alone.

    `is_stated` says that the time is no real arrival, as under `ingest --received-at`.
    Raises `InputError` for a mail that this machine cannot verify.
    """
    # The code for mail is slow to import, and XML needs none of it.
    if not file.content.startswith((b"<", BOM_UTF8 + b"<")):
        from gridsettle.parsers.mail.checks import read_mail
        from gridsettle.parsers.mail.openssl import CannotVerifyError
        from gridsettle.parsers.mail.recognition import is_mail

        if is_mail(file.content):
            registry = rules.registry if rules else None
            try:
                mail = read_mail(file.origin, file.content, registry, received_at)
            except CannotVerifyError as error:
                raise InputError([Fault(file.origin, None, str(error))]) from error
            return [
                _judged(attachment.file, attachment.message(), rules, received_at, is_stated)
                for attachment in mail.attachments()
            ]
    message = Message(findings=[file.refusal]) if file.refusal else parse_message(file.content)
    return [_judged(file, message, rules, received_at, is_stated)]


def may_be_table(file: InputFile) -> bool:
    if file.refusal or not may_be_feed(file.content):
        return False
    from gridsettle.parsers.mail.recognition import is_mail

    return not is_mail(file.content)


def table_forecasts(
    files: Sequence[InputFile], admission: "FeedAdmission", market: str | None
) -> Iterator[tuple[int, Forecast]]:
    """By place among the files, for those that are tables. Each is judged after those before it."""
    from hashlib import sha256

    # Intake takes files that arrive together in order of name.
    for place, file in sorted(enumerate(files), key=lambda pair: pair[1].name):
        digest = sha256(file.content).hexdigest()
        if feed := admission.judged(digest, file.content, market):
            status = Status.REJECTED if has_errors(feed.findings) else Status.ACCEPTED
            if status is Status.ACCEPTED:
                admission.accept(digest, feed)
            yield place, Forecast(file.origin, feed.kind, status, feed.findings)


def _judged(
    file: InputFile, message: Message, rules: "Rules | None", received_at: datetime, is_stated: bool
) -> Forecast:
    doubts = _secondary_units(message)
    if rules is None:
        status = Status.REJECTED if has_errors(message.findings) else Status.ACCEPTED
        return Forecast(file.origin, message.kind, status, [*message.findings, *doubts])

    # Slow to import, and the format alone needs none of it.
    from gridsettle.parsers.admission import admit, early_arrival, is_history

    early = early_arrival(message, received_at, is_stated)
    message = replace(message, findings=[*message.findings, *early])
    verdict = admit(message, rules, received_at)
    left = [] if is_history(message, rules.registry) else _time_left(message, received_at)
    return Forecast(file.origin, message.kind, verdict.status, [*verdict.findings, *doubts, *left])


def _secondary_units(message: Message) -> list[Finding]:
    """Warn a sender whose whole message is tiny. One small point among others is the rule."""
    days = message.channel_days
    most = max(filter(None, days.totals_nano_kwh), default=0)
    if not 0 < most < LEAST_DAY_KWH * NANO:
        return []
    line = days.lines[days.totals_nano_kwh.index(most)]
    return [Finding("secondary-units", line, {"kwh": str(in_kwh(most))})]


def _time_left(message: Message, now: datetime) -> list[Finding]:
    """Also for a rejected message: that is how long there is to mend it."""
    kind, day = message.kind, message.day
    if not kind or not day or not (deadline := due_at(kind, day)) or is_past_due(kind, day, now):
        return []
    hours, minutes = divmod((deadline - now.replace(microsecond=0)) // timedelta(minutes=1), 60)
    facts: dict[str, str | int] = {"hours": hours, "minutes": minutes}
    return [Finding("time-left", message.day_line, {"due_at": moscow_text(deadline), **facts})]
