from collections import Counter
from datetime import date

from stdnum.ru import inn

from gridsettle.demo.pilot import generate_pilot
from gridsettle.schemas.registry import Method


def test_it_has_the_size_of_the_real_pilot(pilot):
    registry = pilot.registry
    assert pilot.month == date(2019, 7, 1)
    assert len(registry.aggregator_by_id) == 20
    assert len(registry.terms_by_object) == 45
    assert len(registry.device_by_id) == 63


def test_it_has_both_zones_durations_and_methods(pilot):
    assert {term.price_zone for term in pilot.registry.terms} == {1, 2}
    assert {term.duration_hours for term in pilot.registry.terms} == {2, 4}
    assert {device.method for device in pilot.registry.devices} == set(Method)


def test_its_parties_are_made_up_but_their_tax_numbers_check(pilot):
    for aggregator in pilot.registry.aggregators:
        assert inn.is_valid(aggregator.aggregator_id)
        assert "Условный" in aggregator.name
        assert aggregator.email.endswith("@example.org")
    assert all(inn.is_valid(device.device_id[:-2]) for device in pilot.registry.devices)


def test_every_message_has_a_file_name_of_its_own(pilot):
    assert max(Counter(message.name for message in pilot.messages).values()) == 1


def test_every_aggregator_gets_a_notice_on_each_of_the_23_working_days(pilot):
    assert sum(b'class="event"' in message.content for message in pilot.messages) == 20 * 23


def test_metering_is_in_windows_1251(pilot):
    assert "Условный агрегатор".encode("cp1251") in pilot.messages[0].content


def test_the_seed_alone_decides_the_pilot(pilot):
    assert generate_pilot(1) == pilot
    assert generate_pilot(2).registry != pilot.registry
