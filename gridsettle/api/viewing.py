"""A home as a server reads it: kept open, waiting for no writer, and narrowed for each user."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import PathLike
from gridsettle.mail.outbox_queue import Queue
from gridsettle.orchestration.run_history import LastRun, last_runs
from gridsettle.schemas.clock import Clock, system_clock
from gridsettle.schemas.errors import GridsettleError, NotAllowedError, NotFoundError
from gridsettle.schemas.journal import ActResponse
from gridsettle.schemas.table import Table
from gridsettle.services.acts import disputes
from gridsettle.services.context import HomeContext
from gridsettle.services.viewing import (
    bills,
    days,
    files,
    market,
    months,
    objects,
    plant,
    tables,
    uploads,
)
from gridsettle.services.viewing.days import Call, Due
from gridsettle.services.viewing.months import CalendarDay, totals
from gridsettle.services.viewing.scope import Scope
from gridsettle.services.viewing.snapshots import Snapshot, Snapshots
from gridsettle.services.viewing.tables import Page, page_of
from gridsettle.services.viewing.uploads import MAX_UPLOAD_BYTES, Judged
from gridsettle.store.home import Home

__all__ = [
    "MAX_UPLOAD_BYTES",
    "CalendarDay",
    "Call",
    "Due",
    "Judged",
    "Page",
    "Reader",
    "View",
    "page_of",
    "totals",
]


class View(Scope):
    """One published state, as one user may see it. What is another's raises `NotFoundError`."""

    table_names = tables.table_names
    page = tables.page
    computed = tables.computed
    stale_in = tables.stale_in
    table_notes = tables.table_notes

    opening_day = days.opening_day
    working_day = days.working_day
    due = days.due
    dues_of = days.dues_of
    next_due = days.next_due
    calls = days.calls
    objects_decided = days.objects_decided
    late_files = days.late_files
    target_inputs = days.target_inputs

    objects_of = months.objects_of
    aggregators_of = months.aggregators_of
    working_days = months.working_days
    calendar = months.calendar
    latest_acts = months.latest_acts
    positions = months.positions
    act = months.act
    act_document = months.act_document

    explanation = objects.explanation
    object_day = objects.object_day
    event_curves = objects.event_curves

    plant_day = plant.plant_day
    meters = plant.meters
    latest_periods = plant.latest_periods

    cleared_days = market.cleared_days
    spot_accounts = market.spot_accounts
    peak_flows = market.peak_flows
    clearing_report = market.clearing_report

    billed_months = bills.billed_months
    bill_versions = bills.bill_versions
    bill_document = bills.bill_document

    archived = files.archived
    findings = files.findings
    content = files.content
    receipt = files.receipt
    waiting_uploads = files.waiting_uploads

    check = uploads.check
    contracted = uploads.contracted
    last_declared = uploads.last_declared
    availability = uploads.availability

    @property
    def takes_submissions(self) -> bool:
        """Whether messages may be sent. While the settings have a fault, the last good ones say."""
        try:
            return HomeContext(self.home.root).settings().portal.submissions
        except GridsettleError:
            return self.snapshot.version.settings.portal.submissions

    def other_services(self) -> list[str]:
        """Return which of "market", "bills" and "plant" this home has for the reader to see."""
        if self.aggregator_id is not None:
            return []
        [(has_plans,)] = self.rows("select exists (from ledger.control_plans)")
        used = {
            "market": self.cleared_days(),
            "bills": self.billed_months(),
            "plant": has_plans or self.registry.polled_meters,
        }
        return [name for name, is_used in used.items() if is_used]

    @explaining_failures()
    def submit(self, name: str, content: bytes, *, by: str, received_at: datetime) -> list[Judged]:
        """Take in the aggregator's message, or a ZIP of them, as having arrived at that moment."""
        if not self.takes_submissions:
            raise NotAllowedError(
                "Sending through the portal is off. Send the file by signed mail."
            )
        return uploads.submit(self, name, content, by, received_at)

    @explaining_failures()
    def respond(self, responses: Iterable[ActResponse]) -> int:
        """Record an aggregator's word on lines of its act, or the operator's answers."""
        listed = list(responses)
        for response in listed:
            if not self.sees(response.aggregator_id):
                raise NotFoundError("There is no such act.")
            if (response.action == "answer") != (self.aggregator_id is None):
                raise NotAllowedError("Your role does not allow this.")
        return disputes.respond(self.home, listed)

    def probe(self) -> None:
        """Raise an error unless every published file is there, and one of them can be read."""
        if not self.snapshot.manifest.is_whole(self.home):
            raise GridsettleError(f"A file of {self.home.published} is missing or cut short.")
        self.fetch("select max(position) from ledger.cursor")

    def last_runs(self) -> list[LastRun]:
        """Return how each of Dagster's jobs last ended."""
        self.must_see_all()
        return last_runs(self.home)

    def unsent_mail(self) -> Table:
        """Return the letters that wait. With mail off, none does: they are handed over as files."""
        self.must_see_all()
        waiting = Queue(self.home, self.now()).table()
        return waiting if self.snapshot.version.settings.smtp.host else Table(waiting.columns, [])

    def lay_out_rules(self, folder: Path) -> Path:
        """Make a home with the user's own registry alone, for `convert` and `check_baseline`."""
        return Home.create(folder, self.own_rules().files).root


def _prepare(snapshot: Snapshot) -> None:
    """Work out what most pages need. A failure is left to the page that meets it."""
    view = View(snapshot, None)
    with suppress(Exception):
        for target in ("settlement", "readiness"):
            view.stale_months(target)
        for month in list(view.months())[-1:]:
            view.objects_of(month)


class Reader:
    """Hands out views of a home's latest published results. Any thread may ask."""

    @explaining_failures()
    def __init__(self, folder: PathLike, clock: Clock = system_clock) -> None:
        self._snapshots = Snapshots(Home.at(Path(folder), clock), _prepare)

    @explaining_failures()
    def view(self, aggregator_id: str | None) -> View:
        """Return one aggregator's view, or with None the view of everything."""
        return View(self._snapshots.latest(), aggregator_id)

    @explaining_failures()
    def catch_up(self) -> None:
        """Load and publish what has arrived. It does nothing while a command holds the home."""
        self._snapshots.catch_up()
