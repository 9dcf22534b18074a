"""Targets take seconds each, so they are jobs, shared until the aggregator's own inputs change."""

from datetime import date, timedelta
from functools import partial

from gridsettle.api.viewing import View
from gridsettle.portal import site, tasks
from gridsettle.portal.jobs import Job, Lane, Step

TRIED_AGAIN_AFTER = timedelta(minutes=1)


def target_job(view: View, object_id: str, day: date) -> Job:
    """Return the job that works out an object's target, which is started if need be."""
    jobs, key = site.current().jobs, (object_id, day, view.target_inputs(object_id, day))
    step = Step("Target", Lane.TARGETS, partial(tasks.target, object_id=object_id, day=day))
    job = jobs.start(key, step)
    if job.outcome and job.outcome.has_failed and view.now() - job.started_at > TRIED_AGAIN_AFTER:
        jobs.forget(key)
        return jobs.start(key, step)
    return job
