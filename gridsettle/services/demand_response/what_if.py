"""Shows what a change would do to the money, by making it in a copy of the home."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path, PurePosixPath

from gridsettle.build.ensuring import ensure
from gridsettle.build.planning import Build
from gridsettle.build.targets import Key
from gridsettle.ledger.coverage import coverage
from gridsettle.ledger.rule_versions import NOT_REGISTRY, RuleVersion
from gridsettle.parsers.registry.reading import SUFFIXES
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.home_files import SETTINGS_FILE
from gridsettle.schemas.market_time import month_end, moscow_day
from gridsettle.schemas.table import Cell, Table
from gridsettle.services.builds import open_build, writable_copy
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response.run_days import ask_for
from gridsettle.services.demand_response.targets import SETTLEMENT
from gridsettle.services.results import result_table

COLUMNS = ("month", "object_id", "field", "current", "changed")
Figures = dict[tuple[str, str], dict[str, Cell]]  # by month and object


def with_other_rules(
    context: HomeContext, month: date, registry: Path | None, settings: Path | None
) -> Table:
    """Return each figure of the month's settlement that other rules would change.

    A table in the folder `registry` stands in for the home's table of that name.
    """
    current = context.announced_rules()
    changed = RuleVersion(_replaced(dict(current.files), registry, settings)).checked()
    for warning in changed.rules.registry.warnings:
        if warning not in current.rules.registry.warnings:
            context.warn(f"warning: {warning}")
    with writable_copy(context.home, current) as copy:
        with open_build(copy, current, context.progress) as build:
            if month not in coverage(build.warehouse):
                ask_for(build, [_last_day_to_run(context, month)])
            before = _figures(build, month)
        changed.lay_out(copy)
        with open_build(copy, changed, context.progress) as build:
            return Table(COLUMNS, list(_differences(before, _figures(build, month)))).without(
                "month"
            )


def with_decision(context: HomeContext, decide: Callable[[Build], object]) -> Table:
    """Return each figure that a decision would change, in any month that has been run."""
    rules = context.rules()
    with (
        writable_copy(context.home, rules) as copy,
        open_build(copy, rules, context.progress) as build,
    ):
        before = _figures(build, None)
        decide(build)
        return Table(COLUMNS, list(_differences(before, _figures(build, None))))


def _replaced(
    files: dict[str, bytes], registry: Path | None, settings: Path | None
) -> dict[str, bytes]:
    if settings:
        files[SETTINGS_FILE] = settings.read_bytes()
    for path in sorted(registry.iterdir()) if registry else ():
        if path.is_file() and not path.name.startswith(NOT_REGISTRY):
            name = PurePosixPath("registry", path.name)
            for suffix in SUFFIXES if name.suffix in SUFFIXES else ():
                files.pop(str(name.with_suffix(suffix)), None)
            files[str(name)] = path.read_bytes()
    return files


def _last_day_to_run(context: HomeContext, month: date) -> date:
    tomorrow = moscow_day(context.now()) + timedelta(1)
    if month > tomorrow:
        raise GridsettleError(f"{month:%Y-%m} has not begun, so it has no figures to compare.")
    return min(month_end(month), tomorrow)


def _figures(build: Build, month: date | None) -> Figures:
    ensure(build, SETTLEMENT, [Key(month)] if month else None)
    rows = result_table(build.warehouse, "settlement", month).records()
    return {(row.pop("month"), row.pop("object_id")): row for row in rows}


def _differences(before: Figures, after: Figures) -> Iterator[tuple[Cell, ...]]:
    for key in sorted(before.keys() | after.keys()):
        old, new = before.get(key, {}), after.get(key, {})
        for field in old or new:
            if old.get(field) != new.get(field):
                yield *key, field, old.get(field), new.get(field)
