import re
import tomllib
from decimal import Decimal

import pytest

from gridsettle.parsers.settings import parse_settings
from gridsettle.parsers.settings_template import settings_template
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.settings import Settings


def faults(text):
    with pytest.raises(InputError) as error:
        parse_settings(text.encode())
    return error.value.faults


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
def test_decimals_are_exact_however_the_file_is_saved(encoding):
    text = "# Настройки\r\n[demand_response]\r\ntwo_hour_factor =\xa00.7\r\n"
    assert parse_settings(text.encode(encoding)).demand_response.two_hour_factor == Decimal("0.7")


def test_the_template_sets_nothing_and_shows_every_default():
    template = settings_template()
    assert not any(tomllib.loads(template).values())
    assert "# k for a contract of two hours.\n# two_hour_factor = 0.5\n" in template
    uncommented = re.sub(r"(?m)^# (\w+ = )", r"\1", template)
    assert parse_settings(uncommented.encode()) == Settings()
    for name, section in Settings():
        settings = {key for key, value in section if value is not None}
        assert tomllib.loads(uncommented)[name].keys() == settings


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("two_hour_facter = 1", "Did you mean two_hour_factor?"),
        ("late_counts = true", "belongs under [messages]"),
        ("zzz = 1", "one of: zone_1_peak_hours"),
        ("two_hour_factor = 1.5", "less than or equal to 1"),
        ("two_hour_factor = nan", "finite"),
        ("two_hour_factor = 0,5", "with a point"),
        ("settle_untested = True", "true or false"),
        ("least_ready_days = 1.5", "whole number"),
        ("zone_1_peak_hours = [8, 8]", "listed twice"),
        ("zone_1_peak_hours = [25]", "25 is not allowed"),
        ('object_ready_when = "any"', '"any_device" or "all_devices"'),
        ("object_ready_when = any_device", "quotation marks"),
        ("[demand_response]", "repeats"),
    ],
)
def test_a_fault_names_its_line_and_mend(line, words):
    (fault,) = faults(f"[demand_response]\n\n{line}\n")
    assert (fault.file, fault.line) == ("gridsettle.toml", 3)
    assert words in fault.cause


def test_all_faults_come_in_the_order_of_their_lines():
    found = faults("demand_response.least_ready_days = -1\n[messages]\nprecedence = 3\n")
    assert [(fault.line, fault.column) for fault in found] == [
        (1, "demand_response.least_ready_days"),
        (3, "messages.precedence"),
    ]
