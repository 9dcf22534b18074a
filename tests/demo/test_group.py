import numpy as np
import pytest

from gridsettle.cli.demo_parts import balancing_group
from gridsettle.demo.group import generate_group
from gridsettle.store.home import Home
from support.command import rows
from support.homes import ingest


@pytest.fixture(scope="module", params=[1, 2019])
def files(request):
    return {name: rows(text.decode()) for name, text in generate_group(request.param).files.items()}


def column(records, name):
    return np.array([float(record[name] or "nan") for record in records])


def error_mwh(files, member_id):
    records = files[f"output_{member_id}.csv"]
    return np.nan_to_num(column(records, "actual_mwh") - column(records, "forecast_mwh"))


def test_plants_of_a_technology_err_together(files):
    def correlation(one, other):
        return np.corrcoef(error_mwh(files, one), error_mwh(files, other))[0, 1]

    assert 0.3 < correlation("solar-1", "solar-2") < 0.7
    assert 0.3 < correlation("wind-1", "wind-2") < 0.7
    assert abs(correlation("solar-1", "wind-1")) < 0.2


def test_errors_are_of_a_day_ahead_forecasts_size(files):
    for member_id in ("solar-1", "wind-1"):
        peak_mwh = np.nanmax(column(files[f"output_{member_id}.csv"], "actual_mwh"))
        assert 0.03 < error_mwh(files, member_id).std() / peak_mwh < 0.2


def test_a_few_prices_are_negative_and_so_is_solar_output_at_night(files):
    assert 0 < (column(files["prices.csv"], "day_ahead") < 0).mean() < 0.1
    assert float(files["output_solar-1.csv"][0]["actual_mwh"]) < 0


def test_the_seed_alone_decides_the_group():
    assert generate_group(1) == generate_group(1) != generate_group(2)


@pytest.mark.slow
def test_its_files_are_ingested_and_its_month_reported(tmp_path, capsys):
    part = balancing_group.part(1)
    home = Home.create(tmp_path, part.home_files)
    outcomes = ingest(home, [(a.name, a.content, a.received_at) for a in part.arrivals])
    part.show(home)
    assert [outcome.status for outcome in outcomes] == ["accepted"] * 9
    assert [found.code for outcome in outcomes for found in outcome.findings] == ["periods-missing"]
    # Three hours without a meter, and two without prices.
    assert "739 costed, 5 left out" in capsys.readouterr().out
    assert len(list(home.reports.glob("group-steppe-2019-07/statements/*.xlsx"))) == 8
