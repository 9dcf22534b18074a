"""A throwaway home, in which a journal is replayed over the files of another home's archive."""

import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from gridsettle.schemas.market_time import month_end, month_start
from gridsettle.store import slices
from gridsettle.store.archive import Archive
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse


@dataclass(frozen=True)
class _BorrowedArchive(Archive):
    """Reads the lender's files where it has none of its own, and never writes there."""

    lender: Archive

    def path(self, sha256: str) -> Path:
        own = super().path(sha256)
        return own if own.exists() else self.lender.path(sha256)

    def put(self, content: bytes, sync: bool = True) -> str:
        return Archive(self.folder).put(content, sync)


@dataclass(frozen=True)
class _ScratchHome(Home):
    lender: Archive | None
    is_replay = True

    @property
    def archive(self) -> Archive:
        own = super().archive
        return _BorrowedArchive(own.folder, self.lender) if self.lender else own


@contextmanager
def scratch_home(lender: Archive | None = None) -> Iterator[Home]:
    with tempfile.TemporaryDirectory(prefix="gridsettle-past-") as folder:
        home = _ScratchHome(Path(folder).resolve(), lender)
        home.archive.folder.mkdir(parents=True)
        yield home


def ask_only_for(
    warehouse: Warehouse, through_day: date, aggregator_ids: Collection[str] | None
) -> None:
    """Leaves one month to build, whatever else the replayed journal asked for."""
    month = month_start(through_day)
    warehouse.execute("delete from build.coverage")
    warehouse.execute(
        f"""delete from build.slices where day > $last
        or day < if(stage = 'history', $month - {slices.REACH_DAYS}, $month)""",
        {"month": month, "last": month_end(month)},
    )
    slices.extend_coverage(warehouse, [through_day])
    if aggregator_ids is not None:
        warehouse.execute(
            """update build.slices set is_fresh = true
            where aggregator_id not in (select unnest(?::text[]))""",
            [list(aggregator_ids)],
        )


def of_no_concern(warehouse: Warehouse, aggregator_id: str, first: date, last: date) -> set[str]:
    """Messages known to be about other aggregators or other days."""
    rows = warehouse.rows(
        """select sha256 from ledger.messages where not is_rejected
        and not (list_contains(aggregator_ids, ?) and day between ? and ?)""",
        [aggregator_id, first, last],
    )
    return {sha256 for (sha256,) in rows}
