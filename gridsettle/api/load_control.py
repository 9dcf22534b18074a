"""Steers a consumer's or a group's load to its plan, with no home."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from decimal import Decimal
from pathlib import Path
from typing import TypedDict, Unpack
from zoneinfo import ZoneInfo

from gridsettle.api import values
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import Amount, PathLike
from gridsettle.models.load_control.deviation import QuarterPrices, deviation_cost, deviation_kwh
from gridsettle.parsers.load_control.tables import volume
from gridsettle.reports.load_control import tables
from gridsettle.schemas.errors import Fault, OptionError, UsageError
from gridsettle.schemas.feeds import DEFAULT_TIMEZONE
from gridsettle.schemas.findings import Language
from gridsettle.schemas.load_control import (
    DEFAULT_GROUP,
    WHOLE,
    ControlRules,
    Decision,
    Delivery,
    Plan,
)
from gridsettle.schemas.meter_export import Stamp
from gridsettle.schemas.progress import Warn, log_warning
from gridsettle.schemas.table import Table
from gridsettle.services.load_control.control_setup import Setup
from gridsettle.services.load_control.steering import Following, steer_table

__all__ = ["ControlOptions", "Controlled", "Following", "control", "follow_control"]


class ControlOptions(TypedDict, total=False):
    """The options of `gridsettle control`. Energy is in kWh, and lengths are in minutes."""

    plan: Amount | None
    tolerance: Amount | None
    limit: Amount | None
    correction: Amount | None
    interval: int
    period: int
    plans: PathLike | None
    commands: PathLike | None
    loads: PathLike | None
    shift: bool
    stamp: str | None
    timezone: ZoneInfo | str
    chart: PathLike | None
    language: str  # of the chart's page
    on_warning: Warn


@dataclass(frozen=True)
class Controlled:
    """The decision for each interval, the gaps in the readings, and each command's delivery."""

    decisions: Sequence[Decision] = field(repr=False)
    gaps: Sequence[Fault]
    zone: tzinfo
    deliveries: Sequence[Delivery] = field(default=(), repr=False)
    prices: QuarterPrices | None = field(default=None, repr=False)

    def table(self, by_period: bool = False) -> Table:
        """Return a row for each interval, or for each period. Prices add a period's cost."""
        if not by_period:
            return tables.decision_table(self.decisions, self.zone)
        periods = tables.period_table(self.decisions, self.zone)
        if self.prices is None:
            return periods
        rows = []
        for row, last in zip(periods.rows, tables.latest_by_period(self.decisions), strict=True):
            kwh = tables.rounded(deviation_kwh(last))
            rows.append((*row, kwh, deviation_cost(kwh, last.start, last.minute, self.prices)))
        return Table((*periods.columns, "deviation_kwh", "deviation_cost"), rows)

    def delivery_table(self) -> Table:
        """Return a row for each command, with the energy that it ordered and delivered."""
        return tables.delivery_table(self.deliveries, self.zone)


@explaining_failures()
def control(
    readings: PathLike, *, prices: PathLike | None = None, **options: Unpack[ControlOptions]
) -> Controlled:
    r"""Decide for each interval of a table of readings whether to shed, hold or restore.

    Give `plan` and `tolerance`, or a file of `plans`. With a file of `prices`, the table by
    period says what each deviation cost.

    >>> _ = Path("readings.csv").write_text("power_kw\n1000\n3000\n")
    >>> decided = control("readings.csv", plan=1000, tolerance=50)
    >>> [row["action"] for row in decided.table().records()]
    ['hold', 'shed']
    """
    setup = _setup(options)
    priced = None
    if prices is not None:
        from gridsettle.services.load_control.pricing import read_prices

        priced = read_prices(Path(prices), setup.zone)
    decisions, gaps, deliveries = steer_table(setup, Path(readings))
    if priced is not None and decisions[0].start is None:
        raise UsageError("--prices needs a time column in the readings or plans.")
    return Controlled(decisions, gaps, setup.zone, deliveries, priced)


@explaining_failures()
def follow_control(
    readings: PathLike,
    *,
    journal: PathLike | None = None,
    idle_seconds: float | None = None,
    **options: Unpack[ControlOptions],
) -> Following:
    """Return an iterable that decides as a file grows, until it is quiet for `idle_seconds`.

    `-` follows standard input, and `journal` keeps that for a restart.
    """
    return Following(_setup(options), Path(readings), values.path_if_any(journal), idle_seconds)


def as_kwh(given: Amount, signed: bool = False) -> Decimal:
    """Read an amount of energy."""
    try:
        text = f"{given:f}" if isinstance(given, Decimal) else str(given)
        return volume("kwh", signed).parse(text)
    except ValueError as error:
        raise UsageError(str(error)) from None


def _setup(options: ControlOptions) -> Setup:
    if unknown := options.keys() - ControlOptions.__annotations__.keys():
        raise OptionError(min(unknown), "There is no such option.")
    try:
        zone = values.as_zone(options.get("timezone", DEFAULT_TIMEZONE))
    except UsageError:
        raise UsageError(f"--timezone takes a name such as {DEFAULT_TIMEZONE}.") from None
    interval, period = options.get("interval", 3), options.get("period", 60)
    if min(interval, period) < 1 or period % interval:
        raise UsageError(f"--period {period} is no whole number of intervals of {interval}.")
    stamp = options.get("stamp")
    end = values.chosen(Stamp, stamp or Stamp.START, "--stamp")
    return Setup(
        ControlRules(interval, period, options.get("shift", True), end),
        stamp is None,
        zone,
        _plans(options),
        values.path_if_any(options.get("commands")),
        values.path_if_any(options.get("loads")),
        values.path_if_any(options.get("chart")),
        options.get("on_warning", log_warning),
        values.chosen(Language, options.get("language", "en"), "--lang"),
    )


def _plans(options: ControlOptions) -> Path | Plan:
    stated = [options.get("plan"), options.get("tolerance"), options.get("limit")]
    plan, tolerance, limit = (None if each is None else as_kwh(each) for each in stated)
    correction = options.get("correction")
    if plans := options.get("plans"):
        if any(each is not None for each in (*stated, correction)):
            raise UsageError(
                "With --plans, the plan, tolerance, limit and correction stand in that file."
            )
        return Path(plans)
    if plan is None or tolerance is None:
        raise UsageError("Give --plan and --tolerance, or a file of them with --plans.")
    if limit is not None and tolerance > limit:
        raise UsageError(f"--tolerance {tolerance} is larger than --limit {limit}.")
    commanded = as_kwh(correction or 0, signed=True)
    return Plan("--plan", None, DEFAULT_GROUP, WHOLE, None, plan, tolerance, limit, commanded)
