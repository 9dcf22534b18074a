"""Tax numbers (ИНН), and the ids and point codes that are made from them."""

import re
from functools import lru_cache

from stdnum.ru import inn

TAX_NUMBER = re.compile(r"[0-9]{10}|[0-9]{12}")  # of a company, or of a person
SERIALS = frozenset(f"{serial:02}" for serial in range(1, 100))
POINT_CODE_DIGITS = 15
SHORT_POINT_CODE = (
    f"is one digit short of the usual {POINT_CODE_DIGITS}. Has it lost a leading zero?"
)


def has_tax_number_shape(text: str) -> bool:
    return bool(TAX_NUMBER.fullmatch(text))


@lru_cache(maxsize=1024)  # a consumer's devices share one, and are listed together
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
    return text[:-2] == aggregator_id and text[-2:] in SERIALS


def is_device_id(text: str) -> bool:
    """The consumer's tax number plus 01, 02..."""
    return len(text) in (12, 14) and text[-2:] in SERIALS and is_tax_number(text[:-2])


def lost_zero(code: str) -> str:
    return (
        f"{code} has lost the leading zero of its tax number, as Excel does to numbers. "
        f"Format the column as text, and write 0{code}."
    )


def with_its_zero(code: str) -> str:
    """Passes the id of an object or a device, unless it would be one with a zero before it."""
    if is_device_id(f"0{code}"):
        raise ValueError(lost_zero(code))
    return code


def is_short_point_code(code: str) -> bool:
    return len(code) == POINT_CODE_DIGITS - 1 and code.isdecimal()
