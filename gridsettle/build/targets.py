"""How a kind of result is declared: its keys, what it reads, its code, and how it is built.

A declaration is all that a new kind of result needs. `planning` works out from it what is stale.
"""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from gridsettle.build.planning import Build
    from gridsettle.schemas.editions import DatedSection
    from gridsettle.schemas.rules import Rules

Sql = str | Callable[["Rules"], str]
Summary = Mapping[str, str | int | Decimal]


class Key(NamedTuple):
    """Names one partition of a target. A month stands as its first day."""

    day: date
    owner: str = ""  # an aggregator. In a request, a key without one stands for all of them.


class Grain(StrEnum):
    """What the day of a target's key stands for."""

    DAY = "day"
    MONTH = "month"


@dataclass(frozen=True)
class Input:
    """Something outside the targets that a partition is built from.

    `facts` selects an owner, a day and any value, and may read the target's `keys`. A partition
    is stale when the values under its key are not those that it was built from.
    """

    name: str
    facts: Sql
    assets: Sequence[str] = ("rules",)
    # For a target whose builds are journalled: the same facts, as the journal recorded them.
    recorded: str = ""

    @classmethod
    def of_settings(cls, values: Callable[["Rules"], object]) -> "Input":
        """Return an input that every partition reads: some values from the settings."""

        def facts(rules: "Rules") -> str:
            digest = hashlib.sha256(repr(values(rules)).encode()).hexdigest()
            return f"select owner, day, '{digest}' from keys"

        return cls("settings", facts)

    @classmethod
    def of_editions(cls, section: Callable[["Rules"], "DatedSection"], *names: str) -> "Input":
        """Return an input of a section's edition on a key's day: these settings of it, or all."""

        def digest(edition: "DatedSection") -> str:
            values = edition.model_dump_json(include=set(names) or None)
            return hashlib.sha256(values.encode()).hexdigest()

        def facts(rules: "Rules") -> str:
            editions = ", ".join(
                f"(date '{since}', date '{until}', '{digest(own)}')"
                for since, until, own in section(rules).editions()
            )
            return f"""select owner, day, digest from keys
                join (values {editions}) as editions (since, until, digest)
                on day between since and until"""

        return cls("settings", facts)


@dataclass(frozen=True)
class Need:
    """The partitions of another target, and of the same owner, that a partition is built from.

    `first` and `last` are SQL on the needing key's `day`, and `only` on the needed key's. With
    `inputs`, only a change of those makes the needing partition stale.
    """

    target: "Target"
    first: str = "day"
    last: str = "day"
    only: str = "true"
    inputs: Sequence[str] = ()


@dataclass(frozen=True)
class DbtModels:
    """Builds a target's tables with dbt. Targets with the same selection share one call."""

    selection: tuple[str, ...]
    # What a partition weighs in a batch, for each device of its aggregator.
    weight: int = 0


@dataclass(frozen=True, eq=False)
class Target:
    """A kind of result, kept up to date partition by partition.

    A Python `build` is given the stale keys, which SQL finds in `listed_keys`. Their old rows are
    gone from `tables`. It inserts the new ones, and returns a summary for each key that it built.
    """

    name: str
    description: str
    grain: Grain
    inputs: Sequence[Input]
    build: Callable[["Build", Sequence[Key]], Mapping[Key, Summary]] | DbtModels
    # SQL that selects each wanted owner and day. By default, those that the first input has.
    keys: Sql = ""
    needs: Sequence[Need] = ()
    # Each with the column that holds its key's day. An owner stands in `aggregator_id`.
    tables: Mapping[str, str] = field(default_factory=dict)
    # Modules beside that of `build`. What they import from `models` counts too, and dbt's SQL is
    # found from the tables' names.
    code: Sequence[str] = ()
    # Lays out a helper table that the inputs or the build read.
    prepare: Callable[["Build"], None] | None = None
    service: str = "other"
    # Its Dagster asset, if that has another name, and the asset's partitions, if not the keys'.
    asset: str = ""
    asset_grain: Grain | Literal["same"] | None = "same"

    def __repr__(self) -> str:
        return f"Target({self.name!r})"

    @property
    def is_journalled(self) -> bool:
        """Whether its results are told to others, and so are never redone for a change of code."""
        return any(each.recorded for each in self.inputs)

    @property
    def partitioned_by(self) -> Grain | None:
        """What a partition of its Dagster asset is, if that has any."""
        stated = self.asset_grain
        return stated if stated is None or isinstance(stated, Grain) else self.grain

    def key_of(self, day: date) -> Key:
        """Return the key of the partitions that a day lies in."""
        return Key(day.replace(day=1) if self.grain is Grain.MONTH else day)

    def key_text(self, key: Key) -> str:
        """Return a key as users read it, such as `7701000001 2019-07`."""
        day = f"{key.day:%Y-%m}" if self.grain is Grain.MONTH else str(key.day)
        return f"{key.owner} {day}".strip()


def in_order(targets: Sequence[Target]) -> list[Target]:
    """Return the targets and all that they need, each after what it needs."""
    found: list[Target] = []
    for target in targets:
        found += [*in_order([need.target for need in target.needs]), target]
    return list(dict.fromkeys(found))
