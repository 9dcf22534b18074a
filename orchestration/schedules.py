"""A schedule for each daily job. All tick every day, as Monday's messages are due on Sunday."""

from dagster import (
    DefaultScheduleStatus,
    RunRequest,
    ScheduleDefinition,
    ScheduleEvaluationContext,
    SkipReason,
    schedule,
)

from gridsettle.orchestration import jobs
from gridsettle.orchestration.owed_runs import owed_run
from gridsettle.orchestration.partitions import TIMEZONE
from gridsettle.orchestration.resources import HOME, home_context
from gridsettle.schemas.daily_cycle import ScheduledJob, scheduled_jobs
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.settings import Settings
from gridsettle.services.context import HomeContext


def of(context: HomeContext) -> list[ScheduleDefinition]:
    """Return the schedules, at the times in the home's settings."""
    try:
        settings = context.settings()
    except GridsettleError:
        # The definitions load without a home too. Each tick reads the settings again.
        settings = Settings()
    return [_schedule(scheduled) for scheduled in scheduled_jobs(settings)]


def _schedule(scheduled: ScheduledJob) -> ScheduleDefinition:
    job = jobs.SCHEDULED[scheduled.name]

    @schedule(
        name=f"{scheduled.name}_daily",
        job=job,
        description=job.description,
        cron_schedule=f"{scheduled.at.minute} {scheduled.at.hour} * * *",
        execution_timezone=TIMEZONE,
        required_resource_keys={HOME},
        default_status=DefaultScheduleStatus.RUNNING,
    )
    def tick(context: ScheduleEvaluationContext) -> RunRequest | SkipReason:
        home = home_context(context)
        # The time may have been moved in the settings since this schedule was loaded.
        [current] = [d for d in scheduled_jobs(home.settings()) if d.name == scheduled.name]
        request = owed_run(context.instance, home, current, home.now())
        return request or SkipReason("Done already, under way, or not yet due.")

    return tick
