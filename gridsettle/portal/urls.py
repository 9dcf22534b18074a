"""Every route. An id is the registry's text and may hold a slash, so it always comes last."""

from datetime import date

from django.urls import path, register_converter

from gridsettle.api import values
from gridsettle.portal import health
from gridsettle.portal.http_api import api
from gridsettle.portal.pages import (
    acts,
    bills,
    events,
    job_pages,
    market,
    messages,
    months,
    objects,
    plant,
    sending,
    signing_in,
    tables,
    today,
)
from gridsettle.schemas.errors import UsageError


class _Day:
    regex = "20[0-9]{2}-[0-9]{2}-[0-9]{2}"

    def to_python(self, text: str) -> date:
        return date.fromisoformat(text)

    def to_url(self, day: date | str) -> str:
        return str(day)


class _Month:
    regex = "[0-9]{4}-[0-9]{2}"

    def to_python(self, text: str) -> date:
        try:
            return values.as_month(text)
        except UsageError:
            raise ValueError(text) from None

    def to_url(self, month: date | str) -> str:
        return str(month)[:7]


class _Version:
    regex, to_python, to_url = "[0-9]{1,6}", int, str


register_converter(_Day, "day")
register_converter(_Month, "month")
register_converter(_Version, "version")

urlpatterns = [
    path("", today.start, name="start"),
    path("login/", signing_in.sign_in, name="login"),
    path("logout/", signing_in.sign_out, name="logout"),
    path("language/", signing_in.choose_language, name="language"),
    path("today/", today.today, name="today"),
    path("event/", events.event, name="event"),
    path("months/", months.latest, name="months"),
    path("months/<month:month>/", months.month_page, name="month"),
    path("objects/<month:month>/<path:object_id>", objects.object_page, name="object"),
    path("days/<day:day>/<path:object_id>", objects.day_page, name="day"),
    path("targets/<day:day>/<path:object_id>", objects.target_page, name="target"),
    path("messages/", tables.messages, name="messages"),
    path("messages/<str:sha256>/", messages.message, name="message"),
    path("files/<str:sha256>", messages.file, name="file"),
    path("receipts/<str:sha256>", messages.receipt, name="receipt"),
    path("send/", sending.send, name="send"),
    path("availability/", sending.availability, name="availability"),
    path("convert/", sending.convert, name="convert"),
    path("baseline/", sending.baseline, name="baseline"),
    path("acts/", acts.acts, name="acts"),
    path("acts/<month:month>/<version:version>/<path:aggregator_id>", acts.act, name="act"),
    path(
        "documents/<month:month>/<version:version>/<str:name>/<path:aggregator_id>",
        acts.document,
        name="document",
    ),
    path("audit/", acts.audit, name="audit"),
    path("market/", market.market, name="market"),
    path("bills/", bills.bills, name="bills"),
    path(
        "bills/<month:month>/<version:version>/<str:name>/<path:group_id>",
        bills.document,
        name="bill",
    ),
    path("plant/", plant.plant, name="plant"),
    path("tables/", tables.index, name="tables"),
    path("tables/<str:name>/", tables.table, name="table"),
    path("jobs/<str:job_id>/", job_pages.job_page, name="job"),
    path("jobs/<str:job_id>/file", job_pages.job_file, name="job_file"),
    path("healthz", health.healthz, name="healthz"),
    path("metrics", health.metrics, name="metrics"),
    path("api/v1/", api.urls),
]

handler400 = "gridsettle.portal.pages.errors.bad_request"
handler404 = "gridsettle.portal.pages.errors.not_found"
handler500 = "gridsettle.portal.pages.errors.server_error"
