"""The HTTP API. A token has the rights of its user, and money and energy are JSON strings."""

import json
from concurrent.futures import wait
from datetime import date
from typing import Annotated, Any, Literal

from django.http import HttpRequest, HttpResponse, JsonResponse
from ninja import File, NinjaAPI, Query, Schema, UploadedFile
from ninja.errors import AuthenticationError, HttpError
from ninja.security import HttpBearer
from pydantic import Field

from gridsettle.api import values
from gridsettle.api.viewing import MAX_UPLOAD_BYTES, Judged, View
from gridsettle.portal import site
from gridsettle.portal.forms import too_large
from gridsettle.portal.listings import attachment
from gridsettle.portal.middleware import RECEIVED_AT
from gridsettle.portal.models import Token, User, token_hash
from gridsettle.portal.roles import Role
from gridsettle.portal.targets import target_job
from gridsettle.portal.visits import LOADING_AWAITED_S, failure
from gridsettle.reports.text_tables import cell_text
from gridsettle.reports.translation import spoken
from gridsettle.schemas.errors import GridsettleError, NotAllowedError
from gridsettle.schemas.table import Table

MOST_ITEMS = 10_000
TARGET_AWAITED_S = 60
NOTES_SENT = 20

Item = dict[str, str | int | None]


class Bearer(HttpBearer):
    """Finds the user by the hash of the token."""

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        """Return the token's user, if it has one."""
        found = Token.objects.select_related("user").filter(sha256=token_hash(token)).first()
        user: User | None = found.user if found else None
        return user


class Paging(Schema):
    """Which rows of a table to give."""

    month: str | None = Field(None, description="As 2019-07. By default, all months.")
    limit: int = Field(1000, ge=0, le=MOST_ITEMS)
    offset: int = Field(0, ge=0, lt=2**31)


class Rows(Schema):
    """Some rows, the number of all, and whether inputs have changed since they were built."""

    items: list[Item]
    count: int
    stale: bool


class Checked(Schema):
    """What intake says of one file."""

    file: str
    kind: str | None
    status: str
    findings: list[Item]


class Received(Checked):
    """A file that was archived, and when it first came."""

    sha256: str
    received_at: str


# The page of docs would load its scripts from another host.
api = NinjaAPI(title="gridsettle", version="1", auth=Bearer(), docs_url=None)


@api.exception_handler(GridsettleError)
def _failed(request: Any, error: Any) -> HttpResponse:
    status, text = failure(error, request.auth.role)
    return JsonResponse({"detail": text}, status=status)


@api.exception_handler(AuthenticationError)
def _unknown(request: Any, error: Any) -> HttpResponse:
    return JsonResponse(
        {"detail": "Unauthorized"}, status=401, headers={"WWW-Authenticate": "Bearer"}
    )


@api.get("/tables/{name}", response=Rows)
def table(request: HttpRequest, name: str, paging: Query[Paging]) -> dict[str, object]:
    """Give a table of `show`, narrowed to what the caller may see."""
    view, month = _view(request), values.month_if_any(paging.month or None)
    rows, count = view.page(name, month, "", paging.limit, paging.offset)
    stale = view.is_behind or bool(view.stale_in(name, month))
    return {"items": _items(rows), "count": count, "stale": stale}


@api.post("/validate", response=list[Checked])
def validate(request: HttpRequest, file: File[UploadedFile]) -> list[dict[str, object]]:
    """Say what intake would say of a file or a ZIP, and store nothing."""
    judged = _view(request).check(file.name or "", _content(file), request.META[RECEIVED_AT])
    return [_verdict(each) for each in judged]


@api.post("/messages", response=list[Received])
def submit(request: HttpRequest, file: File[UploadedFile]) -> list[dict[str, object]]:
    """Take in an aggregator's message. Sending it again changes nothing."""
    if request.auth.role != Role.AGGREGATOR:
        raise NotAllowedError("Your role does not allow this.")
    arrival = {"by": request.auth.username, "received_at": request.META[RECEIVED_AT]}
    judged = _view(request).submit(file.name or "", _content(file), **arrival)
    wait([site.current().catch_up()], LOADING_AWAITED_S)
    return [
        _verdict(each) | {"sha256": each.sha256, "received_at": cell_text(each.received_at)}
        for each in judged
    ]


@api.get("/files/{sha256}")
def archived_file(request: HttpRequest, sha256: str) -> HttpResponse:
    """Give an archived file. For an aggregator, what it says of others is cut out."""
    return attachment(*_view(request).content(sha256))


@api.get("/objects/{path:object_id}/explain", response=list[Item])
def explain(
    request: HttpRequest,
    object_id: str,
    month: str,
    form: Annotated[Literal["json", "text"], Query(alias="format")] = "json",
) -> HttpResponse:
    """Give the rows of `explain`, or its text. The header `Gridsettle-Stale` is 1 or 0."""
    view, first_day = _view(request), values.as_month(month)
    explained = view.explanation(object_id, first_day)
    response = (
        HttpResponse(explained.text(spoken()), "text/plain; charset=utf-8")
        if form == "text"
        else JsonResponse(_items(explained.table(spoken())), safe=False)
    )
    is_stale = view.is_behind or first_day in view.stale_months()
    response.headers["Gridsettle-Stale"] = str(int(is_stale))
    return response


@api.get("/objects/{path:object_id}/target", response=list[Item])
def target(request: HttpRequest, object_id: str, day: date) -> HttpResponse:
    """Give the rows of `target`, with its notes as JSON in the header `Gridsettle-Notes`.

    If they take over a minute to work out, the answer is 503 with `Retry-After`.
    """
    job = target_job(_view(request), object_id, values.as_day(day))
    wait([job.future], TARGET_AWAITED_S)
    if (outcome := job.outcome) is None:
        detail = {"detail": "The target is still being worked out."}
        return JsonResponse(detail, status=503, headers={"Retry-After": "10"})
    if outcome.table is None:
        raise GridsettleError(" ".join([outcome.verdict, *outcome.notes]))
    notes = {"Gridsettle-Notes": json.dumps(outcome.notes[:NOTES_SENT])}
    return JsonResponse(_items(outcome.table), safe=False, headers=notes)


def _view(request: HttpRequest) -> View:
    return site.current().view(request.auth.narrowed_to)


def _content(file: UploadedFile) -> bytes:
    if file.size > MAX_UPLOAD_BYTES:
        raise HttpError(413, too_large())
    return bytes(file.read())


def _items(rows: Table) -> list[Item]:
    return [
        {
            column: cell
            if cell is None
            else int(cell)
            if isinstance(cell, int)
            else cell_text(cell)
            for column, cell in record.items()
        }
        for record in rows.records()
    ]


def _verdict(judged: Judged) -> dict[str, object]:
    return judged.forecast.record(spoken())
