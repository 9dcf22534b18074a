"""What an aggregator sends through the portal. It arrives without waiting for the home's writer."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

from filelock import FileLock

from gridsettle.parsers import preflight
from gridsettle.parsers.feeds import may_be_feed
from gridsettle.parsers.feeds.admission import FeedAdmission
from gridsettle.parsers.mail import is_mail
from gridsettle.parsers.messages import parse_message
from gridsettle.parsers.messages.declaring import declare
from gridsettle.parsers.messages.limits import MB
from gridsettle.parsers.messages.writing import write_availability
from gridsettle.parsers.paths import InputFile, unpack
from gridsettle.parsers.zips import Allowance
from gridsettle.schemas.errors import NotAllowedError, NotFoundError
from gridsettle.schemas.findings import Finding, Severity, has_errors
from gridsettle.schemas.forecasts import Forecast
from gridsettle.schemas.journal import Arrival, Upload
from gridsettle.schemas.messages import Kind, Status
from gridsettle.schemas.registry import ContractTerm, Device
from gridsettle.services.intake import archiving
from gridsettle.services.viewing import files
from gridsettle.services.viewing.scope import OWN_FILE, Scope
from gridsettle.store.archive import sha256_of

MAX_UPLOAD_BYTES = 64 * MB
MAX_FILES_IN_ZIP = 1000


@dataclass(frozen=True)
class Judged:
    """A file with what intake says of it. `received_at` is None if it was only checked."""

    forecast: Forecast
    content: bytes
    received_at: datetime | None = None
    is_repeat: bool = False

    @property
    def sha256(self) -> str:
        """The hash under which it is archived, if it is."""
        return sha256_of(self.content)


def check(scope: Scope, name: str, content: bytes, now: datetime) -> list[Judged]:
    """Tell what intake would say of a file or a ZIP. To an aggregator, all others are unknown."""
    rules, judged = scope.own_rules().rules, []
    for file in _unpacked(name, content):
        forecasts = preflight.forecasts(file, rules, now)
        if scope.aggregator_id is None and preflight.may_be_table(file):
            tables = preflight.table_forecasts([file], FeedAdmission(rules), None)
            forecasts = [forecast for _, forecast in tables] or forecasts
        # A mail's attachments have their own lines, which are not those of its bytes.
        shown = b"" if is_mail(file.content) else file.content
        judged += [Judged(forecast, shown) for forecast in forecasts]
    return judged


def submit(scope: Scope, name: str, content: bytes, by: str, received_at: datetime) -> list[Judged]:
    """Archive and journal the aggregator's own messages. The same bytes again change nothing."""
    own, home = _sender(scope), scope.home
    # All are looked at first: a ZIP with somebody else's message in it is refused whole.
    opened = [(file, _refusals(file, own)) for file in _unpacked(name, content)]
    upload, judged = Upload(uploaded_by=by, aggregator_id=own), []
    new: dict[str, Arrival] = {}
    with FileLock(home.root / ".uploads.lock"):
        for file, refusals in opened:
            sha256 = sha256_of(file.content)
            first, status = _earlier(scope, sha256, bool(refusals))
            forecast = Forecast(file.origin, None, Status.REJECTED, refusals)
            if not refusals:
                [forecast] = preflight.forecasts(
                    file, scope.own_rules().rules, first or received_at
                )
            # What was rejected is judged again if its cause has gone, as by any other way.
            is_mended = status is Status.REJECTED and forecast.status is not Status.REJECTED
            is_repeat = sha256 in new or (first is not None and not is_mended)
            if not is_repeat:
                bare = replace(file, refusal=None)
                arrival = archiving.archive_file(home, bare, received_at, "portal", refusals)
                new[sha256] = arrival.model_copy(update={"upload": upload})
            elif status:
                forecast = replace(forecast, status=status)
            found = [finding for finding in forecast.findings if finding.code != "time-left"]
            forecast = replace(forecast, findings=found)
            judged.append(Judged(forecast, file.content, first or received_at, is_repeat))
        archiving.record(home, new.values())
    return judged


def contracted(scope: Scope, day: date) -> list[tuple[ContractTerm, list[Device]]]:
    """Return the aggregator's objects that are under contract on a day, each with its devices."""
    registry = scope.registry
    terms = [term for term in registry.terms_of(_sender(scope)) if term.covers(day)]
    return [(term, registry.devices_on(term.object_id, day)) for term in terms]


def last_declared(scope: Scope, day: date) -> tuple[int, set[str] | None]:
    """Return the highest number of the day's availability, and the devices that stand as ready."""
    [(number,)] = scope.rows(
        f"""select coalesce(max(number), 0) from ledger.all_messages
        where kind = 'availability' and day = $day and {OWN_FILE}""",
        day=day,
    )
    rows = scope.rows(
        """select if(is_ready, ready_device_ids, []) from ledger.declarations
        join ledger.numbered_messages using (message_id, day)
        where day = $day and sender = $own and counts
        qualify precedence = max(precedence) over (partition by object_id)""",
        day=day,
    )
    for upload in files.waiting_uploads(scope):
        message = parse_message(scope.home.archive.get(upload.sha256))
        if message.kind is Kind.AVAILABILITY and message.day == day:
            number = max(number, message.number or 0)
    return number, {name for (names,) in rows for name in names} if rows else None


def availability(scope: Scope, day: date, number: int, ready: Collection[str]) -> tuple[str, bytes]:
    """Return the name and bytes of a message that declares these devices ready, and no others."""
    own = _sender(scope)
    names = {device.device_id for _, devices in contracted(scope, day) for device in devices}
    objects = declare(scope.own_rules().rules.registry, own, day, (), names - set(ready))
    content = write_availability(aggregator_id=own, day=day, number=number, objects=objects)
    return f"{Kind.AVAILABILITY}_{own}_{day:%Y%m%d}_{number}.xml", content


def _sender(scope: Scope) -> str:
    if scope.aggregator_id is None:
        raise NotAllowedError("Your role does not allow this.")
    return scope.aggregator_id


def _unpacked(name: str, content: bytes) -> Iterable[InputFile]:
    return unpack(
        name, content, Allowance(MAX_FILES_IN_ZIP, 4 * MAX_UPLOAD_BYTES, MAX_UPLOAD_BYTES)
    )


def _refusals(file: InputFile, own: str) -> Sequence[Finding]:
    """Return why a file must never be opened: the ledger would take it for prices or orders."""
    if file.refusal:
        return [file.refusal]
    message = parse_message(file.content)
    if message.kind is Kind.EVENT or any(name != own for name, _ in message.aggregators):
        raise NotAllowedError(
            "You can send only your own aggregator's metering and availability. Nothing was taken."
        )
    if not may_be_feed(file.content) and not is_mail(file.content):
        return []
    errors = [finding for finding in message.findings if finding.severity is Severity.ERROR]
    if not errors:
        raise NotAllowedError("This file is no metering or availability message.")
    return errors


def _earlier(scope: Scope, sha256: str, is_refused: bool) -> tuple[datetime | None, Status | None]:
    """Return when these bytes first came from this aggregator, and their status once loaded."""
    arrivals = [
        arrival
        for _, arrival in files.arrivals_of(scope, sha256)
        if (arrival.upload and arrival.upload.aggregator_id == scope.aggregator_id)
        or not (is_refused or has_errors(arrival.findings))
    ]
    if not arrivals:
        return None, None
    try:
        known = files.archived(scope, sha256)
    except NotFoundError:
        return arrivals[0].received_at, None
    is_waiting = any(upload.sha256 == sha256 for upload in files.waiting_uploads(scope))
    return known.received_at, None if is_waiting else Status(known.status)
