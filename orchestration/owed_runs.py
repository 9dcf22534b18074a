"""Finds the scheduled jobs that are owed, from the day of each one's last successful run."""

from datetime import date, datetime, timedelta

from dagster import DagsterInstance, DagsterRunStatus, RunRequest, RunsFilter

from gridsettle.orchestration.partitions import range_tags
from gridsettle.schemas.clock import system_clock
from gridsettle.schemas.daily_cycle import ScheduledJob
from gridsettle.schemas.market_time import is_past_due, moscow_day
from gridsettle.schemas.messages import Kind
from gridsettle.services.context import HomeContext
from gridsettle.store.files import write_atomically

THROUGH_DAY = "gridsettle/through_day"
UNFINISHED = [
    DagsterRunStatus.NOT_STARTED,
    DagsterRunStatus.QUEUED,
    DagsterRunStatus.STARTING,
    DagsterRunStatus.STARTED,
]
# A killed run stays unfinished for ever, and must not block its job for longer than this.
LONGEST_RUN = timedelta(minutes=15)
RETRY_EVERY = timedelta(minutes=5)


def owed_run(
    instance: DagsterInstance, context: HomeContext, scheduled: ScheduledJob, now: datetime
) -> RunRequest | None:
    """One run for all the days owed, as Dagster itself makes up only a schedule's last tick."""
    done = done_through(instance, scheduled.name)
    first = done + timedelta(1) if done else scheduled.day_served_on(_first_served(context, now))
    last = scheduled.last_day_due(now)
    if scheduled.is_day_by_day:
        while (
            first <= last
            and is_past_due(Kind.EVENT, first, now)
            and _has_failed(instance, scheduled, first)
        ):
            first += timedelta(1)
        last = min(first, last)
    if first > last or is_running(instance, scheduled.name):
        return None
    return run_request(scheduled.name, first, last, last, now)


def run_request(job: str, first: date, last: date, through: date, now: datetime) -> RunRequest:
    """Its key lets a failed run be tried again, but not at every tick of a sensor."""
    attempt = int(now.timestamp() // RETRY_EVERY.total_seconds())
    return RunRequest(
        run_key=f"{job} {through} {attempt}",
        job_name=job,
        tags=range_tags(first, last) | {THROUGH_DAY: str(through)},
    )


def done_through(instance: DagsterInstance, job: str) -> date | None:
    succeeded = RunsFilter(job_name=job, statuses=[DagsterRunStatus.SUCCESS])
    cursor = None
    # Runs started by hand name no day, and an old run may have been repeated lately.
    while runs := instance.get_runs(succeeded, cursor=cursor, limit=20):
        if days := [run.tags[THROUGH_DAY] for run in runs if THROUGH_DAY in run.tags]:
            return date.fromisoformat(max(days))
        cursor = runs[-1].run_id
    return None


def is_running(instance: DagsterInstance, job: str) -> bool:
    # Dagster stamps its runs by the machine's clock, whatever the home's says.
    recent = system_clock() - LONGEST_RUN
    running = RunsFilter(job_name=job, statuses=UNFINISHED, created_after=recent)
    return instance.get_runs_count(running) > 0


def fail_abandoned_runs(instance: DagsterInstance) -> None:
    """Mark the runs of a dead server as failed, so that the schedules retry them."""
    for run in instance.get_runs(RunsFilter(statuses=UNFINISHED)):
        instance.report_run_failed(run, "The server stopped before this run ended.")


def _has_failed(instance: DagsterInstance, scheduled: ScheduledJob, day: date) -> bool:
    tags = {THROUGH_DAY: str(day)}
    failed = RunsFilter(job_name=scheduled.name, statuses=[DagsterRunStatus.FAILURE], tags=tags)
    return instance.get_runs_count(failed) > 0


def _first_served(context: HomeContext, now: datetime) -> date:
    """Nothing is owed for the days before the home was first served."""
    path = context.home.dagster / "first_served.txt"
    if not path.exists():
        write_atomically(path, f"{moscow_day(now)}\n".encode())
    return date.fromisoformat(path.read_text(encoding="ascii").strip())
