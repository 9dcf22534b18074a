"""Makes a month's records from a settled warehouse. Issuing, drafting and verifying share it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from importlib.metadata import version

from gridsettle.build import code
from gridsettle.ledger.rule_versions import version_of
from gridsettle.models.demand_response.act_differences import differences
from gridsettle.models.demand_response.vat import vat_on
from gridsettle.parsers.own_rules import OwnRules
from gridsettle.parsers.rules import parse_rules
from gridsettle.parsers.settings import SETTINGS_FILE
from gridsettle.reports.correction_causes import Change
from gridsettle.schemas.act_basis import INPUTS, Basis, InputMessage
from gridsettle.schemas.acts import Act, Hashes, Party, PerformanceSummary
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import IssuedAct
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.registry import Aggregator
from gridsettle.schemas.rules import Rules
from gridsettle.services.acts import act_figures, issued_acts
from gridsettle.services.demand_response.targets import SETTLEMENT
from gridsettle.store.archive import sha256_of
from gridsettle.store.warehouse import Warehouse

RuleFiles = Callable[..., dict[str, str]]  # from an aggregator's id, and perhaps a month


@dataclass(frozen=True)
class Stamp:
    issued_at: datetime
    issued_by: str = ""
    is_draft: bool = False


def hashes_of(inputs: Sequence[InputMessage], rule_files: Mapping[str, str]) -> Hashes:
    registry = {name: sha256_of(text.encode()) for name, text in rule_files.items()}
    settings = registry.pop(SETTINGS_FILE, sha256_of(b""))
    return Hashes(
        inputs=sha256_of(inputs_json(inputs)), registry=version_of(registry), settings=settings
    )


def inputs_json(inputs: Sequence[InputMessage]) -> bytes:
    return INPUTS.dump_json(tuple(inputs), indent=1) + b"\n"


def rules_in(rule_files: Mapping[str, str]) -> Rules:
    return parse_rules({name: text.encode() for name, text in rule_files.items()})


def rule_files_of(rules: Rules) -> RuleFiles:
    """Return a function that writes out an aggregator's own rules, once for each month."""
    return cache(OwnRules(rules).files)


class Composer:
    def __init__(
        self,
        warehouse: Warehouse,
        rules: Rules,
        month: date,
        aggregator_ids: Collection[str],
        rule_files: RuleFiles | None = None,
    ) -> None:
        self._warehouse, self._rules, self._month = warehouse, rules, month
        self._lines = act_figures.lines(warehouse, month, aggregator_ids)
        self._inputs = act_figures.inputs(warehouse, month, aggregator_ids)
        own_files = rule_files or rule_files_of(rules)
        self.rule_files: RuleFiles = lambda aggregator_id: own_files(aggregator_id, month)
        settings = rules.settings.acts
        self._operator = Party(name=settings.operator_name, tax_number=settings.operator_tax_number)

    def act(self, aggregator_id: str, stamp: Stamp, before: Act | None = None) -> Act:
        """As the figures now stand, numbered to follow `before`, and without differences."""
        lines = self._lines.get(aggregator_id, [])
        cost = sum((line.cost for line in lines), Decimal("0.00"))
        row = self._rules.registry.aggregator_on(aggregator_id, month_end(self._month))
        vat_percent = self._vat_percent(row)
        vat = vat_on(cost, vat_percent or Decimal(0))
        # One who has left the registry keeps its name in the act that cancels its last.
        party = before.aggregator if before else Party(name="", tax_number=aggregator_id)
        if row:
            printed = {
                name: getattr(row, name) for name in Party.model_fields.keys() - {"tax_number"}
            }
            party = Party(tax_number=aggregator_id, **printed)
        return Act(
            month=self._month,
            version=before.version + 1 if before else 1,
            issued_at=stamp.issued_at,
            issued_by=stamp.issued_by,
            is_draft=stamp.is_draft,
            operator=self._operator,
            aggregator=party,
            lines=tuple(lines),
            cost=cost,
            vat_percent=vat_percent,
            vat=vat,
            total=cost + vat,
            hashes=hashes_of(self.inputs(aggregator_id), self.rule_files(aggregator_id)),
        )

    def _vat_percent(self, seller: Aggregator | None) -> Decimal | None:
        if seller and seller.vat_percent is not None:
            return seller.vat_percent if isinstance(seller.vat_percent, Decimal) else None
        percent = self._rules.settings.acts.vat_percent(month_end(self._month))
        if percent is None:
            raise GridsettleError(
                f"{SETTINGS_FILE}: no VAT rate is in force in {self._month:%Y-%m}. "
                "Add one to vat_rates under [acts]."
            )
        return percent

    def change_since(self, last: IssuedAct) -> Change:
        """Return what an issued act rested on, beside what its month rests on now."""
        name = last.aggregator_id or ""
        old, new = issued_acts.basis_of(self._warehouse.home, last), self.basis(name)
        # An act of format 1 froze the rules of all dates.
        before = rules_in(OwnRules(rules_in(old.rule_files)).files(name, self._month))
        news = act_figures.news(self._warehouse, self._month, name, old.inputs)
        return Change(old, new, before, rules_in(new.rule_files), news)

    def inputs(self, aggregator_id: str) -> tuple[InputMessage, ...]:
        return tuple(self._inputs.get(aggregator_id, ()))

    def basis(self, aggregator_id: str) -> Basis:
        return Basis(
            inputs=self.inputs(aggregator_id),
            rule_files=self.rule_files(aggregator_id),
            outcomes=act_figures.outcomes(self._warehouse, self._month, aggregator_id),
            engine=f"gridsettle {version('gridsettle')} {code.fingerprint(SETTLEMENT)}",
        )

    def next_act(self, aggregator_id: str, stamp: Stamp, last: IssuedAct | None) -> Act | None:
        """A first version or a correction. None while the last one still stands."""
        if last is None:
            return self.act(aggregator_id, stamp)
        home = self._warehouse.home
        before = issued_acts.act_of(home, last)
        act = self.act(aggregator_id, stamp, before)
        if not (found := differences(before, act)):
            return None
        change = self.change_since(last)
        if act.hashes == before.hashes and change.before.engine == change.after.engine:
            raise GridsettleError(
                f"The figures of {aggregator_id} for {self._month:%Y-%m} differ from its act, "
                "though no message and no rule has changed. "
                f"Run `gridsettle act verify --month {self._month:%Y-%m}`."
            )
        explained = tuple(one.model_copy(update={"causes": change.causes(one)}) for one in found)
        return act.model_copy(update={"differences": explained})

    def summary(self, stamp: Stamp, number: int = 1) -> PerformanceSummary:
        return PerformanceSummary(
            month=self._month,
            version=number,
            issued_at=stamp.issued_at,
            is_draft=stamp.is_draft,
            operator=self._operator,
            events=act_figures.performance(self._warehouse, self._month),
        )

    def next_summary(self, stamp: Stamp, last: IssuedAct | None) -> PerformanceSummary | None:
        summary = self.summary(stamp, last.version + 1 if last else 1)
        is_same = last and says_the_same(
            issued_acts.summary_of(self._warehouse.home, last), summary
        )
        return None if is_same else summary


def says_the_same(one: PerformanceSummary, other: PerformanceSummary) -> bool:
    return (one.operator, one.events) == (other.operator, other.events)


def parties(
    rules: Rules, month: date, issued: Collection[str | None], only: str | None = None
) -> list[str]:
    """Those with a contract in the month, and those with an act that may have to be cancelled."""
    last = month_end(month)
    terms = [t for t in rules.registry.terms if t.start_date <= last and t.end_date >= month]
    found = {term.aggregator_id for term in terms} | {name for name in issued if name}
    if only is not None and only not in found:
        raise GridsettleError(
            f"{only!r} has no contract in {month:%Y-%m}. See aggregator_id in registry/objects.csv."
        )
    return [only] if only else sorted(found)


def files_of(record: Act | PerformanceSummary, with_documents: bool = True) -> dict[str, bytes]:
    name = issued_acts.ACT_RECORD if isinstance(record, Act) else issued_acts.SUMMARY_RECORD
    files = {name: issued_acts.as_json(record)}
    if with_documents:
        files |= documents_of(record, sha256_of(files[name]))
    return files


def documents_of(record: Act | PerformanceSummary, record_sha256: str | None) -> dict[str, bytes]:
    """Typeset a record. Documents of format 1 carried no hash of it."""
    from gridsettle.reports.acts import act_files, summary_files

    if isinstance(record, Act):
        return act_files(record, record_sha256)
    return summary_files(record, record_sha256)
