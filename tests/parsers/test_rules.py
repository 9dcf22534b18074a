import pytest

from gridsettle.parsers.rules import empty_rule_files, parse_rules
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.rules import Rules


def test_a_new_home_and_a_bare_one_have_the_default_rules():
    assert parse_rules(empty_rule_files()) == parse_rules({}) == Rules()


def test_the_faults_of_all_files_come_together():
    files = {
        "gridsettle.toml": b"[mesages]\n",
        "registry/aggregators.csv": b"aggregator_id,name\n",
        "registry/calendar.csv": b"date,working\n2020-08-01,perhaps\n",
    }
    with pytest.raises(InputError) as error:
        parse_rules(files)
    assert [(fault.file, fault.line, fault.column) for fault in error.value.faults] == [
        ("gridsettle.toml", 1, "mesages"),
        ("registry/aggregators.csv", 1, "email"),
        ("registry/calendar.csv", 2, "working"),
    ]
