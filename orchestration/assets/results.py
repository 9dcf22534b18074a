"""The assets of every target. One step builds them, and records only the work that it did."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

from dagster import (
    AssetCheckResult,
    AssetCheckSeverity,
    AssetExecutionContext,
    AssetKey,
    AssetMaterialization,
    AssetsDefinition,
    AssetSpec,
    BackfillPolicy,
    multi_asset,
)

from gridsettle.build.ensuring import Built, Requests, ensure_all
from gridsettle.build.planning import Build, Stale
from gridsettle.build.targets import Key, Summary, Target
from gridsettle.orchestration import asset_graph
from gridsettle.orchestration.assets.intake import ledger
from gridsettle.orchestration.model_specs import UNIQUE_ID
from gridsettle.orchestration.partitions import DAYS, MONTHS, days_of
from gridsettle.orchestration.resources import HOME, home_context
from gridsettle.schemas.market_time import FIRST_DAY, month_end, month_start, moscow_day
from gridsettle.services.balancing import bid_files
from gridsettle.services.balancing.targets import BIDS
from gridsettle.services.builds import open_build
from gridsettle.services.demand_response import run_days
from gridsettle.services.demand_response.targets import HISTORY, READINESS, SERVICE

# A run with this tag builds all that is stale of its assets, and not only its own partitions.
ALL_STALE = "gridsettle/all_stale"
PLAN = AssetSpec(
    "plan",
    deps=ledger.keys,
    description="The days whose results have been asked for.",
    group_name="intake",
    kinds={"duckdb"},
    partitions_def=DAYS,
)


def assets_of(targets: Sequence[Target], name: str, with_plan: bool = False) -> AssetsDefinition:
    """Return one definition for all: Dagster would skip a step whose upstream had nothing to do."""
    specs = [*asset_graph.specs_of(targets), *([PLAN] if with_plan else [])]

    @multi_asset(
        name=name,
        specs=[spec.replace_attributes(skippable=True) for spec in specs],
        check_specs=asset_graph.check_specs_of(targets),
        can_subset=True,
        backfill_policy=BackfillPolicy.single_run(),
        required_resource_keys={HOME},
    )
    def results(context: AssetExecutionContext) -> Iterator[AssetCheckResult]:
        home, failure = home_context(context), None
        with open_build(home.home, home.rules(), home.progress) as build:
            step = _Step(context, build, targets)
            try:
                step.ensure()
            except Exception as error:
                failure = error
            step.record()
            checks = list(step.checks())
        home.warn_of(build.warnings)
        yield from checks
        if failure:
            raise failure

    return results


def staleness_text(stale: Sequence[Stale]) -> str | None:
    """Return what a failed `is_up_to_date` check says, or None if nothing is stale."""
    if not stale:
        return None
    target, key, reason = stale[0]
    return f"Stale partitions: {len(stale)}. The first is {target.key_text(key)}: {reason}."


class _Step:
    def __init__(
        self, context: AssetExecutionContext, build: Build, targets: Sequence[Target]
    ) -> None:
        self._context, self._build, self._targets = context, build, targets
        self._specs = context.assets_def.specs_by_key
        selected = context.selected_asset_keys
        self._chosen = [t for t in targets if selected.intersection(asset_graph.asset_keys(t))]
        self._partitioning = {self._specs[key].partitions_def for key in selected}
        self._days = days_of(context) if self._partitioning - {None} else []

    def ensure(self) -> None:
        """Ask for the run's days, and build what is stale of the chosen targets."""
        self._ask_for_days()
        try:
            ensure_all(self._build, self._requests())
        finally:
            if BIDS in self._chosen and self._days:
                self._write_bids()

    def record(self) -> None:
        """Log a materialisation for each partition and model that was built."""
        for built in self._build.built:
            if built.target is not BIDS:
                for key in filter(self._specs.__contains__, asset_graph.result_keys(built.target)):
                    self._record_results(key, built)
        intermediate = {
            key: built
            for built in self._build.built
            for key in asset_graph.asset_keys(built.target)
            if built.partitions and key not in asset_graph.result_keys(built.target)
        }
        for key, built in intermediate.items():
            self._log(key, None, self._seconds(key, built))

    def checks(self) -> Iterator[AssetCheckResult]:
        """Yield the results of dbt's tests, and whether each target is now up to date."""
        selected = self._context.selected_asset_check_keys
        nodes = {node.unique_id: node for built in self._build.built for node in built.nodes}
        for spec in self._context.assets_def.check_specs:
            node = nodes.get((spec.metadata or {}).get(UNIQUE_ID, ""))
            if node and spec.key in selected and node.status != "skipped":
                yield AssetCheckResult(
                    asset_key=spec.asset_key,
                    check_name=spec.name,
                    passed=node.is_good,
                    metadata={"failing_rows": node.failures},
                )
        for target in self._targets:
            if checks := selected.intersection(asset_graph.up_to_date_checks(target)):
                text = staleness_text(self._build.stale(target))
                for check in checks:
                    yield AssetCheckResult(
                        asset_key=check.asset_key,
                        check_name=check.name,
                        passed=text is None,
                        description=text,
                        severity=AssetCheckSeverity.WARN,
                    )

    def _ask_for_days(self) -> None:
        build, selected = self._build, self._context.selected_asset_keys
        if MONTHS in self._partitioning:
            is_settling = any(target.service == SERVICE for target in self._chosen)
            if is_settling and ALL_STALE not in self._context.run.tags:
                yesterday = moscow_day(build.warehouse.home.now()) - timedelta(1)
                months = (month for month in self._days if month.day == 1 and month <= yesterday)
                run_days.ask_for(build, (min(month_end(month), yesterday) for month in months))
        elif PLAN.key in selected or selected.intersection(asset_graph.result_keys(READINESS)):
            run_days.warn_of_unknown_years(build, self._days)
            for day in run_days.ask_for(build, self._days):
                self._log(PLAN.key, day, {})
        elif HISTORY in self._chosen:
            for day in self._days:
                run_days.ask_for_history(build.warehouse, day)

    def _requests(self) -> Requests:
        if ALL_STALE in self._context.run.tags or not self._days:
            return dict.fromkeys(self._chosen)
        return {
            target: {target.key_of(day + timedelta(target is BIDS)) for day in self._days}
            for target in self._chosen
        }

    def _write_bids(self) -> None:
        warehouse = self._build.warehouse
        stale = {each.key.day for each in self._build.stale(BIDS)}
        eves = [day for day in self._days if month_start(day + timedelta(1)) not in stale]
        written = bid_files.write_owed(warehouse, eves)
        self._build.warnings.extend(written.warnings)
        for eve, paths in written.paths.items():
            day = eve + timedelta(1)
            facts = {"day": str(day), "files": ", ".join(path.name for path in paths)}
            self._log(asset_graph.result_keys(BIDS)[0], eve, facts)
        for note in bid_files.notes_on(warehouse, self._days[-1] + timedelta(1)):
            self._context.log.warning(note)

    def _record_results(self, asset: AssetKey, built: Built) -> None:
        is_partitioned = self._specs[asset].partitions_def is not None
        groups: defaultdict[date | None, dict[Key, Summary]] = defaultdict(dict)
        for key, summary in built.partitions.items():
            # A partition that is no longer wanted was emptied, not built.
            if not is_partitioned or (key.day >= FIRST_DAY and key not in built.removed):
                groups[key.day if is_partitioned else None][key] = summary
        for day, summaries in groups.items():
            facts = {"partitions": len(summaries), **_totals(summaries)}
            self._log(asset, day, facts if day else {**facts, **self._seconds(asset, built)})

    def _seconds(self, asset: AssetKey, built: Built) -> dict[str, float]:
        unique_id = self._specs[asset].metadata.get(UNIQUE_ID)
        own = [node.seconds for node in built.nodes if node.unique_id == unique_id]
        return {"seconds": sum(own)} if own else {}

    def _log(self, asset: AssetKey, day: date | None, facts: Mapping[str, str | float]) -> None:
        # An output would claim every partition of the run.
        partition = day.isoformat() if day else None
        self._context.log_event(AssetMaterialization(asset, metadata=facts, partition=partition))


def _totals(summaries: Mapping[Key, Summary]) -> dict[str, str | float]:
    """Add up the numbers that the partitions report. Money is shown as text, to stay exact."""
    totals: dict[str, str | int | Decimal] = {}
    for summary in summaries.values():
        for name, value in summary.items():
            before = totals.get(name, 0)
            is_text = isinstance(value, str) or isinstance(before, str)
            totals[name] = value if is_text else before + value  # type: ignore[operator]
    return {name: str(n) if isinstance(n, Decimal) else n for name, n in totals.items()}
