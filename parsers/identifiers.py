"""Tax numbers (ИНН), and the ids that are made from them."""

import re

from stdnum.ru import inn

TAX_NUMBER = re.compile(r"[0-9]{10}|[0-9]{12}")  # of a company, or of a person
SERIAL = re.compile(r"0[1-9]|[1-9][0-9]")


def has_tax_number_shape(text: str) -> bool:
    return bool(TAX_NUMBER.fullmatch(text))


def is_tax_number(text: str) -> bool:
    """Whether it has ten or twelve digits, with the right check digits."""
    if not has_tax_number_shape(text):
        return False
    # inn.is_valid would first clean the text, which takes most of its time.
    if len(text) == 10:
        return text == company_tax_number(text[:9])
    return text[10:] == str(inn.calc_personal_check_digits(text[:10]))


def company_tax_number(first_nine_digits: str) -> str:
    return first_nine_digits + str(inn.calc_company_check_digit(first_nine_digits))


def is_object_id(text: str, aggregator_id: str) -> bool:
    """The aggregator's tax number plus 01, 02..."""
    return text[:-2] == aggregator_id and bool(SERIAL.fullmatch(text[-2:]))


def is_device_id(text: str) -> bool:
    """The consumer's tax number plus 01, 02..."""
    return is_tax_number(text[:-2]) and bool(SERIAL.fullmatch(text[-2:]))
