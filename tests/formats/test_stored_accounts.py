"""A day that format 1 cleared shows its accounts as they were settled then."""

import tarfile

import pytest

from gridsettle.schemas.journal import ClearedDay
from gridsettle.store.home import Home
from support import homes
from support.freezing import FIXTURES


@pytest.fixture
def home(tmp_path):
    with tarfile.open(FIXTURES / "format-1.tar.xz") as fixture:
        fixture.extractall(tmp_path, filter="data")
    return Home.at(tmp_path / "home")


@pytest.mark.parametrize("table", ["spot_accounts", "spot_statements"])
def test_it_keeps_its_amounts_and_what_it_lacked_is_not_zero(home, table):
    for _ in range(2):  # nothing is loaded twice
        rows = homes.table(home, table)
        amounts = [(row["party"], row["amount"]) for row in rows if row["amount"] != "0.00"]
        assert amounts == [("load", "-12000.00"), ("unit", "12000.00")]  # 24 x 5 MWh x 100
        assert {row[name] for row in rows for name in ("reserve", "uplift", "net")} == {""}


def test_a_lost_file_is_named_and_is_loaded_once_it_is_back(home, caplog):
    (day,) = (entry for _, entry in home.journal.read() if isinstance(entry, ClearedDay))
    path = home.archive.path(day.files["settlement.csv"])
    away = path.rename(home.root / "away")
    assert homes.table(home, "spot_accounts") == []
    assert f"The accounts and flows of {day.day} cannot be loaded" in caplog.text
    away.rename(path)
    assert homes.table(home, "spot_accounts")[0]["amount"] == "-12000.00"
