"""From the decision to call an event to notices that have gone out."""

from collections.abc import Mapping
from datetime import date

from gridsettle.orchestration.resources import Site
from gridsettle.parsers.messages import parse_message
from gridsettle.parsers.paths import InputFile
from gridsettle.reports import letters
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.rules import Rules
from gridsettle.store import event_calls, intake, notices, outbox, slices, smtp
from gridsettle.store.deadlines import serving_aggregators
from gridsettle.store.ledger import open_ledger
from gridsettle.store.warehouse import locked, open_warehouse


def declared_objects(site: Site, day: date) -> set[str]:
    """Builds the day's history if it is stale, but asks for no results of it."""
    home, rules = site.home, site.rules()
    with locked(home):
        with open_ledger(home, rules) as warehouse:
            serving = serving_aggregators(rules.rules.registry, day)
            slices.add_history(warehouse, serving, day)
            is_stale = day in slices.stale_days(warehouse, ["history"])
        if is_stale:
            # dbt takes seconds to import, and a notice of no event does not need it.
            from gridsettle.orchestration import steps

            steps.raise_failures(steps.transform(home, rules))
        with open_warehouse(home) as warehouse:
            return notices.declared_objects(warehouse, day)


def call_event(
    site: Site, day: date, start_hours: Mapping[str, int], called_by: str, hold: bool
) -> None:
    """With no objects it calls the event off. A held call waits for the day's scheduled notice."""
    home, rules = site.home, site.rules()
    with locked(home):
        with open_ledger(home, rules) as warehouse:
            event_calls.check_call(warehouse, rules.rules, day, start_hours)
        if start_hours and not hold and declared_objects(site, day).isdisjoint(start_hours):
            raise GridsettleError(
                f"None of these objects is declared ready for {day}, so none can be called. "
                "`gridsettle show deadlines` tells whose availability is missing."
            )
        with open_warehouse(home) as warehouse:
            event_calls.record_call(warehouse, day, start_hours, called_by, site.now())
    if not hold:
        issue_notices(site, day)


def issue_notices(site: Site, day: date) -> int:
    """Of an event or of none. Returns how many are new."""
    home, rules = site.home, site.rules()
    with locked(home):
        with open_ledger(home, rules) as warehouse:
            call = event_calls.latest_call(warehouse, day)
        declared = declared_objects(site, day) if call and call.start_hours else set()
        with open_warehouse(home) as warehouse:
            count = notices.issue(warehouse, rules.rules, day, declared, site.now())
    dispatch_notices(site)
    return count


def dispatch_notices(site: Site) -> None:
    """Posts and mails what was issued. A notice counts from the moment when it went out."""
    home, rules = site.home, site.rules()
    with open_ledger(home, rules) as warehouse:
        waiting = notices.waiting(warehouse)
    if not waiting:
        return
    outbox.post(home, [_letter(site, rules.rules, notice) for notice in waiting], site.now())
    # Not under the lock: a slow mail server must not hold up other commands.
    smtp.send_pending(home, rules.rules.settings.smtp, site.now())
    with locked(home):
        with open_ledger(home, rules) as warehouse:
            waiting = notices.waiting(warehouse)
        arrivals = []
        for notice in waiting:
            left_at = (
                outbox.sent_at(home, _key(notice)) if notice.goes_by_mail else notice.issued_at
            )
            if left_at:
                file = InputFile(notice.file, notice.file, home.archive.get(notice.sha256))
                arrivals.append(intake.archive_file(home, file, left_at, "issued"))
        intake.record(home, arrivals)
        with open_ledger(home, rules):
            pass


def _key(notice: notices.WaitingNotice) -> str:
    return notice.file.removesuffix(".xml")


def _letter(site: Site, rules: Rules, notice: notices.WaitingNotice) -> outbox.Letter:
    content = site.home.archive.get(notice.sha256)
    message = parse_message(content)
    assert message.day is not None
    aggregator = rules.registry.aggregator_by_id.get(notice.aggregator_id)
    return outbox.Letter(
        key=_key(notice),
        kind="notice",
        to=aggregator.email if aggregator else None,
        subject=Kind.EVENT.value,
        text=letters.notice_text(rules.settings.daily.language, message.day, message.notices),
        attachments={notice.file: content},
    )
