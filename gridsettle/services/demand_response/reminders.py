"""Before a deadline, reminders; after it, who missed it."""

import logging
import time
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby

from gridsettle.mail import outbox
from gridsettle.reports import letters
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.market_time import due_at
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.registry import Registry
from gridsettle.services.builds import open_build
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response.events.calling import dispatch_notices
from gridsettle.services.intake import inbox, mailbox, receipts
from gridsettle.services.intake.deadlines import Deadline, Timeliness, deadlines

log = logging.getLogger(__name__)

LAST_SECOND = timedelta(seconds=1)


def remind(context: HomeContext, kind: Kind, days: Sequence[date]) -> list[str]:
    """Writes to those who still have time. Returns their names."""
    rules = context.rules().rules
    if not rules.settings.daily.remind_minutes_before:
        return []
    reminders, names = [], []
    for owed in _standing(context, kind, days):
        if owed.status is Timeliness.PENDING and owed.due_at:
            aggregator = rules.registry.aggregator_by_id[owed.aggregator_id]
            subject, text = letters.reminder(
                rules.settings.daily.language, aggregator.name, kind, owed.day, owed.due_at
            )
            key = f"reminder_{kind}_{owed.aggregator_id}_{owed.day:%Y%m%d}"
            reminders.append(
                outbox.Letter(key, "reminder", aggregator.email, subject, text, {}, owed.due_at)
            )
            names.append(aggregator.name)
    outbox.post(context.home, reminders, context.now())
    return names


def close(context: HomeContext, kind: Kind, days: Sequence[date]) -> list[str]:
    """Returns a line for each message that is late or missing, and mails them to the operator."""
    deadline = due_at(kind, days[-1])
    if deadline and timedelta() <= context.now() - deadline < LAST_SECOND:
        # The deadline's own second is still on time.
        time.sleep(LAST_SECOND.total_seconds())
    rules = context.rules().rules
    daily = rules.settings.daily
    missed = [
        owed
        for owed in _standing(context, kind, days)
        if owed.status in (Timeliness.LATE, Timeliness.MISSING)
    ]
    alerts = [
        outbox.Letter(
            key=f"missed_{kind}_{day:%Y%m%d}",
            kind="reminder",
            to=daily.operator_email,
            subject=letters.alert_subject(daily.language, kind, day),
            text="\n".join(_line(rules.registry, owed) for owed in of_day),
        )
        for day, of_day in groupby(missed, lambda owed: owed.day)
        if daily.operator_email
    ]
    outbox.post(context.home, alerts, context.now())
    return [_line(rules.registry, owed) for owed in missed]


def _standing(context: HomeContext, kind: Kind, days: Sequence[date]) -> list[Deadline]:
    """Takes in all that waits first, so that nobody is named for a file that we already hold."""
    home, rules = context.home, context.rules()
    inbox.empty(home, context.now)
    try:
        mailbox.fetch(home, rules, context.now())
    except GridsettleError as error:
        log.warning("%s Mail that waits there is not counted yet.", error)
    dispatch_notices(context)
    with open_build(home, rules) as build:
        warehouse = build.warehouse
        receipts.issue(warehouse, rules.rules, context.now())
        return deadlines(warehouse, rules.rules.registry, days[0], days[-1], context.now(), [kind])


def _line(registry: Registry, owed: Deadline) -> str:
    name = registry.aggregator_by_id[owed.aggregator_id].name
    return f"{owed.day} {owed.status}: {name} ({owed.aggregator_id})"
