"""Signing in and out. What was typed into a form outlives the session that it was typed in."""

from django.contrib import auth
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.http import url_has_allowed_host_and_scheme

from gridsettle.portal.links import url
from gridsettle.portal.middleware import LANGUAGE_COOKIE, language_of
from gridsettle.portal.rendering import render
from gridsettle.portal.settings import LOCK_MINUTES, YEAR_S
from gridsettle.reports.translation import say, speaking
from gridsettle.schemas.findings import Language

UNSENT = "unsent"


def typed_text(request: HttpRequest) -> str:
    """Return a sent form's fields as a query, without its secrets."""
    fields = request.POST.copy()
    for name in ("csrfmiddlewaretoken", "password"):
        fields.pop(name, None)
    return str(fields.urlencode())


def ask_to_sign_in(request: HttpRequest) -> HttpResponse:
    """Send a stranger to sign in. A form that was sent travels in the page, and is not acted on."""
    if request.method != "POST":
        return HttpResponseRedirect(url("login", next=request.get_full_path()))
    text = say("Your session has ended. Sign in, and you will get back what you typed.")
    return _form(request, 401, text, next=request.get_full_path(), unsent=typed_text(request))


def sign_in(request: HttpRequest) -> HttpResponse:
    """Show the form, or check a name and password."""
    if request.method != "POST":
        return _form(request, next=request.GET.get("next", ""))
    name = auth.get_user_model().normalize_username(request.POST.get("username", "").strip())
    user = auth.authenticate(
        request, username=name[:150], password=request.POST.get("password", "")
    )
    if user is None:
        return _form(request, 400, say("The name or the password is wrong."))
    auth.login(request, user)
    request.session.clear_expired()
    address = _next(request)
    if unsent := request.POST.get(UNSENT):
        request.session[UNSENT] = [address.partition("?")[0], unsent]
    return HttpResponseRedirect(address)


def locked_out(request: HttpRequest, *_: object) -> HttpResponse:
    """Answer a name that has had too many wrong passwords."""
    text = "Too many wrong passwords for this name. Try again in {minutes} minutes."
    return _form(request, 429, say(text, minutes=LOCK_MINUTES))


def form_expired(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Answer a form whose CSRF token is old or forged. Nothing is done, and nothing is lost."""
    with speaking(language_of(request)):
        if request.path in (url("login"), url("logout"), url("language")):
            return _form(request, 403, say("The page was too old. Please try again."))
        response = ask_to_sign_in(request)
    response.status_code = 403
    return response


def sign_out(request: HttpRequest) -> HttpResponse:
    """End the session."""
    if request.method == "POST":
        auth.logout(request)
    return HttpResponseRedirect(url("login"))


def choose_language(request: HttpRequest) -> HttpResponse:
    """Keep the choice with the user, and in this browser for the page of signing in."""
    response, language = HttpResponseRedirect(_next(request)), request.POST.get("language")
    if language in tuple(Language):
        secure = request.is_secure()
        response.set_cookie(LANGUAGE_COOKIE, language, YEAR_S, secure=secure, samesite="Lax")
        if request.user.is_authenticated:
            request.user.language = language
            request.user.save(update_fields=["language"])
    return response


def _next(request: HttpRequest) -> str:
    address = str(request.POST.get("next", ""))
    is_ours = address.startswith("/") and url_has_allowed_host_and_scheme(address, None)
    return address if is_ours and address.isprintable() else url("start")


def _form(request: HttpRequest, status: int = 200, text: str = "", **fields: str) -> HttpResponse:
    sent = {name: request.POST.get(name, "") for name in ("username", "next", UNSENT)}
    notices = [("warning", text)] if text else []
    return render(request, "login.html", say("Sign in"), status, notices=notices, **sent | fields)
