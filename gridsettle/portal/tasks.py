"""What the jobs do. Each is a call of the Python API, and runs in a process without Django."""

import zipfile
from datetime import date, datetime
from typing import Any

from gridsettle.api.baseline_check import check_baseline
from gridsettle.api.conversion import WrittenMessages, convert
from gridsettle.portal.jobs import Outcome, Work
from gridsettle.reports.html.page import shown
from gridsettle.reports.translation import spoken
from gridsettle.schemas.table import Table
from gridsettle.schemas.verification import check_table


def decide(
    work: Work,
    *,
    action: str,
    sha256: str,
    received_at: datetime | None,
    dry_run: bool,
    **grounds: Any,
) -> Outcome:
    """Waive, withdraw or restamp a file, and settle again; or only show what that would change."""
    home = work.home
    if action == "restamp" and received_at:
        decided = home.restamp(sha256, received_at, dry_run=dry_run, **grounds)
    elif action in ("waive", "revoke_waiver"):
        decided = home.waive(sha256, revoke=action != "waive", dry_run=dry_run, **grounds)
    else:
        decided = home.withdraw(sha256, undo=action != "withdraw", dry_run=dry_run, **grounds)
    if decided.differences is None:
        home.ensure("settlement")
        return Outcome("The decision is on the record, and the figures follow it.")
    if not decided.differences.rows:
        return Outcome("No figure would change. Nothing is recorded until you confirm.", "plain")
    verdict = "These figures would change. Nothing is recorded until you confirm."
    return Outcome(verdict, "warning", decided.differences)


def call_event(work: Work, *, day: date, start_hour: int | None, by: str, **whom: Any) -> Outcome:
    """Call an event, or without a `start_hour` call it off."""
    if start_hour is None:
        issued = work.home.cancel_event(day, by=by)
    else:
        issued = work.home.call_event(day, start_hour, by=by, **whom)
    if issued.held_until:
        return Outcome(
            "The call is recorded. The daily cycle will send its notices.", notes=work.warnings
        )
    if issued.statuses == {"accepted"}:
        return Outcome("The notices have gone out.", "good", issued.notices, work.warnings)
    verdict = "Not every notice counts. One that is late or unsent binds and cancels nothing."
    return Outcome(verdict, "bad", issued.notices, work.warnings)


def run(work: Work, *, first: date, last: date) -> Outcome:
    """Bring these days, and all that is stale, up to date."""
    work.home.run(first=first, last=last)
    return Outcome("The results are up to date.", notes=work.warnings)


def issue_acts(work: Work, *, month: date, by: str) -> Outcome:
    """Issue a month's acts, or their corrections."""
    issued = work.home.issue_acts(month, by=by)
    table = issued.table().without("folder")
    if issued.has_new:
        return Outcome("The acts are issued.", "good", table, work.warnings)
    return Outcome("The acts stand as they were issued.", "plain", table, work.warnings)


def verify_acts(work: Work, *, month: date) -> Outcome:
    """Recompute a month's acts from the archive."""
    verified = work.home.verify_acts(month)
    table = check_table(verified.checks)
    if verified.faults:
        return Outcome("Something was altered or lost.", "bad", table)
    return Outcome("The acts follow from the archive.", "good", table)


def issue_bills(work: Work, *, group: str, month: date, **terms: Any) -> Outcome:
    """Issue a group's bills for a month, or their correction."""
    if work.home.issue_bills(group, month, **terms).is_new:
        return Outcome("The bills are issued.", notes=work.warnings)
    return Outcome("The bills stand as they were issued.", "plain", notes=work.warnings)


def verify_bills(work: Work, *, group: str, month: date) -> Outcome:
    """Recompute a group's issued bills from the archive."""
    verified = work.home.verify_bills(group, month)
    table = check_table(verified.checks)
    if verified.faults:
        return Outcome("Something was altered or lost.", "bad", table)
    return Outcome("The bills follow from the archive.", "good", table)


def explain_bill(work: Work, *, group: str, member: str, month: date) -> Outcome:
    """List a member's bill by period, with the file and line behind each figure."""
    working = work.home.explain_bill(group, member, month)
    note = f"{member}: {shown(working.line.amount)}"
    return Outcome("These periods make up the bill.", "plain", working.periods, [note])


def export_act(work: Work, *, month: date, aggregator_id: str, version: int) -> Outcome:
    """Pack an act with all that it rests on."""
    path = work.home.export_act(month, aggregator_id, version=version, out=work.folder)
    return Outcome("The bundle is ready.", file=path)


def report(work: Work, *, month: date) -> Outcome:
    """Write the month's report."""
    out = work.folder / f"month-{month:%Y-%m}.html"
    return Outcome(
        "The report is ready.", file=work.home.report(month, out=out, language=spoken()).path
    )


def audit(work: Work, *, month: date, aggregator: str | None) -> Outcome:
    """Compare the uploaded figures with ours."""
    [file] = (work.folder / "in").iterdir()
    found = work.home.audit(file, month, aggregator=aggregator)
    notes = [work.hide_paths(str(note)) for note in (*found.wrong_totals, *work.warnings)]
    if found.findings:
        return Outcome("The figures differ from ours.", "warning", found.differences, notes)
    return Outcome("The figures agree with ours.", notes=notes)


def target(work: Work, *, object_id: str, day: date) -> Outcome:
    """Work out what an object must stay under."""
    table, notes = work.home.target(object_id, day)
    return Outcome("", table=table, notes=notes)


def to_80020(work: Work, **options: Any) -> Outcome:
    """Turn a meter's export into 80020 messages, with the user's own registry."""
    out = work.folder / "out"
    written = convert(work.folder / "in", "80020", out=out, home=work.folder / "home", **options)
    assert isinstance(written, WrittenMessages)
    file = written.paths[0] if len(written.paths) == 1 else work.folder / "80020.zip"
    if len(written.paths) != 1:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
            for path in written.paths:
                packed.write(path, path.name)
    found = [f"{name}: {finding.message(spoken())}" for name, finding in written.findings]
    notes = [work.hide_paths(note) for note in (*written.notes, *written.gaps, *found)]
    rows = [(work.hide_paths(str(name)), *rest) for name, *rest in written.totals.rows]
    table = Table(written.totals.columns, rows)
    if written.is_whole:
        return Outcome("The messages are ready. Check the totals.", "good", table, notes, file)
    return Outcome("The messages are ready, but have gaps.", "warning", table, notes, file)


def baseline_check(work: Work, **options: Any) -> Outcome:
    """Tell which method suits the uploaded history."""
    from gridsettle.reports.baseline_check.advice import advice
    from gridsettle.reports.baseline_check.page import check_page
    from gridsettle.reports.baseline_check.tables import by_site, narrowed

    checked = check_baseline(
        work.folder / "in", home=work.folder / "home", progress=work.progress, **options
    )
    remarks = [work.hide_paths(remark) for remark in checked.remarks]
    page = work.folder / "baseline-check.html"
    page.write_text(check_page(checked.sites, checked.offer, remarks), encoding="utf-8")
    notes = [f"{s.trial.name}: {line}" for s in checked.sites for line in advice(s, checked.offer)]
    table = narrowed(by_site(checked.sites), "cases", "met_by_cut", "met_by_noise")
    if checked.passes:
        return Outcome("Every site suits a baseline.", "good", table, [*notes, *remarks], page)
    return Outcome("Not every site suits a baseline.", "warning", table, [*notes, *remarks], page)
