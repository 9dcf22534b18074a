"""One aggregator with one object and one device, and the messages about them."""

from datetime import date, datetime, time, timedelta

from gridsettle.parsers.messages import writing
from gridsettle.schemas.market_time import MOSCOW, days_between
from gridsettle.schemas.messages import DeviceDeclaration, ObjectDeclaration, ObjectNotice

AGGREGATOR, OBJECT, DEVICE, POINT = "7701000001", "770100000101", "500100001001", "001"
JULY, EVENT_DAY = date(2019, 7, 1), date(2019, 7, 15)

# July 2019 has 23 working days, so each ready day earns 100 roubles.
REGISTRY = {
    "registry/aggregators.csv": f"aggregator_id,name,email\n{AGGREGATOR},Агрегатор,a@example.org\n",
    "registry/objects.csv": (
        "object_id,aggregator_id,name,price_zone,start_date,end_date,"
        "capacity_mw,duration_hours,price_per_mw\n"
        f"{OBJECT},{AGGREGATOR},Завод,1,2019-07-01,2019-08-31,0.1,4,23000\n"
    ),
    "registry/devices.csv": f"device_id,object_id,name,method\n{DEVICE},{OBJECT},Печь,baseline\n",
    "registry/meters.csv": f"device_id,point_code,channel,sign\n{DEVICE},{POINT},01,+\n",
}
RULE_FILES = {name: text.encode() for name, text in REGISTRY.items()}


def at(day, clock, days_after=0):
    return datetime.combine(day + timedelta(days_after), time.fromisoformat(clock), MOSCOW)


def metering(day, hourly_kwh=(1000,) * 24, number=1, clock="09:00", sender=AGGREGATOR):
    halves = [half for kwh in hourly_kwh for half in (kwh // 2, kwh - kwh // 2)]
    content = writing.write_metering(
        sender_inn=sender,
        sender_name="Агрегатор",
        day=day,
        number=number,
        created_at=at(day, "01:00", 1),
        points=[writing.PointValues(POINT, "Ввод", {"01": halves})],
    )
    return f"80020_{day}_{number}.xml", content, at(day, clock, 1)


def availability(day, ready=True, number=1, clock="08:00"):
    objects = [ObjectDeclaration(OBJECT, ready, [DeviceDeclaration(DEVICE, ready)])]
    content = writing.write_availability(
        aggregator_id=AGGREGATOR, day=day, number=number, objects=objects
    )
    return f"availability_{day}_{number}.xml", content, at(day, clock, -1)


def event(day, start_hour=9, number=1, clock="17:30"):
    notices = [ObjectNotice(AGGREGATOR, OBJECT, True, start_hour)]
    content = writing.write_event(
        aggregator_id=AGGREGATOR, day=day, number=number, occurred=True, notices=notices
    )
    return f"event_{day}_{number}.xml", content, at(day, clock, -1)


def cut(kwh):
    """A day of 1000 kWh an hour, less this much in hours 9 to 12."""
    return [1000 - kwh * (9 <= hour <= 12) for hour in range(1, 25)]


def steady_july():
    """Ready on every working day, with one event, met by 150 kWh. It costs 2300.00."""
    days = [day for day in days_between(date(2019, 5, 13), date(2019, 7, 31)) if day.weekday() < 5]
    return [
        *(metering(day, cut(150 if day == EVENT_DAY else 0)) for day in days),
        *(availability(day) for day in days if day >= JULY),
        event(EVENT_DAY),
    ]
