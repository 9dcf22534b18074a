"""A synthetic plant under load control: four hours, with a limit and a command to unload."""

from datetime import date, datetime, time, timedelta
from random import Random

HOURS = range(8, 12)
INTERVAL_MINUTES = 3
# What the plant draws in each hour: on plan, held by the limit, under the command, and too much.
LEVELS_KW = (6000, 5830, 5350, 6250)


def generate_plant(seed: int, day: date) -> dict[str, bytes]:
    random, first = Random(seed), datetime.combine(day, time(HOURS[0]))
    times = (first + timedelta(minutes=n) for n in range(0, 60 * len(HOURS), INTERVAL_MINUTES))
    readings = [
        f"{at:%F %H:%M},{random.gauss(LEVELS_KW[at.hour - HOURS[0]], 60):.0f}" for at in times
    ]
    plans = [
        f"plant,{day} {hour:02}:00,4000,2200,-200,100,{5900 if hour == 9 else ''}" for hour in HOURS
    ]
    volumes = "bilateral_kwh,day_ahead_kwh,intraday_kwh"
    tables = {
        "readings": ["time,power_kw", *readings],
        "plans": [f"group_id,time,{volumes},tolerance_kwh,limit_kwh", *plans],
        "commands": ["time,minutes,power_mw,kind", f"{day} 10:15,30,-1,scheduled"],
        "loads": [
            "group_id,load_id,power_kw,priority,least_on_minutes,least_off_minutes",
            *("plant,mill,400,1,15,15", "plant,compressor,250,2,6,6", "plant,pump,150,3,6,6"),
        ],
    }
    return {f"plant-{name}.csv": "\n".join([*rows, ""]).encode() for name, rows in tables.items()}
