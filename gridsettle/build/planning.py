"""Says what is stale and why, from the one table of what each partition was built from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from gridsettle.build import code
from gridsettle.build.targets import Key, Need, Sql, Target, in_order
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.store.warehouse import Warehouse

if TYPE_CHECKING:
    from gridsettle.build.ensuring import Built
    from gridsettle.schemas.rules import Rules

NOT_BUILT = "not built yet"
CODE_CHANGED = "changed: code"
# Whether a partition's rows are other than its inputs and `$code` would give.
DIFFERS = "(built_from is distinct from inputs or built_by_code is distinct from $code)"
STALE = f"""
    select day, owner, case
        when is_unfinished then 'its last build did not finish'
        when inputs is null then 'no longer wanted'
        when built_from is null then '{NOT_BUILT}'
        when built_by_code <> $code then '{CODE_CHANGED}'
        else 'changed: ' || array_to_string(
            [name for name in map_keys(inputs) if inputs[name] is distinct from built_from[name]],
            ', '
        )
    end
    from build.partitions
    where target = $target and day between $first and $last and (is_unfinished or {DIFFERS})
    order by day, owner
"""


class Stale(NamedTuple):
    """A partition that is not up to date, and why."""

    target: Target
    key: Key
    reason: str


@dataclass(frozen=True)
class Build:
    """An open warehouse, with the rules in force and every target that there is."""

    warehouse: Warehouse
    version: RuleVersion
    targets: Sequence[Target]
    progress: Progress = no_progress
    # What `ensure` has built so far.
    built: list["Built"] = field(default_factory=list)
    # What those builds found that the user must be told.
    warnings: list[str] = field(default_factory=list)

    @property
    def rules(self) -> "Rules":
        return self.version.rules

    def stale(self, *targets: Target, first: date = date.min, last: date = date.max) -> list[Stale]:
        """Return the stale partitions within these days; by default those of all targets."""
        chosen = targets or self.targets
        self.plan(*chosen)
        sql = "select distinct target from build.partitions where day between ? and ?"
        present = {name for (name,) in self.warehouse.rows(sql, [first, last])}
        return [
            Stale(target, Key(day, owner), reason)
            for target in chosen
            if target.name in present
            for day, owner, reason in self.warehouse.rows(
                STALE,
                {"target": target.name, "code": code.fingerprint(target)}
                | {"first": first, "last": last},
            )
        ]

    def plan(self, *targets: Target) -> None:
        """Record what each partition would be built from now, once for each state of the ledger."""
        warehouse = self.warehouse
        if warehouse.is_published:
            return
        state = (warehouse.rows("from ledger.cursor"), self.version.version)
        for target in in_order(targets or self.targets):
            if warehouse.planned.get(target.name) != state:
                if target.prepare:
                    target.prepare(self)
                _record_inputs(warehouse, target, "".join(self._inputs_now(target)))
                warehouse.planned[target.name] = state

    def _inputs_now(self, target: Target) -> Iterator[str]:
        """Yield the parts of a query that gives each wanted key a digest of each of its inputs."""
        facts = {each.name: self._sql(each.facts) for each in target.inputs}
        facts |= {need.target.name: _needed(need) for need in target.needs}
        keys = self._sql(target.keys) or "select owner, day from facts_0"
        selects = [
            f"facts_{n} as materialized ({_digests(sql)})" for n, sql in enumerate(facts.values())
        ]
        selects.insert(
            not target.keys,
            "keys as materialized (select distinct owner, day::date as day "
            f"from ({keys}) as wanted (owner, day))",
        )
        recorded = [each.recorded for each in target.inputs if each.recorded]
        selects += [f"recorded_{n} as ({_digests(sql)})" for n, sql in enumerate(recorded)]

        def as_map(source: str, count: int) -> str:
            names = ", ".join("'{}'".format(name.replace("'", "''")) for name in facts)
            digests = ", ".join(f"coalesce({source}_{n}.digest, 0)" for n in range(count))
            return f"map([{names}], [{digests}]::ubigint[])"

        yield f"with {', '.join(selects)} "
        yield f"select owner, day, {as_map('facts', len(facts))} as inputs"
        if recorded:
            journalled = as_map("recorded", len(recorded))
            yield f", if(recorded_0.digest is null, null, {journalled}) as recorded"
        yield " from keys"
        for source, count in (("facts", len(facts)), ("recorded", len(recorded))):
            yield from (f" left join {source}_{n} using (owner, day)" for n in range(count))

    def _sql(self, sql: Sql) -> str:
        return sql if isinstance(sql, str) else sql(self.rules)


def _digests(facts: str) -> str:
    """Return SQL for one number a key. It is a sum, so the order of the facts plays no part."""
    return f"""
        select owner, day::date as day,
            (sum(md5_number_lower(fact::varchar)) % (1::hugeint << 64))::ubigint as digest
        from ({facts}) as facts (owner, day, fact) group by all"""


def _needed(need: Need) -> str:
    """Return SQL for one fact a key, about a span of another target's partitions.

    The span's sum is the difference of two running totals, so a long history costs no more a key.
    """
    inputs = ", ".join(f"inputs['{name}']" for name in need.inputs) or "inputs"
    return f"""
        with running as materialized (
            select owner, day, sum(md5_number_lower((day, {inputs})::varchar))
                over (partition by owner order by day) as total
            from build.partitions
            where target = '{need.target.name}' and inputs is not null and {need.only}
        ),
        spans as (select *, ({need.first})::date as since, ({need.last})::date as until from keys)
        select spans.owner, spans.day, coalesce(through.total, 0) - coalesce(earlier.total, 0)
        from spans
        asof left join running as through on spans.owner = through.owner and until >= through.day
        asof left join running as earlier on spans.owner = earlier.owner and since > earlier.day"""


def _record_inputs(warehouse: Warehouse, target: Target, inputs_now: str) -> None:
    """Write only the rows that differ, as any write costs a checkpoint."""
    built_from, built_by_code = "built_from", "built_by_code"
    if target.is_journalled:
        built_from, built_by_code = "recorded", f"'{code.fingerprint(target)}'"
    changes = warehouse.value(
        f"""create or replace temp table changed_partitions as
        select owner, day, now.inputs, {built_from} as new_built_from,
            {built_by_code} as new_built_by_code, coalesce(is_unfinished, false) as is_unfinished
        from ({inputs_now}) as now
        full join (from build.partitions where target = '{target.name}') as kept using (owner, day)
        where now.inputs is distinct from kept.inputs
            or new_built_from is distinct from built_from"""
    )
    if changes:
        with warehouse.transaction():
            warehouse.execute(f"""
                delete from build.partitions as kept using changed_partitions as changed
                where target = '{target.name}' and kept.owner = changed.owner
                    and kept.day = changed.day;
                insert into build.partitions select '{target.name}', * from changed_partitions
                where inputs is not null or new_built_from is not null or is_unfinished
                order by day
            """)
