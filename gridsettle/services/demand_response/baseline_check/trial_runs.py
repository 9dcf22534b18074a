"""Runs the settlement's own models over candidate sites, in a warehouse that is thrown away."""

from collections.abc import Sequence

from gridsettle.build.ensuring import ensure
from gridsettle.build.planning import Build
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.site_history import SiteHistory, SiteTrial
from gridsettle.services.demand_response.baseline_check import site_trials
from gridsettle.services.demand_response.targets import READINESS, TARGETS
from gridsettle.store.scratch import scratch_home
from gridsettle.store.warehouse import open_warehouse


def try_sites(
    sites: Sequence[SiteHistory], rules: Rules, price_zone: int, progress: Progress = no_progress
) -> list[SiteTrial]:
    """Return each site's baselines and verdicts, as if it had been under contract."""
    with scratch_home() as home, open_warehouse(home) as warehouse:
        site_trials.load_sites(warehouse, sites, rules, price_zone)
        # The models read the rules from the warehouse, so no files stand behind them.
        ensure(Build(warehouse, RuleVersion({}), TARGETS, progress), READINESS)
        return site_trials.read_trials(warehouse, sites)
