"""What one reader may see of a published state: all of it, or one aggregator's part."""

import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from gridsettle.ledger.coverage import coverage
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.parsers.own_rules import OwnRules
from gridsettle.schemas.errors import NotAllowedError, NotFoundError
from gridsettle.schemas.market_time import month_start
from gridsettle.schemas.registry import Registry
from gridsettle.services.viewing.snapshots import Answer, Snapshot
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Row, Warehouse

# Conditions in SQL. `$own` is the reader's aggregator, and null for one who sees everything.
OWN_ROW = "($own::text is null or aggregator_id = $own)"
OWN_FILE = """($own::text is null or list_contains(aggregator_ids, $own) or (
    is_rejected and sha256 in (select sha256 from ledger.uploads where aggregator_id = $own)
))"""
# A file that names others too. Its own name, its findings and its bytes would give them away.
SHARED_FILE = "($own::text is not null and len([a for a in aggregator_ids if a <> $own]) > 0)"
FILE_NAME = f"if({SHARED_FILE}, concat_ws('_', kind, day, number) || '.xml', file)"
# The ids of other aggregators and of what is theirs. A metering firm's file may hold some.
OTHERS_IDS = """(
    with ids as (
        select aggregator_id, aggregator_id as id from rules.aggregators
        union select aggregator_id, object_id from rules.contract_terms
        union select aggregator_id, unnest([device_id, point_code])
        from rules.devices left join rules.meters using (device_id)
    )
    select id from ids where id is not null group by id having not bool_or(aggregator_id = $own)
)"""


@dataclass(frozen=True)
class Scope:
    """A published state, and the aggregator that it is narrowed to, if any."""

    snapshot: Snapshot
    aggregator_id: str | None

    @property
    def home(self) -> Home:
        """The home's folder and clock."""
        return self.snapshot.home

    @property
    def warehouse(self) -> Warehouse:
        """The published tables, which are not narrowed."""
        return self.snapshot.build.warehouse

    @property
    def registry(self) -> Registry:
        """The whole registry of the published results."""
        return self.snapshot.version.rules.registry

    @cached_property
    def is_behind(self) -> bool:
        """Whether the home has inputs that these results do not show."""
        return self.snapshot.is_behind()

    def now(self) -> datetime:
        """Return the time by the home's clock."""
        return self.home.now()

    def remembered(self, key: Hashable, work_out: Callable[[], Answer]) -> Answer:
        """Return an answer that only readers of the same aggregator share."""
        return self.snapshot.remembered((self.aggregator_id, key), work_out)

    def fetch(self, sql: str, **parameters: object) -> list[Row]:
        """Run a query, with `$own` bound to the reader's aggregator."""
        own = {"own": self.aggregator_id} if re.search(r"\$own\b", sql) else {}
        return self.warehouse.rows(sql, parameters | own)

    def rows(self, sql: str, **parameters: Hashable) -> list[Row]:
        """Run a query as `fetch` does, but only once for this state."""
        return self.remembered((sql, *parameters.items()), lambda: self.fetch(sql, **parameters))

    def has_table(self, name: str) -> bool:
        """Tell whether a table has been built yet."""
        return name in self.snapshot.manifest.tables

    def sees(self, aggregator_id: str | None) -> bool:
        """Tell whether the reader may see what is this aggregator's."""
        return self.aggregator_id in (None, aggregator_id)

    def must_see_all(self) -> None:
        """Refuse a reader who is narrowed to one aggregator."""
        if self.aggregator_id is not None:
            raise NotAllowedError("Your role does not allow this.")

    def owner_of(self, object_id: str) -> str:
        """Return the aggregator of an object that the reader may see."""
        owner = self.registry.owner_of(object_id)
        if owner is None or not self.sees(owner):
            raise NotFoundError("There is no such object.")
        return owner

    def names(self) -> Mapping[str, str]:
        """Return the names of the aggregators and objects that the reader may see, by id."""
        sql = f"""select id, arg_max(name, start_date) from (
            select aggregator_id, aggregator_id as id, name, start_date from rules.aggregators
            union all select aggregator_id, object_id, name, start_date from rules.contract_terms
        ) where {OWN_ROW} group by id"""
        return self.remembered("names", lambda: dict(self.fetch(sql)))

    def own_rules(self) -> RuleVersion:
        """Return the registry and settings with nothing of other aggregators in them."""
        whole, own = self.snapshot.version, self.aggregator_id
        if own is None:
            return whole
        if own not in self.registry.aggregator_by_id:
            raise NotAllowedError("Your aggregator is not in the registry. Ask the operator.")

        def narrowed() -> RuleVersion:
            files = OwnRules(whole.rules).files(own)
            return RuleVersion({name: text.encode() for name, text in files.items()})

        return self.remembered("rules", narrowed)

    def months(self) -> Mapping[date, date]:
        """Return each month that has been run for demand response, and the last day that was."""

        def settled() -> dict[date, date]:
            sql = f"select distinct month from results.settlement where {OWN_ROW}"
            months = {month for (month,) in self.fetch(sql)}
            return {m: day for m, day in sorted(coverage(self.warehouse).items()) if m in months}

        return self.remembered("months", settled)

    def stale_days(self, target_name: str | None, owner: str | None = None) -> set[date]:
        """Return the days on which a target, or any, is stale for the reader or for `owner`."""
        build, owner = self.snapshot.build, owner or self.aggregator_id

        def stale() -> set[tuple[date, str]]:
            targets = [target for target in build.targets if target.name == target_name]
            return {(each.key.day, each.key.owner) for each in build.stale(*targets)}

        keys = self.snapshot.remembered(("stale", target_name), stale)
        return {day for day, whose in keys if owner in (None, whose)}

    def stale_months(self, target_name: str | None = "settlement") -> list[date]:
        """Return the months in which a target, or any, is stale for the reader."""
        return sorted({month_start(day) for day in self.stale_days(target_name)})
