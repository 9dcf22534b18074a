"""Freezes a group's bills as acts are frozen: archived files, a sealed entry, and then copies."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from gridsettle.build import code
from gridsettle.build.ensuring import ensure
from gridsettle.build.planning import Build
from gridsettle.build.targets import Key
from gridsettle.ledger.replay import catch_up
from gridsettle.models.balancing.bills import causes, differences
from gridsettle.schemas.bills import BillBasis, BillLine, GroupBills, InputFile
from gridsettle.schemas.errors import Fault, GridsettleError, InputError
from gridsettle.schemas.group_study import Gap
from gridsettle.schemas.journal import IssuedBills
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.registry import days_of
from gridsettle.schemas.rounding import trimmed
from gridsettle.schemas.rules import Rules
from gridsettle.services.acts import issued_acts
from gridsettle.services.acts.freezing import freeze
from gridsettle.services.balancing import groups
from gridsettle.services.balancing.bill_figures import bill_notes, sharing_in
from gridsettle.services.balancing.settled_group import OF_THE_MONTH, group_month
from gridsettle.services.balancing.targets import BILLS
from gridsettle.services.builds import open_build
from gridsettle.services.context import HomeContext
from gridsettle.store.files import file_stem
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse, utc

RECORD = "bills.json"
GAPS_NAMED = 5


class IssuedMonth(NamedTuple):
    """The version of a group's bills that now stands, and the folder of its documents."""

    bills: GroupBills
    is_new: bool
    folder: Path


def versions(home: Home, group_id: str, month: date) -> list[IssuedBills]:
    """Return the journal's entries for a group's month, oldest first."""
    entries = issued_acts.entries_of(home, IssuedBills)
    return [entry for entry in entries if (entry.group_id, entry.month) == (group_id, month)]


def record_of(home: Home, entry: IssuedBills) -> GroupBills:
    """Return what a version states, from the archive."""
    return issued_acts.archived_record(GroupBills, home, entry.files.get(RECORD))


def issue(
    context: HomeContext, group_id: str, month: date, issued_by: str, allow_gaps: bool
) -> IssuedMonth:
    """Freeze the month's bills, or a correction if they would now read otherwise."""
    home = context.home
    with open_build(home, context.announced_rules(), context.progress) as build:
        earlier = versions(home, group_id, month)
        if not earlier:
            groups.members_of(build.warehouse, group_id)
        bills = composed(build, group_id, month, issued_by, len(earlier) + 1)
        before = record_of(home, earlier[-1]) if earlier else None
        is_new = before is None or bool(differences(before, bills))
        if is_new:
            # Only a month that has lost all its members is corrected to no bills.
            if before is None or groups.members_in(build.warehouse, group_id, month):
                _check_gaps(context, build, bills, allow_gaps)
            bills = _as_correction(before, bills) if before else bills
            earlier.append(_frozen(build, bills))
            catch_up(build.warehouse, build.version)
        for entry in earlier:
            issued_acts.publish(home, entry)
        context.warn_of(bill_notes(build.warehouse, month, month))
    folder = issued_acts.folder_of(home, earlier[-1])
    return IssuedMonth(bills if is_new or before is None else before, is_new, folder)


def composed(
    build: Build, group_id: str, month: date, issued_by: str = "", number: int = 1
) -> GroupBills:
    """Bring the month up to date, and return its bills as they now stand, with no differences."""
    ensure(build, BILLS, [Key(month)])
    warehouse, chosen = build.warehouse, {"group": group_id, "month": month}
    lines = warehouse.records(
        f"""select {", ".join(BillLine.model_fields)} from balancing.bills {OF_THE_MONTH}
        order by member_id""",
        chosen,
    )
    for line in lines:
        line |= {name: trimmed(line[name], 3) for name in ("imbalance_mwh", "curtailed_mwh")}
    totals = warehouse.has_table("marts.group_months") and warehouse.rows(
        f"""select periods_left_out, error_cost, imbalance_payment
        from marts.group_months {OF_THE_MONTH}""",
        chosen,
    )
    [(left_out, error_cost, imbalance_payment)] = totals or [(0, None, None)]
    return GroupBills(
        group_id=group_id,
        month=month,
        version=number,
        issued_at=warehouse.home.now(),
        issued_by=issued_by,
        sharing=sharing_in(build.rules.settings, month),
        periods_left_out=left_out,
        error_cost=error_cost,
        imbalance_payment=imbalance_payment,
        lines=tuple(map(BillLine.model_validate, lines)),
        basis=BillBasis(
            files=_files(warehouse, build.rules, group_id, month),
            members=tuple(_member_rows(build.rules, group_id, month)),
            settings=tuple(_settings(build.rules, month)),
            engine=f"gridsettle {version('gridsettle')} {code.fingerprint(BILLS)}",
        ),
    )


def _files(warehouse: Warehouse, rules: Rules, group_id: str, month: date) -> tuple[InputFile, ...]:
    zone, edges = rules.settings.market.zone, (month, month_end(month) + timedelta(1))
    start, end = (utc(datetime(day.year, day.month, 1, tzinfo=zone)) for day in edges)
    found = warehouse.records(
        """
        with own as (
            from rules.members
            where group_id = $group and start_date <= last_day($month) and end_date >= $month
        )
        select sha256, file, received_at from ledger.feed_files where message_id in (
            select message_id from ledger.member_output semi join own using (member_id)
            where time >= $start and time < $end
            union select message_id from ledger.prices semi join own using (market)
            where time >= $start and time < $end
        ) order by precedence
        """,
        {"group": group_id, "month": month, "start": start, "end": end},
    )
    return tuple(map(InputFile.model_validate, found))


def _member_rows(rules: Rules, group_id: str, month: date) -> Iterator[str]:
    for member in rules.registry.members:
        since, until = days_of(member)
        since, until = max(since, month), min(until, month_end(month))
        if member.group_id == group_id and since <= until:
            tariff = member.tariff_per_mwh
            priced = "no tariff" if tariff is None else f"tariff {trimmed(tariff):f}"
            yield f"{member.member_id} from {since} to {until}, market {member.market}, {priced}"


def _settings(rules: Rules, month: date) -> Iterator[str]:
    market = rules.settings.market
    yield f"sharing = {sharing_in(rules.settings, month)}"
    yield f"timezone = {market.timezone}"
    for at, margin in enumerate(market.imbalance_margins):
        if at == 0 or margin.since <= month_end(month):
            yield f"an imbalance margin of {trimmed(margin.percent):f}% since {margin.since}"


def _as_correction(before: GroupBills, bills: GroupBills) -> GroupBills:
    if not (found := tuple(causes(before.basis, bills.basis))):
        raise GridsettleError(
            f"The figures of {bills.group_id} for {bills.month:%Y-%m} differ from its bills, "
            "though no file and no rule has changed. Run `gridsettle group verify`."
        )
    listed = tuple(differences(before, bills))
    return bills.model_copy(update={"differences": listed, "causes": found})


def _check_gaps(context: HomeContext, build: Build, bills: GroupBills, are_allowed: bool) -> None:
    """Refuse a month with periods left out, or warn of them if they are allowed."""
    if not build.warehouse.has_table("marts.group_months"):
        raise GridsettleError(f"No member of {bills.group_id} has any output. Ingest it first.")
    settled = group_month(build.warehouse, bills.group_id, bills.month)
    if not settled.gaps:
        return
    count = f"{settled.periods_left_out} of {settled.periods + settled.periods_left_out} periods"
    if are_allowed:
        context.warn(f"warning: the bills leave out {count}, and say so.")
        return
    faults = [_fault_at(build, bills, settled.market, gap) for gap in settled.gaps[:GAPS_NAMED]]
    cause = (
        f"no bill is issued, as {count} cannot be costed. `gridsettle show gaps` lists them. "
        "Ingest what is missing, or bill the rest with --allow-gaps."
    )
    raise InputError([*faults, Fault(f"{bills.group_id} {bills.month:%Y-%m}", None, cause)])


def _fault_at(build: Build, bills: GroupBills, market: str, gap: Gap) -> Fault:
    """Return a fault at the row that is nearest to a gap, of the member or market that lacks it."""
    warehouse, zone = build.warehouse, build.rules.settings.market.zone
    missing = warehouse.value(
        "select missing_members[1] from marts.group_periods where group_id = ? and time = ?",
        [bills.group_id, utc(gap.starts_at)],
    )
    table, column = ("member_output", "member_id") if missing else ("prices", "market")
    nearest = warehouse.rows(
        f"""select file, line from ledger.{table} join ledger.feed_files using (message_id)
        where {column} = ?
        order by abs(epoch(time - ?::timestamp)), time, precedence desc limit 1""",
        [missing or market, utc(gap.starts_at)],
    )
    since, until = (
        each.astimezone(zone).isoformat(" ", "minutes") for each in (gap.starts_at, gap.ends_at)
    )
    cause = f"from {since} until {until} there is {gap.reason.replace('; ', ', and ')}."
    [(file, line)] = nearest or [("registry/members.csv", None)]
    return Fault(file, line, f"this row is the nearest to a gap: {cause}" if line else cause)


def _frozen(build: Build, bills: GroupBills) -> IssuedBills:
    """Archive the record and each member's document, and then journal the version."""
    from gridsettle.reports.group.bill import bill_document

    contents = {RECORD: issued_acts.as_json(bills)}
    lines = {line.member_id: line for line in bills.lines}
    # A member that a correction drops is told so.
    addressees = sorted(
        lines.keys() | {each.member_id for each in bills.differences if each.member_id}
    )
    for done, member_id in enumerate(addressees, 1):
        name = f"bill-{bills.month:%Y-%m}-{file_stem(member_id)}-v{bills.version}.xlsx"
        contents[name] = bill_document(bills, member_id, lines.get(member_id))
        build.progress("Issuing bills", done, len(addressees))
    entry = partial(
        IssuedBills,
        recorded_at=bills.issued_at,
        sums={name: line.sums for name, line in lines.items()},
        **bills.model_dump(include={"month", "group_id", "version", "issued_by"}),
    )
    return freeze(build.warehouse, [(contents, entry)])[0]
