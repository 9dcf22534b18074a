"""Sensors only look, archive and send. None waits for the warehouse."""

from collections.abc import Iterator
from datetime import timedelta

from dagster import (
    AssetCheckEvaluation,
    AssetCheckSeverity,
    DefaultSensorStatus,
    RunRequest,
    SensorEvaluationContext,
    SensorResult,
    SkipReason,
    sensor,
)

from gridsettle.mail import smtp
from gridsettle.orchestration import jobs
from gridsettle.orchestration.asset_graph import up_to_date_checks
from gridsettle.orchestration.assets.results import staleness_text
from gridsettle.orchestration.owed_runs import done_through, is_running, owed_run, run_request
from gridsettle.orchestration.resources import HOME, home_context
from gridsettle.schemas.daily_cycle import scheduled_jobs
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import Arrival
from gridsettle.schemas.market_time import month_start
from gridsettle.schemas.messages import Kind
from gridsettle.services.builds import open_results
from gridsettle.services.intake import inbox, mailbox
from gridsettle.store.published import read_manifest

ON = DefaultSensorStatus.RUNNING
# A tick is the schedule's to make, until it is this late.
GRACE = timedelta(minutes=2)


@sensor(
    required_resource_keys={HOME}, job=jobs.take_in, minimum_interval_seconds=5, default_status=ON
)
def watch_inbox(context: SensorEvaluationContext) -> RunRequest | SkipReason:
    """Archives whole files from the inbox, and has everything that arrived loaded and answered."""
    resource = home_context(context)
    inbox.look(resource.home, resource.now())
    if is_running(context.instance, jobs.take_in.name):
        return SkipReason("An earlier intake is still running.")
    journal = resource.home.journal
    lines = journal.read(min(int(context.cursor or 0), journal.end()))
    if lines:
        context.update_cursor(str(lines[-1].position))
    if any(isinstance(entry, Arrival) and entry.route != "issued" for _, entry in lines):
        return RunRequest()
    return SkipReason("Nothing new.")


@sensor(required_resource_keys={HOME}, minimum_interval_seconds=30, default_status=ON)
def watch_mailbox(context: SensorEvaluationContext) -> SkipReason:
    """Archives new mail from the IMAP server. The inbox sensor has it loaded."""
    resource = home_context(context)
    arrival_ids = mailbox.fetch(resource.home, resource.rules(), resource.now())
    return SkipReason(f"Files taken from the mailbox: {len(arrival_ids)}.")


@sensor(
    required_resource_keys={HOME}, job=jobs.take_in, minimum_interval_seconds=15, default_status=ON
)
def send_outbox(context: SensorEvaluationContext) -> RunRequest | SkipReason:
    """Mails receipts, reminders and notices, and tries again those that failed."""
    resource = home_context(context)
    settings = resource.settings().smtp
    sending = smtp.send_pending(resource.home, settings, resource.now(), clock=resource.now)
    if any(key.startswith(Kind.EVENT) for key in sending.sent):
        # A notice enters the ledger only now.
        return RunRequest()
    if unsent := sending.dropped + sending.failed:
        cause = unsent[0].cause
        raise GridsettleError(f"Letters not sent: {len(unsent)}. {cause} See `gridsettle outbox`.")
    return SkipReason(f"Letters sent: {len(sending.sent)}; waiting: {sending.waiting}.")


@sensor(
    required_resource_keys={HOME},
    jobs=[*jobs.SCHEDULED.values(), jobs.settle_months],
    minimum_interval_seconds=30,
    default_status=ON,
)
def catch_up(context: SensorEvaluationContext) -> Iterator[RunRequest]:
    """Makes up missed and failed ticks, and prices the month once a day has been computed."""
    resource = home_context(context)
    instance, now = context.instance, resource.now()
    for scheduled in scheduled_jobs(resource.settings()):
        if request := owed_run(instance, resource, scheduled, now - GRACE):
            yield request
    computed = done_through(instance, jobs.SCHEDULED["close_metering"].name)
    priced = done_through(instance, jobs.settle_months.name)
    if computed and computed != priced and not is_running(instance, jobs.settle_months.name):
        first = month_start(min(priced + timedelta(1), computed) if priced else computed)
        yield run_request(jobs.settle_months.name, first, month_start(computed), computed, now)


@sensor(required_resource_keys={HOME}, minimum_interval_seconds=30, default_status=ON)
def watch_staleness(context: SensorEvaluationContext) -> SensorResult:
    """Fails an asset's `is_up_to_date` check as soon as `gridsettle status` lists its target."""
    home = home_context(context).home
    if read_manifest(home) is None:
        return SensorResult(skip_reason="Nothing has been published yet.")
    with open_results(home) as (build, _):
        texts = {t: staleness_text(build.stale(t)) for t in build.targets if not t.is_journalled}
    evaluations = []
    for target, text in texts.items():
        for check in up_to_date_checks(target):
            record = context.instance.get_latest_asset_check_evaluation_record(check)
            last = record.evaluation if record else None
            if last is None or (last.passed, last.description) != (text is None, text):
                evaluations.append(
                    AssetCheckEvaluation(
                        check.asset_key,
                        check.name,
                        passed=text is None,
                        severity=AssetCheckSeverity.WARN,
                        description=text,
                    )
                )
    return SensorResult(asset_events=list(evaluations))


ALL = [watch_inbox, watch_mailbox, send_outbox, catch_up, watch_staleness]
