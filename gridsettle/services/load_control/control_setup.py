"""Makes a controller from the options and files of `control`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta, tzinfo
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from gridsettle.models.load_control.controller import Controller
from gridsettle.models.load_control.placing import Intervals, day_start, misaligned, span_of_days
from gridsettle.models.load_control.terms import Schedule
from gridsettle.parsers.load_control import tables
from gridsettle.parsers.tables import Table, scan_table
from gridsettle.schemas.errors import Fault, GridsettleError, InputError
from gridsettle.schemas.load_control import (
    CLOCK_DRIFT,
    WHOLE,
    ControlRules,
    Load,
    Plan,
    PowerReading,
    overlaps,
)
from gridsettle.schemas.meter_export import Stamp
from gridsettle.schemas.progress import Warn, log_warning

T = TypeVar("T")


def checked(table: Table, warn: Warn = log_warning) -> None:
    """Raise the table's faults, and pass on its warnings."""
    table.checked()
    for warning in table.warnings:
        warn(f"warning: {warning}")


@dataclass(frozen=True)
class Setup:
    """The rules of a control run, and the files that hold its plans, commands and loads."""

    rules: ControlRules
    is_stamp_open: bool
    zone: tzinfo
    plans: Path | Plan
    commands: Path | None
    loads: Path | None
    chart: Path | None
    warn: Warn = log_warning
    language: str = "en"  # of the chart

    def changed_at(self) -> list[int | None]:
        paths = [each for each in (self.plans, self.commands) if isinstance(each, Path)]
        return [path.stat().st_mtime_ns if path.exists() else None for path in paths]

    def schedule(self) -> Schedule:
        plans: Sequence[Plan]
        if isinstance(self.plans, Plan):
            plans = [self.plans]
        elif not (plans := self._read(self.plans, tables.PLANS, tables.plans)):
            raise InputError([Fault(str(self.plans), None, "it holds no plan. Add one.")])
        commands = self._read(self.commands, tables.COMMANDS, tables.commands)
        schedule = Schedule(plans, commands)
        faults = misaligned(plans, self.rules, self.zone) + overlaps(commands)
        if other := next((each for each in plans if each.group_id != plans[0].group_id), None):
            cause = "this is a second group. Steer one at a time, or take the files into a home."
            faults.append(Fault(other.file, other.line, cause, "group_id"))
        faults += [
            Fault(each.file, each.line, f"{each.member_id!r} has no plan. Add one.", "member_id")
            for each in commands
            if WHOLE not in schedule.member_ids
            and each.member_id not in (WHOLE, *schedule.member_ids)
        ]
        if faults:
            raise InputError(faults)
        return schedule

    def switchable(self) -> Sequence[Load]:
        return list(self._dated_loads)

    @cached_property
    def _dated_loads(self) -> dict[Load, tuple[date, date] | None]:
        return dict(self._read(self.loads, tables.LOADS, tables.dated_loads))

    def controller(
        self, schedule: Schedule, loads: Sequence[Load], first: PowerReading, seen: Collection[str]
    ) -> Controller:
        rules, dated = self.rules, self._dated_loads.items()
        spans = {load: span_of_days(*days, self.zone) for load, days in dated if days}
        if first.time is None:
            origin = min((plan.time for plan in schedule.plans if plan.time), default=None)
            if origin is None and self.commands:
                raise GridsettleError("--commands needs a time column in the readings or plans.")
            if origin is None and spans:
                raise GridsettleError("Dated --loads need a time column in the readings or plans.")
        elif 60 % rules.period_minutes:
            raise GridsettleError("With timed readings, --period must divide the hour.")
        else:
            origin = day_start(first.time - timedelta(1), self.zone)
            into = (first.time + CLOCK_DRIFT - origin) % timedelta(minutes=rules.period_minutes)
            if self.is_stamp_open and into // timedelta(minutes=rules.interval_minutes) == 1:
                rules = replace(rules, stamp=Stamp.END)
                self.warn(
                    "The first time is one interval into its period, so times are read as the "
                    "ends of intervals. If they are starts, give --stamp start."
                )
        # One meter may measure the whole group, and one plan may cover all its meters.
        is_whole = WHOLE in (first.member_id, *schedule.member_ids)
        member_ids = seen if is_whole else schedule.member_ids
        return Controller(schedule, Intervals(rules, origin), loads, member_ids, spans)

    def _read(
        self, path: Path | None, columns: tables.Columns, records: tables.Reader[T]
    ) -> Sequence[T]:
        if path is None:
            return []
        table = scan_table(str(path), path.read_bytes(), columns)
        found = records(table, tables.Clock(self.zone))
        if not table.columns and columns is not tables.PLANS:
            table.warnings.append(Fault(table.file, None, "the file is empty."))
        checked(table, self.warn)
        return found
