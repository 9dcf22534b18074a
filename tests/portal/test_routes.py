"""Every route of the URL table, as each role and as a stranger."""

import io
import re
import zipfile
from functools import partial
from itertools import product

import pytest

import gridsettle
from gridsettle.portal import tasks
from gridsettle.portal.jobs import Outcome
from gridsettle.schemas.table import Table
from gridsettle.services.results.queries import QUERIES
from gridsettle.services.results.tables import COMPUTED
from gridsettle.store.archive import sha256_of
from support import site
from support import two_aggregators as two

OPEN = {"login/", "logout/", "language/", "healthz", "api/v1/openapi.json", "api/v1/"}
BILL = "bills/<month:month>/<version:version>/<str:name>/<path:group_id>"
ONLY = {
    "event/": {"clerk"},
    "metrics": {"clerk"},
    **{route: {"clerk", "auditor"} for route in ("audit/", "market/", "bills/", "plant/", BILL)},
    **{f"{n}/": {"north", "south"} for n in ("send", "availability", "convert", "baseline")},
}
SECRETS = {
    "north": [two.SOUTH, two.NAME, two.OBJECT_NAME, two.DEVICE, two.POINT, "south_", "46000"],
    "south": [two.NORTH, "Завод", "Печь", site.DEVICE, "2200.00", "2640.00", "both.xml"],
}
FILES = {name: sha256_of(content) for name, content, _ in two.arrivals()}
NOTICE, BOTH = FILES[f"event_{two.NORTH}_{two.SOUTH}.xml"], FILES["both.xml"]
OWN = {
    "north": {"object_id": site.OBJECT, "aggregator_id": two.NORTH, "sha256": BOTH},
    "south": {
        "object_id": two.OBJECT,
        "aggregator_id": two.SOUTH,
        "sha256": FILES["south_2019-07-15_1.xml"],
    },
}
NOBODYS = {"object_id": "999", "aggregator_id": "998", "sha256": "0" * 64}


def routes(patterns=None, prefix=""):
    from django.urls import get_resolver

    for each in get_resolver().url_patterns if patterns is None else patterns:
        if hasattr(each, "url_patterns"):
            yield from routes(each.url_patterns, prefix + str(each.pattern))
        else:
            yield prefix + str(each.pattern)


def addresses(route, ids, tables=("settlement",)):
    """A route with a new kind of part fails here, until the walk learns it."""
    parts = {name: [value] for name, value in ids.items()}
    parts |= {"month": ["2019-07"], "day": ["2019-07-15"], "version": [1], "job_id": ["x"]}
    parts["group_id"] = ["g"]
    parts["name"] = ["act.json"] if route.startswith(("documents", "bills")) else tables
    names = re.findall(r"<(?:\w+:)?(\w+)>", route)
    for values in product(*(parts[name] for name in names)):
        path = re.sub(r"<[^>]+>", "{}", route).format(*values)
        yield f"/{path}?month=2019-07&day=2019-07-15"


def text_of(answer):
    content = answer.content
    if content.startswith(b"PK"):
        book = zipfile.ZipFile(io.BytesIO(content))
        content = b"".join(map(book.read, book.namelist()))
    text = (
        content.decode(errors="replace")
        + content.decode("cp1251", "replace")
        + str(answer.headers.get("Content-Disposition"))
    )
    return re.sub(r'name="(csrfmiddlewaretoken|once|next)" value="[^"]*"', "", text)


@pytest.fixture(autouse=True)
def targets_without_dbt(monkeypatch):
    columns = ("device_id", "hour", "baseline_kwh", "stay_under_kwh", "provisional")
    monkeypatch.setattr(tasks, "target", lambda work, **_: Outcome("", table=Table(columns, [])))


def test_a_stranger_gets_nothing(portal):
    client = portal.client()
    for route in set(routes()) - OPEN:
        for address, ask in product(addresses(route, OWN["north"]), (client.get, client.post)):
            answer = ask(address)
            assert answer.status_code in (302, 401, 405), address
            assert answer.headers.get("Location", "/login/").startswith("/login/")
            assert "Завод" not in text_of(answer)
    assert client.get("/healthz").status_code == 200
    assert "/api/v1/tables/{name}" in client.get("/api/v1/openapi.json").json()["paths"]


@pytest.mark.parametrize("user", ["clerk", "auditor", "north", "south"])
def test_each_role_opens_its_own_routes_and_sees_no_other_aggregator(portal, user):
    get = partial(portal.client(user).get, headers=portal.bearer(user))
    tables, own = [*QUERIES, *COMPUTED], OWN.get(user, OWN["north"])
    closed = set(tables) - set(portal.site.view(own["aggregator_id"]).table_names())
    assert {"flags", "prices", "trades"} <= closed
    for route in set(routes()) - OPEN:
        found = list(addresses(route, own, tables))
        if user in OWN and "sha256" in route and not route.startswith("receipts"):
            found += addresses(route, own | {"sha256": NOTICE})
        if user in OWN and route.startswith("tables/<"):
            asked = [(a, a.split("/")[2]) for a in found]
            found += [f"{a}&{name}-as={form}" for a, name in asked for form in ("csv", "xlsx")]
        for address in found:
            answer, name = get(address), address.partition("?")[0].strip("/").split("/")[-1]
            expected = 302 if route in ("", "months/") else 200
            if user not in ONLY.get(route, {user}) or (user in OWN and name in closed):
                expected = 403
            elif route.startswith("jobs") or route == BILL:
                expected = 404  # this home has neither
            elif route in ("api/v1/validate", "api/v1/messages"):
                expected = 405
            assert answer.status_code == expected, address
            text = text_of(answer)
            assert [word for word in SECRETS.get(user, ()) if word in text] == [], address


@pytest.mark.parametrize(("user", "other"), [("north", "south"), ("south", "north")])
def test_what_is_anothers_is_answered_as_what_does_not_exist(portal, user, other):
    client, headers = portal.client(user), portal.bearer(user)
    for route in routes():
        if re.search("object_id|aggregator_id|sha256", route):
            [theirs], [nobodys] = addresses(route, OWN[other]), addresses(route, NOBODYS)
            first, second = (client.get(a, headers=headers) for a in (theirs, nobodys))
            assert (first.status_code, text_of(first)) == (404, text_of(second)), theirs
    assert (
        client.get(f"/months/2019-07/?aggregator={OWN[other]['aggregator_id']}").status_code == 404
    )
    searched = client.get(f"/messages/?messages-q={OWN[other]['aggregator_id']}")
    assert "Nothing matches." in searched.text


def test_counts_are_the_aggregators_own(portal):
    def table(user, name, query=""):
        return (
            portal.client()
            .get(f"/api/v1/tables/{name}?{query}", headers=portal.bearer(user))
            .json()
        )

    # 33 days of metering and 23 of availability each, and one notice to both.
    assert [table(user, "messages")["count"] for user in ("south", "auditor")] == [57, 113]
    page = table("north", "readiness", "month=2019-07&limit=1&offset=7")
    lost = {"object_id": site.OBJECT, "day": "2019-07-10", "ready": 0, "reason": "not_declared"}
    assert page == {"items": [lost], "count": 23, "stale": False}
    assert [row["cost"] for row in table("north", "settlement")["items"]] == ["2200.00"]


@pytest.mark.parametrize("user", ["auditor", "north"])
def test_only_the_operator_decides(portal, user):
    client, before = portal.client(user), portal.home.journal.end()
    for address, sent in (
        (f"/messages/{BOTH}/", {"action": "withdraw", "reason": "why"}),
        ("/months/2019-07/", {"action": "issue"}),
        ("/months/2019-07/", {"action": "run"}),
        ("/event/", {"day": "2019-08-06", "start_hour": 9}),
    ):
        assert client.post(address, sent).status_code == 403
    client.post(f"/acts/2019-07/1/{two.NORTH}", {f"answer-{site.OBJECT}": "No"})
    assert (portal.site.jobs.all(), portal.home.journal.end()) == ([], before)


def test_a_fault_of_the_registry_stops_no_reader_and_is_told_to_the_operator_alone(portal):
    with (portal.home.registry / "objects.csv").open("a") as file:
        file.write(f"{two.OBJECT},{two.SOUTH},again,1,2019-07-01,2019-07-31,0.1,4,1\n")
    portal.site.catch_up().result()
    north, clerk = (portal.client(user).get("/months/2019-07/").text for user in ("north", "clerk"))
    assert "2200.00" in north
    assert "not loaded yet" in north
    assert "objects.csv" not in north
    assert "objects.csv, line 4" in clerk


def test_a_working_is_kept_only_while_its_aggregators_inputs_stand(portal):
    def working(object_id):
        return portal.site.view(None).explanation(object_id, site.JULY).working

    def lost_day():
        return next(day for day in working(site.OBJECT).days if not day.is_ready)

    south, [cause] = working(two.OBJECT).events[0], lost_day().causes
    home = gridsettle.Home(portal.home.root, clock=lambda: portal.now)
    home.waive(cause.source.sha256, reason="Our outage")
    assert working(two.OBJECT).events[0] is south
    assert lost_day().causes == ()  # the day is stale
    home.ensure("settlement")
    assert working(site.OBJECT).ready_days == 23
