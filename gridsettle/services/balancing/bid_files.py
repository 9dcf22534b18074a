"""The bids that a group's manager sends to the market, each kept as a version.

The journal's entry makes a version exist. `reports/bids/` has a copy of each current one, and
`superseded/` in it of all before.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from io import StringIO
from itertools import count
from pathlib import Path
from typing import NamedTuple

from gridsettle.ledger.decisions import journal_if_loadable
from gridsettle.ledger.replay import replay
from gridsettle.mail.outbox import safe_name
from gridsettle.reports.text_tables import write_csv
from gridsettle.schemas.journal import IssuedBid
from gridsettle.schemas.market_time import moscow_day
from gridsettle.services.acts.issued_acts import entries_of
from gridsettle.services.balancing import groups
from gridsettle.services.results import bids_of_day
from gridsettle.store.archive import sha256_of
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse

SUPERSEDED = "superseded"


class BidFile(NamedTuple):
    """A group's file for a day. Without content, its bid is withdrawn."""

    group_id: str
    name: str
    content: bytes | None


class Written(NamedTuple):
    """The files that were written, by the eve of their day, and a sentence on each new version."""

    paths: dict[date, list[Path]]
    warnings: list[str]


def files_of(warehouse: Warehouse, day: date) -> dict[Path, bytes]:
    """Return a file for each group that has a bid for this delivery day."""
    folder, issued = _folder(warehouse.home), _issued(warehouse.home)[day]
    computed = _computed(warehouse, day, issued)
    return {folder / each.name: each.content for each in computed if each.content}


def is_owed(warehouse: Warehouse, eves: Sequence[date]) -> bool:
    """Tell whether `write_owed` has anything to do."""
    home, issued = warehouse.home, _issued(warehouse.home)
    return any(
        _new_versions(warehouse, day, issued[day], replaces)
        or any(sha256 and not path.exists() for path, sha256 in _copies(home, issued[day]).items())
        for day, replaces in _days_to_bid(warehouse, eves, issued)
    )


def write_owed(warehouse: Warehouse, eves: Sequence[date]) -> Written:
    """Issue, for each of these days, the next day's bids that are missing or outdated."""
    home, issued, written = warehouse.home, _issued(warehouse.home), Written({}, [])
    for day, replaces in _days_to_bid(warehouse, eves, issued):
        entries = issued[day]
        new: list[IssuedBid] = []
        for group_id, name, content in _new_versions(warehouse, day, entries, replaces):
            before = [each for each in (*entries, *new) if each.group_id == group_id]
            entry = IssuedBid(
                recorded_at=home.now(),
                day=day,
                group_id=group_id,
                version=len(before) + 1,
                file=name,
                sha256=None if content is None else home.archive.put(content),
            )
            new.append(entry)
            if before and before[-1].sha256:
                written.warnings.append(_replacement_note(home, before[-1], entry))
        journal_if_loadable(warehouse, new)
        paths, set_aside = _publish(home, [*entries, *new])
        written.warnings.extend(
            f"A bid file had been changed. It is kept as {p}." for p in set_aside
        )
        if paths:
            written.paths[day - timedelta(1)] = paths
    replay(warehouse)
    return written


def restore_copies(home: Home) -> list[Path]:
    """Mend the copies of every bid, and return where changed ones were set aside."""
    return [path for entries in _issued(home).values() for path in _publish(home, entries)[1]]


def _folder(home: Home) -> Path:
    return home.reports / "bids"


def _issued(home: Home) -> defaultdict[date, list[IssuedBid]]:
    by_day: defaultdict[date, list[IssuedBid]] = defaultdict(list)
    for entry in entries_of(home, IssuedBid):
        by_day[entry.day].append(entry)
    return by_day


def _days_to_bid(
    warehouse: Warehouse, eves: Sequence[date], issued: Mapping[date, Sequence[IssuedBid]]
) -> list[tuple[date, bool]]:
    """Return the days after these that have bids, each with whether its bids may be replaced.

    The bid of a day that has begun is replaced only if that day is the last one asked for.
    """
    days, today = [eve + timedelta(1) for eve in eves], moscow_day(warehouse.home.now())
    sql = "select distinct day from results.bids where day in (select unnest(?::date[]))"
    found = {day for (day,) in warehouse.rows(sql, [days])} | {d for d in days if issued.get(d)}
    return [(day, day > today or day == max(days)) for day in sorted(found)]


def _computed(warehouse: Warehouse, day: date, entries: Sequence[IssuedBid]) -> Iterator[BidFile]:
    """Yield each group's file as today's figures give it. A group keeps its file's name."""
    names = {entry.group_id: entry.file for entry in entries}
    for first_number, group_id in enumerate(groups.group_ids(warehouse), 1):
        if (table := bids_of_day(warehouse, group_id, day)).rows:
            write_csv(table, text := StringIO())
            # The number keeps apart two groups whose names differ only in what is cut out.
            free = (safe_name(f"{day}_{number}_{group_id}.csv") for number in count(first_number))
            taken = {name.lower() for name in names.values()}
            name = names.get(group_id) or next(each for each in free if each.lower() not in taken)
            names[group_id] = name
            yield BidFile(group_id, name, text.getvalue().encode())


def _unjournalled(home: Home, day: date) -> Iterator[BidFile]:
    """Yield a day's files that a release without versions wrote."""
    for path in sorted(_folder(home).glob(f"{day}_*.csv")):
        content = path.read_bytes()
        rows = list(csv.reader(content.decode(errors="replace").splitlines()[:2]))
        is_ours = re.fullmatch(r"[0-9-]+_[0-9]+[A-Za-z0-9_-]*\.csv", path.name)
        if is_ours and len(rows) == 2 and rows[0][:1] == ["group_id"] and rows[1]:
            yield BidFile(rows[1][0], path.name, content)


def _new_versions(
    warehouse: Warehouse, day: date, entries: Sequence[IssuedBid], replaces: bool
) -> list[BidFile]:
    """Return the versions that a day lacks, in the order in which they are to be issued."""
    new = [] if entries else list(_unjournalled(warehouse.home, day))
    current = {entry.group_id: (entry.file, entry.sha256) for entry in entries}
    current |= {each.group_id: (each.name, sha256_of(each.content or b"")) for each in new}
    wanted = {each.group_id: each for each in _computed(warehouse, day, entries)}
    if replaces:
        new += [
            BidFile(group_id, name, None)
            for group_id, (name, sha256) in current.items()
            if sha256 and group_id not in wanted
        ]
    for group_id, each in wanted.items():
        name, sha256 = current.get(group_id, (each.name, None))
        if group_id not in current or (replaces and sha256 != sha256_of(each.content or b"")):
            new.append(each._replace(name=name))
    return new


def _superseded_path(home: Home, entry: IssuedBid) -> Path:
    return _folder(home) / SUPERSEDED / f"{Path(entry.file).stem}_v{entry.version}.csv"


def _copies(home: Home, entries: Sequence[IssuedBid]) -> dict[Path, str | None]:
    """Return what each path should hold. That of a withdrawn bid should hold nothing."""
    latest = {entry.group_id: entry for entry in entries}
    copies = {
        _superseded_path(home, entry): entry.sha256
        for entry in entries
        if entry.sha256 and entry is not latest[entry.group_id]
    }
    # A withdrawn bid comes first, as another group may have its file's name by now.
    current = sorted(latest.values(), key=lambda entry: entry.sha256 is not None)
    return copies | {_folder(home) / Path(entry.file).name: entry.sha256 for entry in current}


def _publish(home: Home, entries: Sequence[IssuedBid]) -> tuple[list[Path], list[Path]]:
    """Make a day's copies match its entries. Return the current files written, and any kept."""
    written, set_aside, known = [], [], {entry.sha256 for entry in entries}
    for path, sha256 in _copies(home, entries).items():
        found = sha256_of(path.read_bytes()) if path.exists() else None
        if found == sha256:
            continue
        if found and found not in known:
            kept = _folder(home) / SUPERSEDED / f"{path.stem}.changed-{found[:8]}.csv"
            write_atomically(kept, path.read_bytes())
            set_aside.append(kept)
        if sha256 is None:
            path.unlink()
            continue
        write_atomically(path, home.archive.get(sha256))
        written += [path] if path.parent == _folder(home) else []
    return written, set_aside


def _replacement_note(home: Home, before: IssuedBid, entry: IssuedBid) -> str:
    what = f"has a new version, {entry.version}" if entry.sha256 else "is withdrawn"
    return (
        f"The bid of {entry.group_id} for {entry.day} {what}. Version {before.version} is kept as "
        f"{_superseded_path(home, before).relative_to(home.root)}. If that one was sold, ingest it."
    )


def notes_on(warehouse: Warehouse, day: date) -> list[str]:
    """Return what the groups' managers should know before they send this day's bids."""
    return [
        f"{group_id}: {note}"
        for group_id in groups.group_ids(warehouse)
        for note in groups.bid_notes(warehouse, group_id, day)
    ]
