"""From the decision to call an event to notices that have gone out."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta

from gridsettle.build.ensuring import ensure
from gridsettle.build.targets import Key
from gridsettle.ledger.replay import catch_up, open_ledger
from gridsettle.mail import outbox, smtp
from gridsettle.parsers.messages import parse_message
from gridsettle.parsers.paths import InputFile
from gridsettle.reports import letters
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.market_time import MOSCOW, is_past_due, moscow_day
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.rules import Rules
from gridsettle.services.builds import open_build
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response.events import event_calls, notices
from gridsettle.services.demand_response.run_days import ask_for_history
from gridsettle.services.demand_response.targets import HISTORY
from gridsettle.services.intake import archiving
from gridsettle.services.intake.deadlines import serving_aggregators


def declared_objects(context: HomeContext, day: date) -> set[str]:
    """Return the objects that are declared ready. The day's history is built, but no result."""
    with open_build(context.home, context.rules(), context.progress) as build:
        if serving_aggregators(build.rules.registry, day):
            ask_for_history(build.warehouse, day)
            ensure(build, HISTORY, [Key(day)])
        return notices.declared_objects(build.warehouse, day)


def call_event(
    context: HomeContext, day: date, start_hours: Mapping[str, int], called_by: str, hold: bool
) -> None:
    """Call these objects, or with none call the event off. A held call waits for the schedule."""
    with open_build(context.home, context.rules()) as build:
        event_calls.check_call(build.warehouse, build.rules, day, start_hours)
        if start_hours and not hold and declared_objects(context, day).isdisjoint(start_hours):
            raise GridsettleError(
                f"None of these objects is declared ready for {day}, so none can be called. "
                "`gridsettle show deadlines` tells whose availability is missing."
            )
        event_calls.record_call(build.warehouse, day, start_hours, called_by, context.now())
    if not hold:
        issue_notices(context, day)


def hours_to_call(
    context: HomeContext, day: date, start_hour: int, zone: int | None, objects: Sequence[str]
) -> dict[str, int]:
    """Return the day's call. One for a zone or for some objects leaves the others as they were."""
    rules = context.rules()
    chosen = objects or [
        term.object_id
        for term in rules.rules.registry.terms
        if term.covers(day) and zone in (None, term.price_zone)
    ]
    if not chosen:
        raise GridsettleError(f"No such object has a contract on {day}. Check the day.")
    with open_ledger(context.home, rules) as warehouse:
        earlier = event_calls.latest_call(warehouse, day)
    kept = dict(earlier.start_hours) if earlier and (objects or zone) else {}
    return kept | dict.fromkeys(chosen, start_hour)


def scheduled_notice_time(context: HomeContext, day: date) -> datetime:
    """Return when `serve` issues the notices for a delivery day."""
    return datetime.combine(day - timedelta(1), context.settings().daily.notice_at, MOSCOW)


def are_adjustment_hours_over(context: HomeContext, day: date) -> bool:
    """Tell whether it is too late on the eve to raise a baseline by using more."""
    service = context.settings().demand_response.on(day)
    last_hour = max(*service.adjustment_hours(1), *service.adjustment_hours(2))
    eve = datetime.combine(day - timedelta(1), time(), MOSCOW)
    return context.now() >= eve + timedelta(hours=last_hour)


def doubts_about(
    context: HomeContext, day: date, start_hours: Mapping[str, int], hold: bool
) -> list[str]:
    """Return warnings of hours outside the peak, and of those who may yet declare in vain."""
    rules = context.rules().rules
    service, doubts = rules.settings.demand_response.on(day), []
    terms = [term for name in start_hours if (term := rules.registry.term_on(name, day))]
    off_peak: defaultdict[int, set[int]] = defaultdict(set)
    for term in terms:
        hours = range(
            start_hours[term.object_id], start_hours[term.object_id] + term.duration_hours
        )
        off_peak[term.price_zone] |= set(hours) - set(service.peak_hours(term.price_zone))
    for zone, outside in sorted(off_peak.items()):
        if outside:
            listed = ", ".join(map(str, sorted(outside)))
            doubts.append(
                f"warning: these hours are outside the peak of price zone {zone}: {listed}."
            )
    if not hold and not is_past_due(Kind.AVAILABILITY, day, context.now()):
        declared = declared_objects(context, day)
        if owners := sorted({t.aggregator_id for t in terms if t.object_id not in declared}):
            doubts.append(
                f"warning: {', '.join(owners)} can still declare until 08:30 on the day before, "
                "and would stay uncalled. Call again after that."
            )
    return doubts


def issue_notices(context: HomeContext, day: date) -> int:
    """Issue the notices of an event, or of none, that are owed. Return how many are new."""
    with open_build(context.home, context.rules()) as build:
        call = event_calls.latest_call(build.warehouse, day)
        declared = declared_objects(context, day) if call and call.start_hours else set()
        count = notices.issue(build.warehouse, build.rules, day, declared, context.now())
    dispatch_notices(context)
    return count


def dispatch_notices(context: HomeContext) -> None:
    """Posts and mails what was issued. A notice counts from the moment when it went out."""
    home, rules = context.home, context.rules()
    with open_ledger(home, rules) as warehouse:
        waiting = notices.waiting(warehouse)
    if not waiting:
        return
    outbox.post(home, [_letter(context, rules.rules, notice) for notice in waiting], context.now())
    # Not under the lock: a slow mail server must not hold up other commands.
    smtp.send_pending(home, rules.rules.settings.smtp, context.now(), clock=context.now)
    with open_build(home, rules) as build:
        arrivals = []
        for notice in notices.waiting(build.warehouse):
            left_at = (
                outbox.sent_at(home, _key(notice)) if notice.goes_by_mail else notice.issued_at
            )
            if left_at:
                file = InputFile(notice.file, notice.file, home.archive.get(notice.sha256))
                arrivals.append(archiving.archive_file(home, file, left_at, "issued"))
        archiving.record(home, arrivals)
        catch_up(build.warehouse, rules)


def _key(notice: notices.WaitingNotice) -> str:
    return notice.file.removesuffix(".xml")


def _letter(context: HomeContext, rules: Rules, notice: notices.WaitingNotice) -> outbox.Letter:
    content = context.home.archive.get(notice.sha256)
    message = parse_message(content)
    assert message.day is not None
    aggregator = rules.registry.aggregator_on(notice.aggregator_id, moscow_day(context.now()))
    return outbox.Letter(
        key=_key(notice),
        kind="notice",
        to=aggregator.email if aggregator else None,
        subject=Kind.EVENT.value,
        text=letters.notice_text(
            rules.settings.daily.language, message.day, message.notices, rules.registry
        ),
        attachments={notice.file: content},
    )
