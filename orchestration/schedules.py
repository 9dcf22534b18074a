"""A schedule for each duty. All tick every calendar day: Monday's messages are due on Sunday."""

from dagster import (
    DefaultScheduleStatus,
    ResourceParam,
    RunRequest,
    ScheduleDefinition,
    ScheduleEvaluationContext,
    SkipReason,
    schedule,
)

from gridsettle.orchestration import jobs
from gridsettle.orchestration.duty_runs import owed_run
from gridsettle.orchestration.partitions import TIMEZONE
from gridsettle.orchestration.resources import Site
from gridsettle.schemas.daily_cycle import Duty, duties
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.settings import Settings


def of(site: Site) -> list[ScheduleDefinition]:
    try:
        settings = site.settings()
    except GridsettleError:
        # The definitions load without a home too. Each tick reads the settings again.
        settings = Settings()
    return [_schedule(duty) for duty in duties(settings)]


def _schedule(duty: Duty) -> ScheduleDefinition:
    job = jobs.DUTIES[duty.name]

    @schedule(
        name=f"{duty.name}_daily",
        job=job,
        description=job.description,
        cron_schedule=f"{duty.at.minute} {duty.at.hour} * * *",
        execution_timezone=TIMEZONE,
        default_status=DefaultScheduleStatus.RUNNING,
    )
    def tick(
        context: ScheduleEvaluationContext, site: ResourceParam[Site]
    ) -> RunRequest | SkipReason:
        # The time may have been moved in the settings since this schedule was loaded.
        [current] = [d for d in duties(site.settings()) if d.name == duty.name]
        request = owed_run(context.instance, site, current, site.now())
        return request or SkipReason("Done already, under way, or not yet due.")

    return tick
