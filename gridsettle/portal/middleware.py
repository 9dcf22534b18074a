"""What holds for every request: its moment of arrival, its language, and the browser's limits."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import translation

from gridsettle.portal import site
from gridsettle.reports.translation import speaking
from gridsettle.schemas.findings import Language

# No header can become this key of the environment, so no client can set it.
RECEIVED_AT = "gridsettle.received_at"
LANGUAGE_COOKIE = "gridsettle_language"
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)

Handler = Callable[[HttpRequest], HttpResponse]


def every_request(respond: Handler) -> Handler:
    """Return Django's middleware."""

    def handle(request: HttpRequest) -> HttpResponse:
        request.META.setdefault(RECEIVED_AT, site.current().clock())
        language = language_of(request)
        with translation.override(language), speaking(language):
            response = respond(request)
        response.headers.setdefault("Content-Security-Policy", POLICY)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    return handle


def language_of(request: HttpRequest) -> Language:
    """Return the user's choice, or else this browser's last choice, or else its own language."""
    wishes = (
        getattr(request.user, "language", ""),
        request.COOKIES.get(LANGUAGE_COOKIE),
        request.headers.get("Accept-Language", "")[:2].lower(),
    )
    return next((Language(wish) for wish in wishes if wish in tuple(Language)), Language.EN)
