import zipfile
from decimal import Decimal

import pytest

from gridsettle.models.demand_response.method_choice import assess
from gridsettle.orchestration.site_trials import try_sites
from gridsettle.parsers.paths import InputFile, read_inputs
from gridsettle.parsers.site_histories import Selection, read_histories
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.site_assessment import Offer

pytestmark = pytest.mark.slow

# Every building, from January to March: the whole year would take four times as long.
CAMBRIDGE_LINES = 1 + 90 * 24


def side_by_side(exports):
    """As one export, so that the times they share are read once."""
    lines = [b"datetime," + b",".join(b"building %d [kWh]" % n for n in range(len(exports)))]
    for rows in zip(*(export[1:] for export in exports), strict=True):
        times, values = zip(*(row.split(b",") for row in rows), strict=True)
        [time] = set(times)
        lines.append(b",".join([time, *values]))
    return b"\n".join(lines)


@pytest.fixture(scope="module")
def sites(reference):
    loads = reference / "data" / "loads"
    with zipfile.ZipFile(loads / "cambridge-2019.zip") as archive:
        first, *others = (
            archive.read(name).splitlines()[:CAMBRIDGE_LINES] for name in archive.namelist()
        )
    exports = {"first": b"\n".join(first), "others": side_by_side(others)}
    buildings = [InputFile(name, name, content) for name, content in exports.items()]
    histories = [
        *read_histories(read_inputs([loads / "Steel_industry_data.csv"]), Selection()).sites,
        *read_histories(buildings, Selection(zero_is_missing=True)).sites,
    ]
    settings = Rules().settings.demand_response
    return [assess(trial, Offer(), settings) for trial in try_sites(histories, Rules(), 1)]


def test_the_steel_plant_fails_in_every_month(sites):
    steel = sites[0]
    assert steel.trial.typical_days == 247  # all of Russia's working days in 2018
    assert (steel.verdict, steel.recommended) == ("ineligible", "max_base_load")
    for record in steel.records.values():
        assert (record.months_tested, record.months_eligible) == (11, 0)
        assert Decimal("0.33") <= record.median_rrmse <= Decimal("0.53")


def test_most_cambridge_buildings_pass(sites):
    verdicts = [building.verdict for building in sites[1:]]
    assert len(verdicts) == 34
    assert verdicts.count("eligible") > 17
