"""Keeps the published results open for a server, with what has been worked out from them."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, TypeVar

from gridsettle.build.planning import Build
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import RulesInForce
from gridsettle.schemas.market_time import first_open_day
from gridsettle.services.builds import all_targets, lags, open_results
from gridsettle.store import published
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse

ANSWERS_KEPT = 2000
# Most queries read these views, which take longer to work out than the rest of the query.
READ_OFTEN = ("ledger.all_messages", "ledger.messages", "ledger.message_status")

Answer = TypeVar("Answer")


class Answers:
    """Keeps the answers that were asked for last."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._answers: OrderedDict[Hashable, Future[Any]] = OrderedDict()

    def remembered(self, key: Hashable, work_out: Callable[[], Answer]) -> Answer:
        """Return the answer under this key. Those who ask at the same time wait for the first."""
        mine: Future[Answer] = Future()
        with self._lock:
            answer: Future[Answer] = self._answers.setdefault(key, mine)
            self._answers.move_to_end(key)
            if len(self._answers) > ANSWERS_KEPT:
                self._answers.popitem(last=False)
        if answer is mine:
            try:
                mine.set_result(work_out())
            except Exception as error:
                with self._lock:
                    self._answers.pop(key, None)
                mine.set_exception(error)
        return answer.result()


class Snapshot:
    """One published state. It never changes, so an answer is worked out only once."""

    def __init__(self, home: Home, manifest: published.Manifest, lasting: Answers) -> None:
        self.home, self.manifest = home, manifest
        self.remembered = Answers().remembered
        # Shared with earlier and later states, so a key there must name all that it rests on.
        self.lasting = lasting
        # The rules that these results have, so that a slip in today's registry stops no reader.
        *_, in_force = (
            entry
            for position, entry in home.journal.lines_with(b'"type":"rules"')
            if position <= manifest.position and isinstance(entry, RulesInForce)
        )
        self.version = RuleVersion.archived(home.archive, in_force)
        self._connection, self._targets = published.connect(home, manifest), all_targets()
        self._of_thread, self._lock = threading.local(), threading.Lock()
        # Each query keeps to its request's thread, so a long one cannot take every core.
        self._connection.execute("set threads = 1")
        for view in READ_OFTEN:
            self._connection.execute(
                f"""create table {view}_kept as from {view};
                create or replace view {view} as from {view}_kept"""
            )

    @property
    def build(self) -> Build:
        """The results, through a cursor that is this thread's own."""
        if not hasattr(self._of_thread, "build"):
            with self._lock:
                warehouse = Warehouse(self.home, self._connection.cursor(), is_published=True)
            self._of_thread.build = Build(warehouse, self.version, self._targets)
        build: Build = self._of_thread.build
        return build

    def is_behind(self) -> bool:
        """Tell whether the home has inputs that these results do not show."""
        home, rules = self.home, RuleVersion.current(self.home)
        state = (home.journal.end(), rules.version, first_open_day(home.now()))
        return self.remembered(("behind", state), lambda: lags(home, rules, self.manifest))


class Snapshots:
    """Follows a home's manifest from one published state to the next.

    `prepare` works out on a new state what every reader would otherwise wait for.
    """

    def __init__(self, home: Home, prepare: Callable[[Snapshot], object]) -> None:
        self._home, self._prepare, self._lock = home, prepare, threading.Lock()
        self._lasting = Answers()
        self._latest: tuple[object, Snapshot] | None = None

    def latest(self) -> Snapshot:
        """Return the state that is published now. Only a home that has none is loaded first.

        The first to find a new state opens it. Until it has, others get the state before.
        """
        known = self._latest
        if known and known[0] == self._mark():
            return known[1]
        if not self._lock.acquire(blocking=known is None):
            assert known
            return known[1]
        try:
            if not self._latest or self._latest[0] != self._mark():
                self._latest = self._opened()
            return self._latest[1]
        finally:
            self._lock.release()

    def _opened(self) -> tuple[object, Snapshot]:
        mark, manifest = self._mark(), published.read_manifest(self._home)
        if not (manifest and manifest.is_whole(self._home)):
            self.catch_up()
            mark, manifest = self._mark(), published.read_manifest(self._home)
        if manifest is None:
            raise GridsettleError(f"{self._home.root} has no published results.")
        snapshot = Snapshot(self._home, manifest, self._lasting)
        self._prepare(snapshot)
        return mark, snapshot

    def catch_up(self) -> None:
        """Load and publish what has arrived, unless another command holds the home."""
        with open_results(self._home):
            pass

    def _mark(self) -> object:
        try:
            stat = published.manifest_path(self._home).stat()
        except FileNotFoundError:
            return None
        return stat.st_ino, stat.st_mtime_ns, stat.st_size
