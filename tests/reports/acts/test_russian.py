from decimal import Decimal

import pytest

from gridsettle.reports.acts.russian import number, sum_in_words


@pytest.mark.parametrize(
    ("amount", "words"),
    [
        ("0", "ноль рублей 00 копеек"),
        ("1.01", "один рубль 01 копейка"),
        ("2.22", "два рубля 22 копейки"),
        ("11.11", "одиннадцать рублей 11 копеек"),
        ("114.14", "сто четырнадцать рублей 14 копеек"),
        ("1000.5", "одна тысяча рублей 50 копеек"),
        ("12004.05", "двенадцать тысяч четыре рубля 05 копеек"),
        ("22021.91", "двадцать две тысячи двадцать один рубль 91 копейка"),
        ("228652.17", "двести двадцать восемь тысяч шестьсот пятьдесят два рубля 17 копеек"),
        ("1001000", "один миллион одна тысяча рублей 00 копеек"),
        ("2005000000.99", "два миллиарда пять миллионов рублей 99 копеек"),
        ("-0.03", "минус ноль рублей 03 копейки"),
    ],
)
def test_the_sum_in_words_agrees_in_gender_and_number(amount, words):
    assert sum_in_words(Decimal(amount)) == words


@pytest.mark.parametrize(
    ("value", "places", "text"),
    [
        ("-1234567.5", 2, "−1\xa0234\xa0567,50"),
        ("350600.123400", 2, "350\xa0600,1234"),
        ("2E+1", 0, "20"),
    ],
)
def test_a_number_is_padded_and_never_rounded(value, places, text):
    assert number(Decimal(value), places) == text
