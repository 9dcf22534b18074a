"""Each way to be paid wrongly through dates, with the sum that rests on it."""

from datetime import date

import pytest

from gridsettle import Home
from support import homes, site

METERS = "device_id,point_code,channel,sign,start_date,end_date\n"


def flags(folder, code):
    home = Home(folder.root)
    home.ensure("settlement")
    found = home.table("flags", month="2019-07").query("code == @code")
    return home.table("settlement").cost.sum(), list(
        zip(found.day, found.sum_at_stake, strict=True)
    )


@pytest.mark.slow
def test_a_window_day_sent_again_after_the_event(july):
    name, content, _ = site.metering(date(2019, 6, 28), [1100] * 24, number=2)
    assert flags(july, "resent_after_event") == (2300, [])
    homes.ingest(july, [(name, content, site.at(site.EVENT_DAY, "15:00"))])
    # The month's one event carries all of its cost.
    assert flags(july, "resent_after_event") == (2300, [(site.EVENT_DAY, 2300)])


@pytest.mark.slow
def test_a_meter_added_within_a_window_and_not_one_replaced(july):
    meters = f"{METERS}{site.DEVICE},001,01,+,,2019-07-09\n{site.DEVICE},001,01,+,2019-07-10,\n"
    (july.registry / "meters.csv").write_text(meters)
    assert flags(july, "meter_changed") == (2300, [])
    (july.registry / "meters.csv").write_text(
        f"{meters}{site.DEVICE},002,01,+,2019-07-12,2019-07-12\n"
    )
    # The added meter has no reading, which loses its one day.
    assert flags(july, "meter_changed") == (2200, [(site.EVENT_DAY, 2200)] * 2)


@pytest.mark.slow
def test_an_end_date_that_takes_a_call_back(july):
    homes.ingest(july, [site.metering(site.EVENT_DAY, number=2)])
    assert flags(july, "notice_taken_back") == (0, [])
    devices = "device_id,object_id,name,method,end_date\n"
    devices += f"{site.DEVICE},{site.OBJECT},Печь,baseline,2019-07-14\n"
    (july.registry / "devices.csv").write_text(devices)
    # Ten ready days, and the failed event is gone.
    assert flags(july, "notice_taken_back") == (1000, [(site.EVENT_DAY, 1000)])


@pytest.mark.slow
def test_a_device_that_is_untested(home):
    homes.ingest(home, [each for each in site.steady_july() if each[2].date() > date(2019, 6, 17)])
    homes.run(home, [date(2019, 7, 31)])
    assert flags(home, "untested") == (2300, [(site.JULY, 2300)])
