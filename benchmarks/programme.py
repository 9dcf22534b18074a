"""A synthetic national programme: its registry, and any day's messages.

An aggregator has 50 objects of 5 devices. Each aggregator's day is drawn from its own seed, so a
day is the same whatever the programme's size or the other days asked for.
"""

import csv
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from pathlib import Path

import numpy as np

from gridsettle.parsers.identifiers import company_tax_number
from gridsettle.parsers.messages.writing import HALF_HOURS, write_availability, write_event
from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.messages import DeviceDeclaration, ObjectDeclaration, ObjectNotice
from gridsettle.schemas.working_days import is_working_day

OBJECTS = 50
DEVICES_PER_OBJECT = 5
DEVICES = OBJECTS * DEVICES_PER_OBJECT
LAST_CONTRACT_DAY = date(2026, 12, 31)
EVENT_DAYS_OF_MONTH = (1, 9, 17, 23, 29)
RECEIVED_LOG = "received.csv"

# Laid out as the commonest producer of real files does it.
HEAD = """<?xml version="1.0" encoding="windows-1251"?>
<message class="80020" version="2" number="{number}">
  <datetime>
    <timestamp>{day:%Y%m%d}235959</timestamp>
    <daylightsavingtime>0</daylightsavingtime>
    <day>{day:%Y%m%d}</day>
  </datetime>
  <sender>
    <name>Агрегатор</name>
    <inn>{inn}</inn>
  </sender>
  <area timezone="1">
    <name>Агрегатор</name>
    <inn>{inn}</inn>
"""
POINT = "\n".join(
    [
        '    <measuringpoint code="%s" name="Ввод 10 кВ">',
        '      <measuringchannel code="01" desc="счетчик, акт. прием">',
        *(
            f'        <period start="{start}" end="{end}">\n'
            "          <value>%d</value>\n        </period>"
            for start, end in HALF_HOURS
        ),
        "      </measuringchannel>",
        "    </measuringpoint>\n",
    ]
).encode("cp1251")
TAIL = b"  </area>\n</message>\n"

Sent = tuple[str, datetime, bytes]  # a file's name, arrival and content


@dataclass(frozen=True)
class Portfolio:
    """One aggregator's devices, which are numbered from 0 within it."""

    number: int

    @property
    def inn(self) -> str:
        return company_tax_number(f"9800{self.number + 1:05}")

    def object_id(self, site: int) -> str:
        return f"{self.inn}{site + 1:02}"

    def device_id(self, device: int) -> str:
        site, serial = divmod(device, DEVICES_PER_OBJECT)
        return f"{_consumer(self.number * OBJECTS + site)}{serial + 1:02}"

    def point_code(self, device: int, is_tenant: bool = False) -> str:
        return f"98{self.number:05}{device:07}{is_tenant:d}"

    @property
    def peaks_kwh(self) -> np.ndarray:
        """Of a half-hour."""
        return np.random.default_rng(self.number).integers(50, 900, DEVICES)


@cache
def _consumer(serial: int) -> str:
    return company_tax_number(f"97{serial:07}")


def has_tenant(device: int) -> bool:
    """A second meter, whose load is subtracted."""
    return device % 25 == 3


def is_irregular(device: int) -> bool:
    """Settled by maximum base load."""
    return device % 10 == 9


def zone_and_start_hour(site: int) -> tuple[int, int]:
    return (2, 9) if site % 4 == 3 else (1, 18)


def duration_hours(site: int) -> int:
    return 2 if site % 3 == 0 else 4


@dataclass(frozen=True)
class Programme:
    devices: int  # a multiple of 250
    first_contract_day: date = date(2025, 8, 1)

    @property
    def portfolios(self) -> list[Portfolio]:
        return [Portfolio(number) for number in range(self.devices // DEVICES)]

    def write_registry(self, folder: Path) -> None:
        tables: dict[str, list[str]] = {
            "aggregators": ["aggregator_id,name,email"],
            "objects": [
                "object_id,aggregator_id,name,price_zone,start_date,end_date,"
                "capacity_mw,duration_hours,price_per_mw"
            ],
            "devices": ["device_id,object_id,name,method,adjustment,max_base_load_kw"],
            "meters": ["device_id,point_code,channel,sign"],
        }
        for portfolio in self.portfolios:
            for table, row in self._registry_rows(portfolio):
                tables[table].append(",".join(map(str, row)))
        folder.mkdir(parents=True, exist_ok=True)
        for table, lines in tables.items():
            (folder / f"{table}.csv").write_text("\n".join([*lines, ""]), encoding="utf-8")

    def _registry_rows(self, portfolio: Portfolio) -> Iterator[tuple[str, tuple[object, ...]]]:
        inn, peaks = portfolio.inn, portfolio.peaks_kwh
        yield "aggregators", (inn, f"Агрегатор {portfolio.number + 1}", f"a{inn}@example.org")
        for site, own in enumerate(peaks.reshape(OBJECTS, -1)):
            term = (self.first_contract_day, LAST_CONTRACT_DAY, f"{own.sum() * 0.0005:.3f}")
            price = f"{300_000 + 731 * site}.{site:02}"
            names = (portfolio.object_id(site), inn, f"Объект {site + 1}")
            zone, _ = zone_and_start_hour(site)
            yield "objects", (*names, zone, *term, duration_hours(site), price)
        for device, peak in enumerate(peaks):
            device_id = portfolio.device_id(device)
            names = (device_id, portfolio.object_id(device // DEVICES_PER_OBJECT), "Цех")
            if is_irregular(device):
                yield "devices", (*names, "max_base_load", "", int(peak * 1.4))
            else:
                yield "devices", (*names, "baseline", "no" if device % 7 == 0 else "yes", "")
            yield "meters", (device_id, portfolio.point_code(device), "01", "+")
            if has_tenant(device):
                yield "meters", (device_id, portfolio.point_code(device, True), "01", "-")

    def write_days(self, folder: Path, days: Iterable[date]) -> Path:
        """Messages go to `folder`/messages. Returns the log of their arrivals, which is beside."""
        messages = folder / "messages"
        messages.mkdir(parents=True, exist_ok=True)
        with ProcessPoolExecutor() as pool, (folder / RECEIVED_LOG).open("w", newline="") as log:
            writer = csv.writer(log)
            writer.writerow(["file", "received_at"])
            for arrivals in pool.map(partial(self._write_day, messages), days):
                writer.writerows(arrivals)
        return folder / RECEIVED_LOG

    def _write_day(self, folder: Path, day: date) -> list[tuple[str, str]]:
        arrivals = []
        for portfolio in self.portfolios:
            for name, received_at, content in self.messages(portfolio, day):
                (folder / name).write_bytes(content)
                arrivals.append((name, received_at.isoformat()))
        return arrivals

    def messages(self, portfolio: Portfolio, day: date) -> Iterator[Sent]:
        """With a real programme's mishaps: late, lost and resent files, and flagged values."""
        random = np.random.default_rng([portfolio.number, day.toordinal()])
        is_served = day >= self.first_contract_day and is_working_day(day, {})
        has_event = is_served and day.day in EVENT_DAYS_OF_MONTH
        called = has_event & (random.random(OBJECTS) < 0.7)
        stem = f"{portfolio.inn}_{day:%Y%m%d}"
        # One day in fifty each, by turns, so that even a small programme has them all.
        mishap = (portfolio.number * 7 + day.toordinal()) % 50
        if is_served:
            declared_at = _at(day, -1, 9 if mishap == 0 else 8)
            yield f"availability_{stem}.xml", declared_at, _availability(portfolio, day, random)
            yield f"event_{stem}.xml", _at(day, -1, 17), _event(portfolio, day, called)
        if mishap != 10:
            loads = _loads(portfolio, day, called, random)
            content = _metering(portfolio, day, 1, loads, random)
            yield f"80020_{stem}_1.xml", _at(day, 1, 13 if mishap == 20 else 9), content
            if mishap == 30:
                content = _metering(portfolio, day, 2, loads[:20] + 3, random)
                yield f"80020_{stem}_2.xml", _at(day, 1, 11), content


def _at(day: date, days_later: int, hour: int) -> datetime:
    return datetime.combine(day + timedelta(days_later), time(hour), MOSCOW)


def _availability(portfolio: Portfolio, day: date, random: np.random.Generator) -> bytes:
    devices = [
        DeviceDeclaration(portfolio.device_id(device), bool(is_ready))
        for device, is_ready in enumerate(random.random(DEVICES) < 0.97)
    ]
    objects = [
        ObjectDeclaration(
            portfolio.object_id(site),
            bool(is_ready),
            devices[site * DEVICES_PER_OBJECT : (site + 1) * DEVICES_PER_OBJECT],
        )
        for site, is_ready in enumerate(random.random(OBJECTS) < 0.95)
    ]
    return write_availability(aggregator_id=portfolio.inn, day=day, number=1, objects=objects)


def _event(portfolio: Portfolio, day: date, called: np.ndarray) -> bytes:
    notices = [
        ObjectNotice(
            portfolio.inn,
            portfolio.object_id(site),
            bool(is_called),
            zone_and_start_hour(site)[1] if is_called else 0,
        )
        for site, is_called in enumerate(called)
    ]
    occurred = bool(called.any())
    return write_event(
        aggregator_id=portfolio.inn, day=day, number=1, occurred=occurred, notices=notices
    )


def _loads(
    portfolio: Portfolio, day: date, called: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Whole kWh, by device and half-hour. Every twentieth device is too erratic for a baseline."""
    shape = 0.8 - 0.2 * np.cos(np.linspace(0, 2 * np.pi, 48))
    spread = np.where(np.arange(DEVICES) % 20 == 1, 0.3, 0.05)[:, None]
    level = (1.0 if is_working_day(day, {}) else 0.6) * random.lognormal(0, spread)
    loads = portfolio.peaks_kwh[:, None] * shape * level * random.uniform(0.9, 1.1, (DEVICES, 48))
    for site in np.flatnonzero(called):
        first = 2 * (zone_and_start_hour(site)[1] - 1)
        devices = slice(site * DEVICES_PER_OBJECT, (site + 1) * DEVICES_PER_OBJECT)
        loads[devices, first : first + 2 * duration_hours(site)] *= random.uniform(0.3, 0.7)
    return loads.astype(np.int64)


def _metering(
    portfolio: Portfolio, day: date, number: int, loads: np.ndarray, random: np.random.Generator
) -> bytes:
    points = []
    for device, load in enumerate(loads):
        if has_tenant(device):
            tenant = load // 7
            points.append(POINT % (portfolio.point_code(device, True).encode(), *tenant.tolist()))
            load = load + tenant
        point = POINT % (portfolio.point_code(device).encode(), *load.tolist())
        if random.random() < 0.002:
            point = point.replace(b"<value>", b'<value status="1">', 1)
        points.append(point)
    head = HEAD.format(number=number, day=day, inn=portfolio.inn).encode("cp1251")
    return b"".join([head, *points, TAIL])
