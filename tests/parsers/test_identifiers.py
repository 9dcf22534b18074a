from gridsettle.parsers.identifiers import (
    company_tax_number,
    is_device_id,
    is_object_id,
    is_tax_number,
)


def test_the_check_digit():
    # 7*2 + 7*4 + 1*3 + 1*8 = 53, and 53 mod 11 = 9.
    assert company_tax_number("770100001") == "7701000019"
    assert is_tax_number("7701000019")
    assert not any(map(is_tax_number, ["7701000018", "770100001", "77010 00019", ""]))


def test_the_two_check_digits_of_a_person():
    # 7*7 + 7*2 + 1*10 + 1*8 = 81, so 4; then 7*3 + 7*7 + 1*4 + 1*6 + 4*8 = 112, so 2.
    assert is_tax_number("770100000142")
    assert not any(map(is_tax_number, ["770100000143", "770100000152"]))


def test_an_object_id_is_its_aggregators_plus_a_serial():
    assert is_object_id("770100001901", "7701000019")
    assert not is_object_id("770100001900", "7701000019")
    assert not is_object_id("770100002601", "7701000019")


def test_a_device_id_is_any_tax_number_plus_a_serial():
    assert is_device_id("770100001912")
    assert not any(map(is_device_id, ["770100001812", "7701000019", "1"]))
