"""Each role's day in Chromium. GRIDSETTLE_PICTURES names a folder for a picture of every page."""

import os
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

from gridsettle.reports.translation import russian
from support import browser, site
from support import two_aggregators as two
from support.portal_home import PASSWORD, TOMORROW, with_every_service

pytestmark = [
    pytest.mark.slow,
    pytest.mark.parametrize("user", [("en", 1100), ("ru", 375)], indirect=True, ids=["en", "ru"]),
]


class User:
    """Somebody at a browser, who finds things by their English words."""

    def __init__(self, page, address, language):
        self.page, self.address, self.language, self.faults = page, address, language, []
        # Their pages are those of any job, so one language is enough.
        self.does_costly_jobs = language == "ru"
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda m: m.type == "error" and self.faults.append(m.text))
        page.on("dialog", lambda dialog: dialog.accept())
        page.route(lambda url: not url.startswith(address), self._refuse)

    def _refuse(self, route):
        self.faults.append(route.request.url)
        route.abort()

    def words(self, english):
        return russian().get(english, english) if self.language == "ru" else english

    def sign_in(self, name):
        self.page.context.clear_cookies()
        self.page.goto(self.address)
        self.page.fill("#username", name)
        self.page.fill("#password", PASSWORD)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")

    def go(self, english, role="link", within="body"):
        found = self.page.locator(within).get_by_role(role, name=self.words(english), exact=True)
        with self.page.expect_navigation():
            found.first.click()

    def press(self, english):
        self.go(english, "button")

    def choose(self, name, content):
        file = {"name": name, "mimeType": "text/plain", "buffer": content}
        self.page.set_input_files("[type=file]", file)

    def download(self, english):
        with self.page.expect_download() as download:
            self.page.get_by_text(self.words(english), exact=True).first.click()
        return Path(download.value.path()).read_bytes()

    def sees(self, picture, *texts):
        """Waits for what is loading, and then checks the page's words, width and accessibility."""
        page = self.page
        page.wait_for_selector("body:not(:has([data-loading])) footer", timeout=180_000)
        page.wait_for_selector("body[data-charts], body:not(:has(figure.chart))")
        if folder := os.environ.get("GRIDSETTLE_PICTURES"):
            page.screenshot(path=f"{folder}/{picture}-{self.language}.png", full_page=True)
        shown = page.inner_text("body")
        for text in map(self.words, texts):
            is_figure = self.language == "ru" and text[0].isdigit()
            assert (text.replace(".", ",") if is_figure else text) in shown
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            self.faults.append(f"{picture} is wider than the window")
        self.faults += [
            (picture, found["id"], found["nodes"][0]["html"])
            for found in Axe().run(page).response["violations"]
            if found["impact"] in ("serious", "critical")
        ]


@pytest.fixture(scope="module")
def chromium():
    # Playwright's event loop makes Django take this thread for asynchronous code.
    with pytest.MonkeyPatch.context() as patch, browser.chromium() as opened:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield opened


@pytest.fixture
def user(request, chromium, portal):
    language, width = request.param
    window = {"viewport": {"width": width, "height": 700}, "locale": language}
    with portal.served() as port, chromium.new_context(**window) as context:
        somebody = User(context.new_page(), f"http://127.0.0.1:{port}/", language)
        yield somebody
    assert somebody.faults == []


def test_the_aggregator(user, portal):
    user.page.goto(user.address)
    user.sees("login", "Password")
    portal.now = site.at(site.EVENT_DAY, "18:00", -1)
    user.sign_in("north")
    user.sees("called", "Stay under, kWh", "900", "08:00–12:00")
    user.go("Завод")
    user.sees("target", "900.000")

    portal.now = site.at(TOMORROW, "08:00", -1)
    user.go("Today")
    user.sees("own-today", "Tick devices")
    user.go("Tick devices")
    user.page.uncheck("[name=ready]")
    user.sees("availability", "Печь")
    assert b'ready="0"' in user.download("Download the file")
    user.press("Send")
    user.sees("sent", "accepted")
    user.choose("torn.xml", site.metering(site.JULY)[1].replace(b"</value>", b"</vale>", 1))
    user.press("Check")
    user.sees("findings", "rejected", "</vale>")

    user.go("Make 80020")
    user.sees("convert")
    user.choose(
        "meter.csv", b"start,kWh\n" + b"".join(b"2019-08-04 %d:00,50\n" % h for h in range(24))
    )
    user.press("Start")
    user.sees("converted", "1200")
    user.press("Send")
    portal.site.catch_up().result()
    user.go("Messages")
    user.sees("messages")
    user.go(f"80020_{two.NORTH}_20190804_1.xml")
    assert b"80021" in user.download("Download the receipt")

    user.go("Baseline check")
    if user.does_costly_jobs:
        hours = [
            (month, day, hour) for month in (5, 6) for day in range(1, 31) for hour in range(24)
        ]
        user.choose(
            "plant.csv", b"start,kWh\n" + b"".join(b"2019-%d-%d %d:00,900\n" % h for h in hours)
        )
        user.press("Start")
        user.sees("baseline", "Every site suits a baseline.")

    user.go("Month")
    user.sees("own-month", "2200.00", "100.00")
    user.go("Acts")
    user.go("1")
    user.page.check("[value=dispute]")
    user.page.fill("textarea", "10 July: one second late")
    user.press("Record")
    user.sees("own-act", "It is on the record.", "awaiting an answer")


def test_the_operator(user, portal):
    act = f"acts/2019-07/1/{two.NORTH}"
    said = {f"line-{site.OBJECT}": "dispute", f"reason-{site.OBJECT}": "One second late"}
    portal.client("north").post(f"/{act}", said)
    user.sign_in("clerk")
    user.page.goto(f"{user.address}today/?day=2019-07-09")
    user.sees("today", "late", two.NAME)
    user.go("Open it")
    user.page.fill("[name=reason]", "Our mail server was slow")
    user.sees("message", "Findings")
    user.press("See what it would do")
    user.sees("preview", "2200.00", "2300.00")
    assert portal.site.view(None).page("decisions").total == 0
    user.press("Record the decision")
    user.sees("decided", "The decision is on the record, and the figures follow it.")

    user.page.goto(user.address + act)
    user.page.fill("textarea", "Waived")
    user.sees("answer", "2300.00")
    user.press("Record")
    user.go("Month")
    user.sees("month", "2300.00")
    if user.does_costly_jobs:
        user.press("Issue the acts")
        user.sees("issued", "corrected", "2760.00")

    portal.client("north").post(
        "/availability/", {"day": TOMORROW, "number": 1, "ready": site.DEVICE, "send": ""}
    )
    user.go("Event")
    user.sees("event")
    user.press("Call the event off" if user.language == "ru" else "Call the event")
    user.sees("notices", "The notices have gone out.")
    assert len(portal.site.view(None).calls(TOMORROW)) == (user.language == "en")
    user.go("Tables")
    user.sees("tables", "Auction")
    user.go("Readiness")
    user.sees("table", site.OBJECT)


def test_the_auditor(user):
    user.sign_in("auditor")
    user.sees("acts", "2640.00")
    user.go("2640.00" if user.language == "en" else "2640,00")
    assert user.download("CSV").count(b"2200.00") == 1
    user.go(site.OBJECT)
    user.sees("object", "08:30:01", "22/23")
    user.go("Event of 15 July" if user.language == "en" else "Событие 15 июля")
    user.sees("day", "The window's days")
    user.go("80020_2019-07-12_1.xml", within=".window")
    assert user.download("Download the file") == site.metering(site.JULY.replace(day=12))[1]

    user.go("Audit")
    user.choose("claim.csv", f"object_id,ready_days,cost\n{site.OBJECT},23,2300.00\n".encode())
    user.page.fill("[name=aggregator]", two.NORTH)
    user.press("Start")
    user.sees("audit", "The figures differ from ours.", "08:30:01")
    user.go("Acts")
    user.go("1")
    if user.does_costly_jobs:
        user.press("Verify")
        user.sees("verified", "The acts follow from the archive.")
        user.go("Back")
    user.press("Make the bundle")
    assert user.download("Download the file").startswith(b"PK")
    user.go("Month")
    user.press("Make the report")
    user.sees("report-made", "The report is ready.")
    if user.does_costly_jobs:
        user.go("Open it")
        user.sees("report", "Readiness by object", "Cost, roubles")


class TestOtherServices:
    @pytest.fixture
    def portal(self, tmp_path):
        opened = with_every_service(tmp_path)
        yield opened
        opened.site.close()

    def test_the_operator(self, user):
        user.sign_in("clerk")
        user.go("Spot market")
        user.sees("market", "Congestion rent", "The case has no lines.")
        user.go("Plant")
        user.sees("plant", "Energy so far", "The day's last advice was:")
        user.go("Bills")
        user.sees("bills", "bill-2025-03-a-v1.xlsx")
        user.page.check("[name=allow_gaps]")
        user.press("Issue the bills")
        user.sees("bills-issued", "The bills stand as they were issued.")
        user.go("Back")
        user.press("Show the working")
        user.sees("bill-working", "These periods make up the bill.", "output.csv")
