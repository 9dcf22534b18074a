"""Clears a day of the spot market in a home, in the steps that Dagster shows as assets."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from gridsettle.build.planning import Build
from gridsettle.ledger.cleared_days import archive_results
from gridsettle.ledger.decisions import journal_if_loadable
from gridsettle.ledger.replay import open_ledger, replay
from gridsettle.models.clearing import two_level
from gridsettle.models.clearing.demand_call import Decision, Offer, decide
from gridsettle.parsers.clearing import after_skipped_days, case_from_bytes, with_state
from gridsettle.parsers.paths import InputFile
from gridsettle.reports.clearing import result_files
from gridsettle.reports.clearing.market_results import market_results
from gridsettle.reports.html.page import plotly_script
from gridsettle.schemas.clearing.case import Case
from gridsettle.schemas.clearing.outcome import Clearing
from gridsettle.schemas.clearing.results import Commitment
from gridsettle.schemas.findings import Severity
from gridsettle.schemas.journal import ClearedDay, EventDecision
from gridsettle.schemas.market_time import is_past_due
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.rounding import round_half_away
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response.events import calling, event_calls
from gridsettle.services.intake import archiving
from gridsettle.services.market import clearings
from gridsettle.services.market.solver_pool import province_pool

log = logging.getLogger(__name__)

CALLER = "the market's clearing"


@dataclass(frozen=True)
class DayCase:
    source: clearings.DayToClear
    case: Case  # starting from the day before's end


def clear_day(build: Build, day: date) -> Clearing:
    """Take a stale day through every step."""
    home = build.warehouse.home
    context = HomeContext(home.root, home.now, build.progress)
    source = clearings.to_clear(build.warehouse, day, day)
    assert source, f"{day} has no case to clear"
    day_case = case_of(context, source)
    clearing = clear_region(context, day_case.case, pre_clear(context, day_case.case))
    publish(context, day_case, clearing)
    decision = decide_event(context, day_case, clearing)
    notify_if_due(context, day)
    close_day(context, day, decision)
    return clearing


def case_of(context: HomeContext, source: clearings.DayToClear) -> DayCase:
    archive = context.home.archive
    case = case_from_bytes(source.file, archive.get(source.case_sha256))
    if source.start_state_sha256:
        case = with_state(case, archive.get(source.start_state_sha256))
    else:
        with open_ledger(context.home, context.rules()) as warehouse:
            last_cleared = clearings.last_cleared_before(warehouse, source.day)
        known_warnings, case = len(case.warnings), after_skipped_days(case, last_cleared)
        for warning in case.warnings[known_warnings:]:
            log.warning("%s", warning)
    settings = context.settings().clearing
    factor = float(settings.emergency_factor)
    return DayCase(source, replace(case, security=settings.security, emergency_factor=factor))


def pre_clear(context: HomeContext, case: Case) -> dict[str, Commitment]:
    settings = context.settings()
    gap, time_limit_s = float(settings.clearing.gap), settings.clearing.time_limit_s
    with province_pool(case, settings.workers) as (executor, workers):
        return two_level.pre_clear(case, gap, time_limit_s, executor, workers, context.progress)


def clear_region(
    context: HomeContext, case: Case, commitments: Mapping[str, Commitment]
) -> Clearing:
    settings = context.settings().clearing
    return two_level.clear(
        case,
        gap=float(settings.gap),
        time_limit_s=settings.time_limit_s,
        commitments=commitments,
        progress=context.progress,
        rounds=settings.rounds,
        enforce_lost_load=settings.enforce_lost_load,
    )


def publish(context: HomeContext, day_case: DayCase, clearing: Clearing) -> list[str]:
    """Archives the results, and files each province's prices as a market's. Returns the markets."""
    home, rules, now = context.home, context.rules(), context.now()
    (day, _, case_sha256, start_state_sha256), case = day_case.source, day_case.case
    entry = ClearedDay(
        day=day,
        case_sha256=case_sha256,
        start_state_sha256=start_state_sha256,
        status=clearing.status,
        total_cost=clearing.total_cost,
        files=archive_results(home.archive, result_files(case, clearing), plotly_script().encode()),
        recorded_at=now,
    )
    with open_ledger(home, rules) as warehouse:
        title = f"Clearing {clearings.edition(warehouse, day_case.source)} of {day}"
    arrivals = []
    prices = market_results(clearing, day, case.period_minutes, title, case.timezone)
    for province_id, content in prices.items():
        market = f"{rules.rules.settings.clearing.market}:{province_id}"
        file = InputFile(f"cleared_{day}.csv", f"clearing of {day}", content)
        arrival = archiving.archive_file(home, file, now, "issued")
        arrivals.append(arrival.model_copy(update={"market": market}))
    with open_ledger(home, rules) as warehouse:
        journal_if_loadable(warehouse, [entry])
    arrival_ids = archiving.record(home, arrivals)
    with open_ledger(home, rules) as warehouse:
        for outcome in archiving.outcomes(warehouse, arrival_ids):
            if errors := [one for one in outcome.findings if one.severity is Severity.ERROR]:
                note = "warning: the clearing of %s gives no market prices: %s is rejected. %s"
                log.warning(note, day, outcome.file, errors[0].cause())
        return [arrival.market for arrival in arrivals if arrival.market]


def decide_event(context: HomeContext, day_case: DayCase, clearing: Clearing) -> Decision:
    """Holds the call, if there is one, for the day's notice."""
    home, rules, day = context.home, context.rules(), day_case.source.day
    decision = _by_the_prices(context, day_case, clearing)
    with open_ledger(home, rules) as warehouse:
        callers = event_calls.callers(warehouse, day)
        if callers - {CALLER}:
            decision = _overruled(decision, "The operator's own decision for the day stands.")
        elif is_past_due(Kind.EVENT, day, context.now()):
            decision = _overruled(decision, "The day was cleared too late for a notice.")
        elif decision.is_called or callers:
            event_calls.record_call(warehouse, day, decision.start_hours, CALLER, context.now())
    for object_id, why in decision.left_out.items():
        log.warning("Object %s cannot be called by the market. %s", object_id, why)
    return decision


def close_day(context: HomeContext, day: date, decision: Decision) -> None:
    """Last of all: until its decision is journalled, the next run clears the day again."""
    home = context.home
    with open_ledger(home, context.rules()) as warehouse:
        fall = decision.largest_price_fall
        entry = EventDecision(
            clearing_id=clearings.clearing_id(warehouse, day),
            objects=len(decision.start_hours),
            payment_before=decision.payment_before,
            payment_after=decision.payment_after,
            largest_price_fall=round_half_away(Decimal(fall.share), 6) if fall else None,
            reason=decision.reason,
            recorded_at=context.now(),
        )
        journal_if_loadable(warehouse, [entry])
        replay(warehouse)


def notify_if_due(context: HomeContext, day: date) -> int:
    """A decision that comes after the scheduled notice, and still in time, goes out at once."""
    scheduled = calling.scheduled_notice_time(context, day)
    is_due = scheduled <= context.now() and not is_past_due(Kind.EVENT, day, context.now())
    return calling.issue_notices(context, day) if is_due else 0


def _by_the_prices(context: HomeContext, day_case: DayCase, clearing: Clearing) -> Decision:
    version, day = context.rules(), day_case.source.day
    registry, settings = version.rules.registry, version.rules.settings
    declared = calling.declared_objects(context, day)
    offers = [
        Offer(
            term.object_id,
            term.bus,
            float(term.capacity_mw),
            term.duration_hours,
            settings.demand_response.on(day).peak_hours(term.price_zone),
        )
        for term in registry.terms
        if term.object_id in declared and term.covers(day)
    ]
    with open_ledger(context.home, version) as warehouse:
        other_events = set(event_calls.event_days(warehouse, day)) - {day}
    return decide(
        day_case.case,
        clearing.dispatch,
        offers,
        least_saving=float(settings.clearing.least_saving),
        has_events_left=len(other_events) < settings.daily.events_per_month,
        time_limit_s=settings.clearing.time_limit_s,
    )


def _overruled(decision: Decision, why: str) -> Decision:
    return replace(decision, is_called=False, start_hours={}, reason=f"{decision.reason} {why}")
