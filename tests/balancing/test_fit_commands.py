from dataclasses import replace

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from gridsettle.cli import group_data, group_fit
from gridsettle.models.balancing.backtest import backtest
from gridsettle.schemas.errors import GridsettleError
from support.command import rows
from support.synthetic_groups import START, group_of, synthetic_group

JANUARY = "g --from 2024-01-01 --to 2024-01-31"


@pytest.fixture
def run(monkeypatch):
    app = typer.Typer(rich_markup_mode=None)
    app.command()(group_fit.fit)
    app.command()(group_fit.backtest)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")

    def run(series, words, expect=0):
        monkeypatch.setattr(group_data, "series_of", lambda home, group: series)
        done = CliRunner().invoke(app, [*words.split(), "--format", "csv"], catch_exceptions=False)
        assert done.exit_code == expect, done.stderr
        return done

    return run


def steady(members=1, days=10):
    """Each member makes 11 MWh where it forecast 10, and a MWh of surplus costs 10."""
    return group_of(np.full((days * 24, members), 10), np.full((days * 24, members), 11))


def test_fit_prints_coefficients_and_warns_of_what_cannot_be_bid(run):
    series = group_of([[10], [20]], [[16], [32]])
    done = run(series, f"fit {JANUARY} --method ridge --alpha 500")
    assert done.stdout == "member_id,coefficient\nplant-0,1.300000\n"
    assert "warning: outside 0.8-1.2, which no issued bid leaves: plant-0." in done.stderr
    assert "warning: too little history" in done.stderr
    bounded = run(series, f"fit {JANUARY} --method ridge --alpha 500 --bounds 0.8 1.2")
    assert "plant-0,1.200000" in bounded.stdout
    assert "outside" not in bounded.stderr


def test_fit_names_an_inverted_period_by_the_markets_clock(run):
    series = steady()
    series.shortfall[5] = 1
    done = run(
        replace(series, times=series.times - np.timedelta64(2, "h")), f"fit {JANUARY} --method cost"
    )
    assert "under the surplus price (1): 2024-01-01T05:00+02:00." in done.stderr
    assert "the cost goes from 2390.00 to 0.00" in done.stderr


def test_fit_without_a_members_data_gives_ones_and_names_it(run):
    series = steady(2)
    series.actual_mwh[:, 1] = np.nan
    done = run(series, f"fit {JANUARY} --method cost")
    assert [row["coefficient"] for row in rows(done.stdout)] == ["1.000000"] * 2
    assert "Too little history" in done.stderr
    assert "There is no data for plant-1." in done.stderr


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (f"fit {JANUARY} --method auto", "--method"),
        (f"fit {JANUARY} --method ridge --alpha nan", "above 0"),
        (f"fit {JANUARY} --method ridge --alpha 0", "above 0"),
        (f"fit {JANUARY} --method cost --bounds 1.2 0.8", "LOW must be"),
        (f"backtest {JANUARY} --alpha 5", "Only --method ridge"),
        ("backtest g --from 2024-01-02 --to 2024-01-01", "is before --from"),
    ],
)
def test_wrong_usage(run, words, complaint):
    assert complaint in run(steady(), words, expect=2).stderr


def test_backtest_pays_for_the_days_before_it_has_a_history(run):
    series = steady()
    series.day_ahead[-1] = np.nan
    done = run(series, f"backtest {JANUARY} --method cost")
    assert done.stdout == "members,uncorrected_cost,corrected_cost\nplant-0,2390.00,1920.00\n"
    assert "cost saves the group 19.7% over 239 periods." in done.stderr
    assert "lack a figure (1): 2024-01-10T23:00+00:00." in done.stderr
    assert "Days without any data: 2024-01-11," in done.stderr
    assert "2024-01-01: too little history" in done.stderr


def test_daily_costs_ignore_what_was_really_sold():
    series = steady()
    found = backtest(
        replace(series, sold_mwh=series.actual_mwh), START, START.replace(day=31), "cost"
    )
    costs = [(day.uncorrected_cost, day.corrected_cost) for day in found.days]
    assert costs == [(240, 240)] * 8 + [(240, 0)] * 2


def test_a_subgroup_without_data_has_no_cost_rather_than_zero(run):
    series = steady(3)
    series.actual_mwh[:, 2] = np.nan
    done = run(series, f"backtest {JANUARY} --method none --subgroups --workers 1")
    assert done.stdout.splitlines()[1:] == [
        "plant-0+plant-1,4800.00,4800.00",
        "plant-0+plant-2,,",
        "plant-1+plant-2,,",
        "plant-0+plant-1+plant-2,,",
    ]


def test_processes_give_what_one_process_does(run):
    series, words = synthetic_group(0, 15, bias=0.1), f"backtest {JANUARY} --subgroups --workers"
    alone = run(series, f"{words} 1")
    assert run(series, f"{words} 2").stdout == alone.stdout
    assert "of 11 subgroups" in alone.stderr


def test_backtest_refuses_days_without_data_and_too_many_subgroups(run):
    with pytest.raises(GridsettleError, match="No period from 2025-01-01 to 2025-01-02"):
        run(steady(), "backtest g --from 2025-01-01 --to 2025-01-02")
    with pytest.raises(GridsettleError, match="up to 12 members, and this group has 13"):
        run(steady(13), f"backtest {JANUARY} --subgroups")
