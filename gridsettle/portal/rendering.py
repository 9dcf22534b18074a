"""Renders the portal's templates, on the reports' own environment and macros."""

from collections.abc import Sequence
from functools import cache

from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import get_token
from jinja2 import ChoiceLoader, Environment, PackageLoader

from gridsettle.api.viewing import MAX_UPLOAD_BYTES
from gridsettle.portal import words
from gridsettle.portal.forms import too_large
from gridsettle.portal.links import url
from gridsettle.portal.roles import Role
from gridsettle.reports import causes, explanation
from gridsettle.reports.html.page import environment
from gridsettle.reports.translation import month_text, say

# Each role's pages, by route.
MENUS = {
    Role.OPERATOR: ("today", "months", "messages", "event", "acts", "tables"),
    Role.AGGREGATOR: (
        *("today", "months", "messages", "send", "availability"),
        *("convert", "baseline", "acts", "tables"),
    ),
    Role.AUDITOR: ("acts", "months", "today", "messages", "audit", "tables"),
}
LABELS = {
    "today": "Today",
    "months": "Month",
    "messages": "Messages",
    "event": "Event",
    "acts": "Acts",
    "tables": "Tables",
    "send": "Send a file",
    "availability": "Availability",
    "convert": "Make 80020",
    "baseline": "Baseline check",
    "audit": "Audit",
    "market": "Spot market",
    "bills": "Bills",
    "plant": "Plant",
}
SECTIONS = {
    **dict.fromkeys(("month", "object", "day"), "months"),
    "message": "messages",
    "act": "acts",
    "table": "tables",
    "target": "today",
}


def render(
    request: HttpRequest,
    template: str,
    title: str,
    status: int = 200,
    services: Sequence[str] = (),
    **context: object,
) -> HttpResponse:
    """Return a page, with `services` added to its menu. Everything in `context` is escaped."""
    user = getattr(request, "user", None)
    user = user if user and user.is_authenticated else None
    route = request.resolver_match.url_name if request.resolver_match else None
    menu = [
        (url(name), say(LABELS[name]), name == SECTIONS.get(route or "", route))
        for name in ((*MENUS[user.role], *services) if user else ())
    ]
    frame = {"title": title, "user": user, "menu": menu, "here": request.get_full_path()}
    frame |= {"csrf": get_token(request), "notices": [], "once": ""}
    return HttpResponse(_templates().get_template(template).render(frame | context), status=status)


@cache
def _templates() -> Environment:
    shared = environment()
    assert shared.loader is not None
    own = shared.overlay(loader=ChoiceLoader([PackageLoader("gridsettle.portal"), shared.loader]))
    own.filters = own.filters | {
        "word": words.word,
        "day": words.day_name,
        "moment": words.moment_name,
        "month": month_text,
    }
    own.globals = {
        **own.globals,
        "url": url,
        "tones": words.TONES,
        "hours": words.hours_name,
        "time_left": words.time_left,
        "cause_words": causes.cause_words,
        "outcome_words": causes.outcome_words,
        "day_mark": words.day_mark,
        "reasons_in": words.reasons_in,
        "too_large": too_large,
        "formula": explanation.formula,
        "basis_text": explanation.basis_text,
        "most_bytes": MAX_UPLOAD_BYTES,
    }
    return own
