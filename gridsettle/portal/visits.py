"""A signed-in user's request, and the gate that every page stands behind."""

import hashlib
import logging
import secrets
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property, partial, wraps
from pathlib import Path
from typing import Any, TypeVar

from django.forms import Form
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict

from gridsettle.api import values
from gridsettle.api.failures import explaining_failures
from gridsettle.api.viewing import View, page_of
from gridsettle.portal import site
from gridsettle.portal.jobs import Step
from gridsettle.portal.links import url
from gridsettle.portal.listings import Download, Listing, listing
from gridsettle.portal.middleware import RECEIVED_AT
from gridsettle.portal.pages.signing_in import UNSENT, ask_to_sign_in, typed_text
from gridsettle.portal.rendering import render
from gridsettle.portal.roles import Role
from gridsettle.reports.translation import month_text, say
from gridsettle.schemas.errors import GridsettleError, NotAllowedError, NotFoundError, UsageError
from gridsettle.schemas.table import Table

log = logging.getLogger(__name__)

EVERYBODY = tuple(Role)
STAFF = (Role.OPERATOR, Role.AUDITOR)
LOADING_AWAITED_S = 2

AnyForm = TypeVar("AnyForm", bound=Form)


@dataclass
class Visit:
    """One request, with the user's own view of the home."""

    request: HttpRequest
    notices: list[tuple[str, str]] = field(default_factory=list)  # tone and text

    @property
    def user(self) -> Any:
        """The user who is signed in."""
        return self.request.user

    @cached_property
    def view(self) -> View:
        """The published results, narrowed to what the user may see."""
        return site.current().view(self.user.narrowed_to)

    @property
    def is_post(self) -> bool:
        """Whether a form was sent."""
        return bool(self.request.method == "POST")

    @property
    def received_at(self) -> datetime:
        """When the request's last byte came."""
        moment: datetime = self.request.META[RECEIVED_AT]
        return moment

    @cached_property
    def typed(self) -> QueryDict | None:
        """What was sent now, or what was typed on this page before and did not get through."""
        if self.is_post:
            return self.request.POST
        if job_id := self.request.GET.get("again"):
            return QueryDict(site.current().jobs.of_user(self.user.pk, job_id).typed)
        if self.request.session.get(UNSENT, [None])[0] == self.request.path:
            text = say("Your session had ended, so nothing was sent. What you typed is below.")
            self.notices.append(("warning", text))
            return QueryDict(self.request.session.pop(UNSENT)[1])
        return None

    def must_be(self, *roles: Role) -> None:
        """Refuse any other role."""
        if self.user.role not in roles:
            raise NotAllowedError("Your role does not allow this.")

    def form(self, kind: type[AnyForm], **initial: object) -> AnyForm:
        """Return a form with what was typed. It is bound, and so can be valid, only when sent."""
        sent = (self.request.POST, self.request.FILES) if self.is_post else ()
        typed = initial if self.is_post or self.typed is None else self.typed.dict()
        form: AnyForm = kind(*sent, initial=typed)
        return form

    def asked_day(self, default: date) -> date:
        """Return the day that the address asks for."""
        return values.as_day(self.request.GET.get("day") or default)

    def listing(self, key: str, table: Table, **options: Any) -> Listing:
        """Return a table that is in memory, as the address asks for it."""
        return listing(self.request.GET, key, partial(page_of, table), **options)

    def warn_of_stale(self, months: list[date]) -> None:
        """Say that the figures of these months will change."""
        if months:
            names = ", ".join(map(month_text, months))
            text = "Inputs have changed since {months} was settled. The next run may move it."
            self.notices.append(("warning", say(text, months=names)))

    def render(self, template: str, title: str, status: int = 200, **context: Any) -> HttpResponse:
        """Return a page, under what the user must know of how fresh it is."""
        if told := self.request.session.pop("told", None):
            self.notices.insert(0, ("good", told))
        if self.view.is_behind:
            text = say("Newer inputs are not loaded yet. These are the last complete results.")
            self.notices.append(("warning", text))
            if self.user.role in STAFF and (trouble := site.current().trouble):
                self.notices += [("bad", line) for line in trouble.splitlines()[:10]]
        if (form := context.get("form")) and form.errors:
            status = 400
        frame = {"notices": self.notices, "once": secrets.token_hex(8), "now": self.view.now()}
        frame |= {"names": self.view.names(), "role": self.user.role}
        services = self.view.other_services()
        return render(self.request, template, title, status, services, **(frame | context))

    def done(self, text: str, address: str | None = None) -> HttpResponse:
        """Go on to a page that says what was done, so that reloading it does nothing again."""
        self.request.session["told"] = text
        return HttpResponseRedirect(address or self.request.get_full_path())

    def load_new_inputs(self) -> None:
        """Give what was just journalled a moment to be loaded, and then read afresh."""
        wait([site.current().catch_up()], LOADING_AWAITED_S)
        vars(self).pop("view", None)

    def start(self, step: Step, prepare: Callable[[Path], object] | None = None) -> HttpResponse:
        """Start a job, and go to its page. The same form sent again finds the same job."""
        typed, path = typed_text(self.request), self.request.path
        sent = [
            (f.name, hashlib.file_digest(f.open(), "sha256").digest())
            for f in self.request.FILES.values()
        ]
        key = (self.user.pk, path, typed, *sent)
        job = site.current().jobs.start(key, step, self.user.pk, path, typed, prepare)
        return HttpResponseRedirect(url("job", job.id))


def page(*roles: Role) -> Callable[[Callable[..., HttpResponse]], Callable[..., HttpResponse]]:
    """Open a page to these roles alone, and give each failure its own words."""

    def guard(handle: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
        @wraps(handle)
        def guarded(request: HttpRequest, **parts: object) -> HttpResponse:
            if not request.user.is_authenticated:
                return ask_to_sign_in(request)
            visit = Visit(request)
            try:
                with explaining_failures():
                    visit.must_be(*roles)
                    return handle(visit, **parts)
            except Download as asked:
                return asked.response
            except GridsettleError as error:
                status, text = failure(error, request.user.role)
                return problem(request, status, text)

        return guarded

    return guard


def failure(error: GridsettleError, role: str) -> tuple[int, str]:
    """Return an error's HTTP status, and as much of its text as the role may read."""
    for kind, status in ((NotFoundError, 404), (NotAllowedError, 403), (UsageError, 400)):
        if isinstance(error, kind):
            return status, say(str(error))
    log.error("%s", error)
    # The home's own faults name files, rows and other aggregators.
    return 503, str(error) if role in STAFF else say("The operator has a fault to mend first.")


def problem(request: HttpRequest, status: int, text: str) -> HttpResponse:
    """Return the page of an error, with whatever was typed."""
    titles = {400: say("That cannot be read"), 403: say("Not allowed"), 404: say("Not found")}
    title = titles.get(status, say("Something went wrong"))
    sent = QueryDict(typed_text(request))
    typed = [
        value for name, value in sent.items() if name.startswith(("reason", "answer")) and value
    ]
    return render(request, "problem.html", title, status, text=text, typed=typed)
