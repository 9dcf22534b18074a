"""Pages, opened in Debian's chromium with the network cut off.

with chromium() as browser, visit(browser, path) as seen:
    assert seen.page.inner_text("h1") == "..."
    assert seen.requests == seen.errors == []
"""

from contextlib import contextmanager
from dataclasses import dataclass, field

from playwright.sync_api import Page, sync_playwright

from support import needs

ARGUMENTS = [
    "--no-sandbox",
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@dataclass
class Visit:
    page: Page
    requests: list = field(default_factory=list)  # URLs that were asked for, and aborted
    errors: list = field(default_factory=list)  # exceptions, and the console's errors

    def texts(self, selector):
        """Works in a chart's SVG too."""
        return self.page.locator(selector).all_text_contents()


@contextmanager
def chromium():
    """Starting it is the costly part: share one among a module's tests."""
    path = needs.program("chromium", "chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=ARGUMENTS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def visit(browser, path, width=1200):
    """The page of a file, with its charts drawn."""
    with browser.new_context(viewport={"width": width, "height": 900}) as context:
        seen = Visit(context.new_page())

        def route(call):
            if call.request.url.startswith(("file:", "data:")):
                call.continue_()
            else:
                seen.requests.append(call.request.url)
                call.abort()

        def note(message):
            # What the Content-Security-Policy blocks shows only here.
            if message.type == "error":
                seen.errors.append(message.text)

        context.route("**/*", route)
        seen.page.on("pageerror", lambda error: seen.errors.append(str(error)))
        seen.page.on("console", note)
        seen.page.goto(path.resolve().as_uri())
        if seen.page.locator("figure.chart").count():
            seen.page.wait_for_selector("body[data-charts=drawn]", timeout=120_000)
        yield seen
