from datetime import UTC, date, datetime

from gridsettle.store import market_months
from support import homes

MARCH, APRIL, MAY = (date(2025, month, 1) for month in (3, 4, 5))


def send_prices(home, *times):
    text = "time,day_ahead\n" + "".join(f"{time},100\n" for time in times)
    [outcome] = homes.ingest(home, [("p.csv", text.encode(), datetime.now(UTC))])
    assert outcome.status == "accepted"


def test_one_utc_day_can_touch_two_of_the_markets_months(home):
    # In Kyiv's summer time these are 20:00 and 21:00 UTC of 31 March.
    send_prices(home, "2025-03-31 23:00", "2025-04-01 00:00")
    with homes.ledger(home) as warehouse:
        assert market_months.stale(warehouse, APRIL, date(2025, 4, 30)) == [APRIL]
        assert market_months.stale(warehouse) == [MARCH, APRIL]


def test_asking_for_one_month_leaves_the_others_as_they_are(home):
    send_prices(home, "2025-03-31 23:00", "2025-04-01 00:00")
    send_prices(home, "2025-04-30 23:00", "2025-05-01 00:00")
    with homes.ledger(home) as warehouse:
        market_months.stale(warehouse)
        market_months.mark_fresh(warehouse)
    send_prices(home, "2025-05-01 01:00", "2025-05-01 02:00")
    with homes.ledger(home) as warehouse:
        assert market_months.stale(warehouse, APRIL, date(2025, 4, 30)) == []
        assert market_months.stale(warehouse) == [MAY]
