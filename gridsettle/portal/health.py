"""What a monitor asks."""

import logging

from django.http import HttpRequest, HttpResponse

from gridsettle.portal import site
from gridsettle.portal.http_api import Bearer
from gridsettle.portal.roles import Role
from gridsettle.schemas.market_time import moscow_day

log = logging.getLogger(__name__)


def healthz(request: HttpRequest) -> HttpResponse:
    """Answer 200 while the published results can be read."""
    try:
        site.current().reader.view(None).probe()
    except Exception as error:
        log.error("The results cannot be read: %s", error)
        return HttpResponse("The results cannot be read.\n", "text/plain", 503)
    return HttpResponse("ok\n", "text/plain")


def metrics(request: HttpRequest) -> HttpResponse:
    """Answer an operator's token with gauges in Prometheus's text format."""
    if not (user := Bearer()(request)):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    if user.role != Role.OPERATOR:
        return HttpResponse(status=403)
    view = site.current().view(None)
    runs = view.last_runs()
    gauges = {
        ("deadlines_missed", "Messages of today's three deadlines that are late or missing."): {
            f'{{kind="{due.kind.name.lower()}"}}': sum(
                row.status != "pending" for row in due.absent
            )
            for due in view.dues_of(moscow_day(view.now()))
        },
        ("stale_months", "Months with a result whose inputs have changed."): {
            "": len(view.stale_months(None))
        },
        ("inputs_not_loaded", "1 while the published results lack newer inputs."): {
            "": int(view.is_behind)
        },
        ("last_run_timestamp_seconds", "When each job last ended."): {
            f'{{name="{run.job}"}}': int(run.ended_at.timestamp()) for run in runs
        },
        ("last_run_failed", "1 if the job's last run failed."): {
            f'{{name="{run.job}"}}': int(run.has_failed) for run in runs
        },
        ("unsent_mail", "Letters that wait to be mailed."): {"": len(view.unsent_mail().rows)},
    }
    lines = []
    for (name, meaning), samples in gauges.items():
        lines += [f"# HELP gridsettle_{name} {meaning}", f"# TYPE gridsettle_{name} gauge"]
        lines += [f"gridsettle_{name}{labels} {value}" for labels, value in samples.items()]
    return HttpResponse("\n".join([*lines, ""]), "text/plain; version=0.0.4; charset=utf-8")
