"""Opens a home with every service's targets: to build in it, or to read what is published."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from datetime import date, datetime
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from filelock import Timeout

from gridsettle import services
from gridsettle.build.planning import Build
from gridsettle.build.targets import Target, in_order
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.errors import UsageError
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.store import published, publishing
from gridsettle.store.home import Home
from gridsettle.store.scratch import scratch_home
from gridsettle.store.warehouse import Warehouse, is_open, lock_of, locked, log_of, open_warehouse

if TYPE_CHECKING:
    from gridsettle.ledger.workers import Parsers

NOT_LOADED = (
    "Inputs have changed since these results were published, so they may be stale. "
    "The changes cannot be loaded now, as the home is in use or read-only."
)


class Published(NamedTuple):
    """What a reader has opened, and whether the home has inputs that it does not show."""

    build: Build
    is_behind: bool


def all_targets() -> list[Target]:
    """Return the `TARGETS` of every service's `targets.py`, each after what it needs."""
    modules = (f"{services.__name__}.{path.parent.name}.targets" for path in _declaring_files())
    return in_order([target for name in modules for target in import_module(name).TARGETS])


def target_named(name: str) -> Target:
    """Return the target of this name, or say which there are."""
    targets = {target.name: target for target in all_targets()}
    if name not in targets:
        raise UsageError(f"There is no target {name!r}. There are: {', '.join(targets)}.")
    return targets[name]


def build_on(warehouse: Warehouse) -> Build:
    """Return the targets over a warehouse that is already open, under its home's present rules."""
    return Build(warehouse, RuleVersion.current(warehouse.home), all_targets())


@contextmanager
def open_build(
    home: Home,
    rules: RuleVersion | None = None,
    progress: Progress = no_progress,
    parsers: "Parsers | None" = None,
) -> Iterator[Build]:
    """Take the home's lock, and load its journal. Whatever was finished is published at the end.

    Nested calls share the outermost one's connection, and leave the publishing to it.
    """
    from gridsettle.ledger.replay import catch_up

    rules = rules or RuleVersion.current(home)
    publishes = not (is_open(home) or home.is_replay)
    manifest = None
    with locked(home):
        try:
            with open_warehouse(home) as warehouse:
                catch_up(warehouse, rules, progress, parsers)
                build = Build(warehouse, rules, all_targets(), progress)
                try:
                    yield build
                except Exception:
                    with suppress(Exception):
                        manifest = _write_changes(build) if publishes else None
                    raise
                manifest = _write_changes(build) if publishes else None
        finally:
            if manifest:
                publishing.swap(home, manifest)


@contextmanager
def open_results(home: Home) -> Iterator[Published]:
    """Open the published results, without waiting for a writer.

    Inputs that no command has loaded yet are loaded first, if the home is free and writable.
    """
    rules, manifest = RuleVersion.current(home), published.read_manifest(home)
    is_usable = manifest is not None and manifest.is_whole(home)
    is_current = (
        manifest is not None
        and not lags(home, rules, manifest)
        and manifest.warehouse_state == published.warehouse_state(home)
    )
    if is_open(home) or home.is_replay:
        with open_build(home, rules) as build:
            yield Published(build, False)
        return
    if not (is_usable and is_current) and os.access(home.root, os.W_OK):
        turn = lock_of(home).acquire if is_usable else None
        with suppress(Timeout), ExitStack() as stack:
            stack.enter_context(turn(blocking=False) if turn else locked(home))
            with open_build(home, rules):
                pass
            manifest, is_usable = published.read_manifest(home), True
    if manifest and is_usable:
        with published.open_published(home, manifest) as warehouse:
            build = Build(warehouse, rules, all_targets())
            yield Published(build, lags(home, rules, manifest))
    else:
        # A read-only home that has published nothing, such as one of format 1.
        with writable_copy(home, rules) as copy, open_build(copy, rules) as build:
            yield Published(build, False)


def lags(home: Home, rules: RuleVersion, manifest: published.Manifest) -> bool:
    """Tell whether the home has moved on since the manifest was published."""
    then = (manifest.position, manifest.rules_version, manifest.declarations)
    until = manifest.valid_until and datetime.fromisoformat(manifest.valid_until)
    if until and home.now().replace(microsecond=0) > until:
        return True
    return then != (home.journal.end(), rules.version, _declarations())


@contextmanager
def writable_copy(home: Home, rules: RuleVersion) -> Iterator[Home]:
    """Make a throwaway copy of a home, which reads the archive of the original."""
    with scratch_home(home.archive) as timeless:
        copy = replace(timeless, now=home.now)
        rules.lay_out(copy)
        with locked(home) if os.access(home.root, os.W_OK) else nullcontext():
            for source in (home.journal.path, home.warehouse, log_of(home.warehouse)):
                if source.exists():
                    shutil.copyfile(source, copy.root / source.relative_to(home.root))
        yield copy


def _write_changes(build: Build) -> published.Manifest:
    build.plan()
    versions: dict[str, dict[date, int]] = {target.name: {} for target in build.targets}
    unfinished = set()
    for name, day, number, is_unfinished in build.warehouse.rows(
        """select target, day, sum(hash(owner, built_from, built_by_code)), bool_or(is_unfinished)
        from build.partitions where built_by_code is not null or is_unfinished group by all"""
    ):
        versions.setdefault(name, {})[day] = number
        unfinished |= {name} if is_unfinished else set()
    splits = {
        table: publishing.Split(column, versions[target.name], target.name in unfinished)
        for target in build.targets
        for table, column in target.tables.items()
    }
    return publishing.write_changes(build.warehouse, splits, _declarations())


def _declaring_files() -> list[Path]:
    return [
        path for folder in services.__path__ for path in sorted(Path(folder).glob("*/targets.py"))
    ]


@cache
def _calendar_version() -> str:
    return version("holidays")


def _declarations() -> str:
    """Return a digest of all that a plan depends on besides the home."""
    texts = b"".join(path.read_bytes() for path in _declaring_files())
    return hashlib.sha256(texts + _calendar_version().encode()).hexdigest()[:20]
