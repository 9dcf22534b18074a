"""Sensors only look, archive and send. None waits for the warehouse."""

from collections.abc import Iterator
from datetime import timedelta

from dagster import (
    DefaultSensorStatus,
    ResourceParam,
    RunRequest,
    SensorEvaluationContext,
    SkipReason,
    sensor,
)

from gridsettle.orchestration import jobs
from gridsettle.orchestration.duty_runs import done_through, is_running, owed_run, run_request
from gridsettle.orchestration.resources import Site
from gridsettle.schemas.daily_cycle import duties
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import Arrival
from gridsettle.schemas.market_time import month_start
from gridsettle.schemas.messages import Kind
from gridsettle.store import inbox, mailbox, smtp

ON = DefaultSensorStatus.RUNNING
# A tick is the schedule's to make, until it is this late.
GRACE = timedelta(minutes=2)


@sensor(job=jobs.take_in, minimum_interval_seconds=5, default_status=ON)
def watch_inbox(
    context: SensorEvaluationContext, site: ResourceParam[Site]
) -> RunRequest | SkipReason:
    """Archives whole files from the inbox, and has everything that arrived loaded and answered."""
    inbox.look(site.home, site.now())
    if is_running(context.instance, jobs.take_in.name):
        return SkipReason("An earlier intake is still running.")
    journal = site.home.journal
    lines = journal.read(min(int(context.cursor or 0), journal.end()))
    if lines:
        context.update_cursor(str(lines[-1].position))
    if any(isinstance(entry, Arrival) and entry.route != "issued" for _, entry in lines):
        return RunRequest()
    return SkipReason("Nothing new.")


@sensor(minimum_interval_seconds=30, default_status=ON)
def watch_mailbox(site: ResourceParam[Site]) -> SkipReason:
    """Archives new mail from the IMAP server. The inbox sensor has it loaded."""
    arrival_ids = mailbox.fetch(site.home, site.rules(), site.now())
    return SkipReason(f"Files taken from the mailbox: {len(arrival_ids)}.")


@sensor(job=jobs.take_in, minimum_interval_seconds=15, default_status=ON)
def send_outbox(site: ResourceParam[Site]) -> RunRequest | SkipReason:
    """Mails receipts, reminders and notices, and tries again those that failed."""
    sending = smtp.send_pending(site.home, site.settings().smtp, site.now())
    if any(key.startswith(Kind.EVENT) for key in sending.sent):
        # A notice enters the ledger only now.
        return RunRequest()
    if unsent := sending.dropped + sending.failed:
        cause = unsent[0].cause
        raise GridsettleError(f"Letters not sent: {len(unsent)}. {cause} See `gridsettle outbox`.")
    return SkipReason(f"Letters sent: {len(sending.sent)}; waiting: {sending.waiting}.")


@sensor(
    jobs=[*jobs.DUTIES.values(), jobs.settle_months], minimum_interval_seconds=30, default_status=ON
)
def catch_up(context: SensorEvaluationContext, site: ResourceParam[Site]) -> Iterator[RunRequest]:
    """Makes up missed and failed ticks, and prices the month once a day has been computed."""
    instance, now = context.instance, site.now()
    for duty in duties(site.settings()):
        if request := owed_run(instance, site, duty, now - GRACE):
            yield request
    computed = done_through(instance, jobs.DUTIES["close_metering"].name)
    priced = done_through(instance, jobs.settle_months.name)
    if computed and computed != priced and not is_running(instance, jobs.settle_months.name):
        first = month_start(min(priced + timedelta(1), computed) if priced else computed)
        yield run_request(jobs.settle_months.name, first, month_start(computed), computed, now)
