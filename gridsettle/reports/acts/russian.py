"""Numbers, sums of money and months as a Russian document writes them."""

from datetime import date
from decimal import Decimal

from num2words import num2words  # type: ignore[import-untyped]

from gridsettle.schemas.act_wording import MONTHS
from gridsettle.schemas.rounding import round_half_away, trimmed

MARKS = str.maketrans({",": "\N{NO-BREAK SPACE}", ".": ",", "-": "\N{MINUS SIGN}"})


def number(value: Decimal, least_places: int = 0) -> str:
    """Never rounded."""
    return f"{trimmed(value, least_places):,f}".translate(MARKS)


def sum_in_words(amount: Decimal) -> str:
    """Roubles in words and kopecks in figures, as payment documents have them."""
    roubles, kopecks = divmod(int(round_half_away(abs(amount), 2).scaleb(2)), 100)
    words = f"{'минус ' if amount < 0 else ''}{num2words(roubles, lang='ru')}"
    return (
        f"{words} {_agreeing(roubles, 'рубль', 'рубля', 'рублей')} "
        f"{kopecks:02} {_agreeing(kopecks, 'копейка', 'копейки', 'копеек')}"
    )


def month_name(month: date) -> str:
    return f"{MONTHS[month.month - 1]} {month.year} года"


def _agreeing(count: int, one: str, few: str, many: str) -> str:
    if 11 <= count % 100 <= 14:
        return many
    return {1: one, 2: few, 3: few, 4: few}.get(count % 10, many)
