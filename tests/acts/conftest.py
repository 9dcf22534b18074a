import shutil

import pytest

from gridsettle.store.home import Home
from support import homes, site
from support import two_aggregators as two
from support.acts import issue, waive


@pytest.fixture(scope="session")
def built(built_once):
    """Three stages of one home, each made from the one before."""

    def settled(folder):
        homes.settle(folder, two.RULE_FILES, two.arrivals(), [site.JULY])

    def issued(folder):
        issue(Home.at(shutil.copytree(stage(settled), folder)))

    def corrected(folder):
        home = Home.at(shutil.copytree(stage(issued), folder))
        resend = two.south_metering(site.EVENT_DAY, 120, number=2, days_after=19)
        same_again = site.metering(two.LATE_DAY, number=2)
        homes.ingest(home, [resend, same_again])
        waive(home, resend, "a broken meter")
        waive(home, site.availability(two.LATE_DAY), f"our outage hit {two.NAME} too")
        issue(home)

    def stage(make):
        return built_once(f"acts-{make.__name__}", make)

    return lambda name: stage({f.__name__: f for f in (settled, issued, corrected)}[name])


@pytest.fixture
def settled(built, tmp_path):
    return Home.at(shutil.copytree(built("settled"), tmp_path / "settled"))


@pytest.fixture
def issued(built, tmp_path):
    return Home.at(shutil.copytree(built("issued"), tmp_path / "issued"))


@pytest.fixture
def corrected(built, tmp_path):
    """North's late declaration is waived, and so is South's resend that cuts 120 kWh."""
    return Home.at(shutil.copytree(built("corrected"), tmp_path / "corrected"))
