"""A job's progress and outcome, and what the user may do next."""

from django.http import HttpResponse, HttpResponseRedirect

from gridsettle.portal import site
from gridsettle.portal.forms import MessageForm
from gridsettle.portal.links import url
from gridsettle.portal.listings import attachment
from gridsettle.portal.pages.sending import submitted, verdicts
from gridsettle.portal.visits import EVERYBODY, STAFF, Visit, page
from gridsettle.reports.translation import say
from gridsettle.schemas.errors import NotFoundError


@page(*EVERYBODY)
def job_page(visit: Visit, job_id: str) -> HttpResponse:
    """Show a job that the user started. Its form confirms a decision, or sends what was made."""
    jobs = site.current().jobs
    job = jobs.of_user(visit.user.pk, job_id)
    outcome, then = job.outcome, job.step.then
    has_ended_well = outcome is not None and not outcome.has_failed
    made_messages = has_ended_well and job.origin == url("convert")
    if visit.is_post and has_ended_well and then:
        confirmed = jobs.start(("after", job.id), then, job.user_id, job.origin, job.typed)
        return HttpResponseRedirect(url("job", confirmed.id))
    if visit.is_post and made_messages and outcome and outcome.file:
        judged = submitted(visit, outcome.file.name, outcome.file.read_bytes())
        return verdicts(visit, judged, MessageForm())
    # Only a job that was given the user's own registry cannot have told of others.
    may_read = has_ended_well or visit.user.role in STAFF or (job.folder / "home").exists()
    return visit.render(
        "job.html",
        say(job.step.title),
        job=job,
        outcome=outcome,
        notes=outcome.notes if outcome and may_read else [],
        rows=outcome and outcome.table and visit.listing("outcome", outcome.table),
        can_send=made_messages and visit.view.takes_submissions,
    )


@page(*EVERYBODY)
def job_file(visit: Visit, job_id: str) -> HttpResponse:
    """Give the file that a job made. A report opens as a page, which can reach nothing of ours."""
    outcome = site.current().jobs.of_user(visit.user.pk, job_id).outcome
    if not outcome or not outcome.file:
        raise NotFoundError("There is no such file.")
    if outcome.file.suffix != ".html" or "save" in visit.request.GET:
        return attachment(outcome.file.name, outcome.file.read_bytes())
    # The report's own policy names its scripts, and allows no request.
    policy = {"Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-modals"}
    return HttpResponse(outcome.file.read_bytes(), headers=policy)
