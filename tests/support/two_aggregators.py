"""July 2019 with two aggregators whose papers overlap wherever they can.

North is `site`, but declared late for 10 July: 22 of 23 days, so 2200.00 and 440.00 of VAT.
South is ready on all 23 days, and cuts 50 kWh of the 100 called for: 0.00.
"""

from datetime import date

from gridsettle.parsers.messages import writing
from gridsettle.schemas.market_time import days_between
from gridsettle.schemas.messages import DeviceDeclaration, ObjectDeclaration, ObjectNotice
from support import site
from support.site import EVENT_DAY, JULY, at

NORTH, SOUTH = site.AGGREGATOR, "7802000002"
OBJECT, DEVICE, POINT = f"{SOUTH}01", "500200002002", "909090909"
NAME, OBJECT_NAME = "Южэнергосбыт", "Холодильник"
LATE_DAY = date(2019, 7, 10)
ISSUED_AT = at(date(2019, 8, 2), "10:00")

TERM = "1,2019-07-01,2019-07-31,0.1,4,46000.3"
ROWS = {
    "registry/aggregators.csv": f"{SOUTH},{NAME},desk@south.example.org\n",
    "registry/objects.csv": f"{OBJECT},{SOUTH},{OBJECT_NAME},{TERM}\n",
    "registry/devices.csv": f"{DEVICE},{OBJECT},Компрессор,baseline\n",
    "registry/meters.csv": f"{DEVICE},{POINT},01,+\n",
}
SETTINGS = """
[acts]
operator_name = "Оператор \\"=1+1\\""
[smtp]
user = "private-login"
"""
RULE_FILES = {name: (text + ROWS[name]).encode() for name, text in site.REGISTRY.items()}
RULE_FILES["gridsettle.toml"] = SETTINGS.encode()


def _point(code, name, hourly_kwh):
    return writing.PointValues(code, name, {"01": [kwh // 2 for kwh in hourly_kwh for _ in "12"]})


def _metering(sender, name, day, number, points):
    return writing.write_metering(
        sender_inn=sender,
        sender_name=name,
        day=day,
        number=number,
        created_at=at(day, "01:00", 1),
        points=points,
    )


def south_metering(day, cut_kwh=0, number=1, days_after=1):
    content = _metering(SOUTH, NAME, day, number, [_point(POINT, NAME, site.cut(cut_kwh))])
    return f"south_{day}_{number}.xml", content, at(day, "09:00", days_after)


def south_availability(day):
    objects = [ObjectDeclaration(OBJECT, True, [DeviceDeclaration(DEVICE, True)])]
    content = writing.write_availability(aggregator_id=SOUTH, day=day, number=1, objects=objects)
    return f"south_ready_{day}.xml", content, at(day, "08:00", -1)


def arrivals():
    days = [day for day in days_between(date(2019, 6, 17), date(2019, 7, 31)) if day.weekday() < 5]
    notices = [ObjectNotice(NORTH, site.OBJECT, True, 9), ObjectNotice(SOUTH, OBJECT, True, 9)]
    notice = writing.write_event(
        aggregator_id=NORTH, day=EVENT_DAY, number=1, occurred=True, notices=notices
    )
    # North's metering firm put one of South's points into the event day's message.
    points = [_point(site.POINT, "Ввод", site.cut(150)), _point(POINT, NAME, site.cut(0))]
    return [
        *(site.metering(day) for day in days if day != EVENT_DAY),
        (
            "both.xml",
            _metering(NORTH, "Агрегатор", EVENT_DAY, 1, points),
            at(EVENT_DAY, "09:00", 1),
        ),
        *(south_metering(day, 50 * (day == EVENT_DAY)) for day in days),
        *(
            site.availability(day, clock="08:30:01" if day == LATE_DAY else "08:00")
            for day in days
            if day >= JULY
        ),
        *(south_availability(day) for day in days if day >= JULY),
        (f"event_{NORTH}_{SOUTH}.xml", notice, at(EVENT_DAY, "17:30", -1)),
    ]
