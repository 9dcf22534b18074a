"""Runs the settlement's own models over candidate sites, in a warehouse that is thrown away."""

import tempfile
from collections.abc import Sequence
from itertools import count
from math import inf
from pathlib import Path

from gridsettle.orchestration.steps import raise_failures
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.site_history import SiteHistory, SiteTrial
from gridsettle.store import batches, site_trials, slices
from gridsettle.store.home import Home
from gridsettle.store.warehouse import open_warehouse
from gridsettle.transforms import runner
from gridsettle.transforms.project import fingerprint


def try_sites(
    sites: Sequence[SiteHistory], rules: Rules, price_zone: int, progress: Progress = no_progress
) -> list[SiteTrial]:
    """One dbt run, however many sites there are."""
    with tempfile.TemporaryDirectory(prefix="gridsettle-trial-") as folder:
        home = Home(Path(folder))
        with open_warehouse(home) as warehouse:
            site_trials.load_sites(warehouse, sites, rules, price_zone)
            slices.prepare_build(warehouse, fingerprint())
            batches.start_next(warehouse, most_weight=inf)
        done = count(1)
        raise_failures(
            runner.run(
                ["run", "--select", *(f"+{mart}" for mart in site_trials.MARTS)],
                home.warehouse,
                lambda _: progress("Building models", next(done), None),
            )
        )
        with open_warehouse(home) as warehouse:
            return site_trials.read_trials(warehouse, sites)
