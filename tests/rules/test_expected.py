"""The scenarios are worth something only if their comparison can fail."""

from types import SimpleNamespace

import pytest
from rules.expected import differences

SCENARIO = SimpleNamespace(object_ids={"plant": "01"}, device_ids={}, aggregator_ids={})
MET = {"object_id": "plant", "day": "2019-07-01", "met": "1"}
ROW = MET | {"object_id": "01"}
NEXT_DAY = {"day": "2019-07-02"}


def test_a_matching_table_has_no_differences():
    expected = [MET, MET | NEXT_DAY | {"met": "absent"}]
    assert differences("events", expected, [ROW], SCENARIO) == []


@pytest.mark.parametrize(
    ("expected", "actual"),
    [
        pytest.param([], [], id="nothing expected"),
        pytest.param([MET | {"met": "absent"}], [], id="only absence expected"),
        pytest.param([{"object_id": "plant", "day": "2019-07-01"}], [ROW], id="only keys"),
        pytest.param([MET], [], id="no row"),
        pytest.param([MET], [ROW, ROW], id="the row twice"),
        pytest.param([MET], [ROW | {"met": "0"}], id="another value"),
        pytest.param([MET], [ROW, ROW | NEXT_DAY], id="an unlisted row"),
        pytest.param([MET | {"day": "2019-07-01..2019-07-02"}], [ROW], id="part of a range"),
        pytest.param([MET, MET | NEXT_DAY | {"met": "absent"}], [ROW, ROW | NEXT_DAY], id="there"),
    ],
)
def test_it_finds_a_difference(expected, actual):
    assert len(differences("events", expected, actual, SCENARIO)) == 1
