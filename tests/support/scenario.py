"""Turns a scenario's `when/` into a registry and XML messages. See tests/rules/README.md."""

import csv
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from gridsettle.demo.portfolio import tax_number
from gridsettle.parsers.messages.writing import (
    PointValues,
    write_availability,
    write_event,
    write_metering,
)
from gridsettle.parsers.registry import write_registry
from gridsettle.schemas.market_time import MOSCOW, days_between, months_between
from gridsettle.schemas.messages import DeviceDeclaration, ObjectDeclaration, ObjectNotice
from gridsettle.schemas.registry import Aggregator, ContractTerm, Device, Meter, Method, Registry

ENVELOPE = {"days": None, "number": "1", "sender": "", "resend": ""}
DATES = {"start_date": "", "end_date": ""}

# Every column that a file may have, with its default. None: it must be filled in.
COLUMNS = {
    "objects.csv": {
        "object": None,
        "aggregator": "north",
        "price_zone": "1",
        "start_date": "2019-07-01",
        "end_date": "2019-07-31",
        "capacity_mw": "0.1",
        "duration_hours": "4",
        "price_per_mw": "230000",
    },
    "devices.csv": {
        "device": None,
        "object": "",
        "method": "baseline",
        "adjustment": "yes",
        "max_base_load_kw": "",
        "conditional_max_load_kw": "",
        "adjustment_day": "",
    }
    | DATES,
    "meters.csv": {"device": None, "point": "", "channel": "01", "sign": "+"} | DATES,
    "metering.csv": {"points": None, "channel": "01", "kwh": None, "arrival": "X+1 11:00:00"},
    "availability.csv": {"objects": None, "ready": "1", "devices": "", "arrival": "X-1 08:00:00"},
    "events.csv": {"objects": None, "occurred": "1", "start_hour": None, "arrival": "X-1 17:00:00"},
}
for message_file in ("metering.csv", "availability.csv", "events.csv"):
    COLUMNS[message_file] |= ENVELOPE
COPIED = {"calendar.csv": "registry/calendar.csv", "gridsettle.toml": "gridsettle.toml"}
NOT_SENT = "none"


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return [dict(zip(header, row, strict=True)) for row in rows]


def days_in(text):
    """`2019-07-01..2019-07-05 2019-07-09`: calendar days, both ends included."""
    spans = [[date.fromisoformat(end) for end in span.split("..")] for span in text.split()]
    assert all(span[0] <= span[-1] for span in spans), f"{text} runs backwards"
    return [day for span in spans for day in days_between(span[0], span[-1])]


def dates_in(row):
    return [date.fromisoformat(row[name]) if row[name] else None for name in DATES]


def hours_in(text):
    """`9` or `18-21`."""
    ends = [int(end) for end in text.split("-")]
    assert 1 <= ends[0] <= ends[-1] <= 24, f"{text} is no span of hours"
    return range(ends[0], ends[-1] + 1)


def half_hours_in(text):
    """`1000 18-21=900 3=?`: kWh in every hour, then the exceptions. `?` is a missing value."""
    usual, *exceptions = text.split()
    hourly = dict.fromkeys(range(1, 25), usual)
    for exception in exceptions:
        hours, kwh = exception.split("=")
        hourly |= dict.fromkeys(hours_in(hours), kwh)
    values = []
    for kwh in hourly.values():
        # Unequal halves, so that reading one of them twice shows.
        first = None if kwh == "?" else int(Decimal(kwh) / 4)
        values += [0, None] if first is None else [first, Decimal(kwh) - first]
    return values


def arrival_of(text, day):
    """`X-1 08:30:00` counts from the delivery day; `2019-07-13 15:00:00` stands as it is."""
    on, clock = text.split()
    arrival_day = day + timedelta(int(on[1:])) if on.startswith("X") else date.fromisoformat(on)
    return datetime.combine(arrival_day, time.fromisoformat(clock), MOSCOW)


class Scenario:
    """Its files name things in words; `aggregator_ids` and the like give their real codes."""

    def __init__(self, when):
        self.when = when
        strays = {path.name for path in when.iterdir()} - COLUMNS.keys() - COPIED.keys()
        assert not strays, f"{when}: unknown files {strays}"
        self.aggregator_ids, self.object_ids, self.device_ids, self.point_codes = {}, {}, {}, {}
        terms = [self._term(row) for row in self._rows("objects.csv")]
        listed = self._rows("devices.csv")
        equipped = {row["object"] or row["device"] for row in listed}
        implied = self._implied("devices.csv", self.object_ids, equipped)
        devices = [self._device(row) for row in listed + implied]
        listed = self._rows("meters.csv")
        implied = self._implied("meters.csv", self.device_ids, {row["device"] for row in listed})
        meters = [self._meter(row) for row in listed + implied]
        aggregators = [
            Aggregator(inn, name, f"{name}@example.org")
            for name, inn in self.aggregator_ids.items()
        ]
        self.registry = Registry(aggregators, terms, devices, meters)
        self.aggregator_ids["stranger"] = tax_number(99)

    @property
    def months(self):
        spans = (months_between(term.start_date, term.end_date) for term in self.registry.terms)
        return sorted({month for span in spans for month in span})

    @property
    def rule_files(self):
        files = write_registry(self.registry)
        for name, target in COPIED.items():
            if (self.when / name).exists():
                files[target] = (self.when / name).read_bytes()
        return files

    @property
    def arrivals(self):
        messages = [*self._metering(), *self._availability(), *self._events()]
        return [(f"{n:04}.xml", content, at) for n, (content, at) in enumerate(messages, 1)]

    def _rows(self, name):
        if not (self.when / name).exists():
            return []
        rows = []
        for given in read_rows(self.when / name):
            assert given.keys() <= COLUMNS[name].keys(), f"{name}: unknown column in {given}"
            row = COLUMNS[name] | {column: cell for column, cell in given.items() if cell}
            assert None not in row.values(), f"{name}: a cell is missing in {given}"
            rows.append(row)
        return rows

    @staticmethod
    def _implied(file, names, listed):
        return [COLUMNS[file] | {"device": name} for name in names if name not in listed]

    def _term(self, row):
        serial = len(self.aggregator_ids) + 1
        inn = self.aggregator_ids.setdefault(row["aggregator"], tax_number(serial))
        return ContractTerm(
            self.object_ids.setdefault(row["object"], f"{inn}{len(self.object_ids) + 1:02}"),
            inn,
            row["object"],
            int(row["price_zone"]),
            date.fromisoformat(row["start_date"]),
            date.fromisoformat(row["end_date"]),
            Decimal(row["capacity_mw"]),
            int(row["duration_hours"]),
            Decimal(row["price_per_mw"]),
        )

    def _device(self, row):
        name = row["device"]
        self.device_ids.setdefault(name, f"{tax_number(100)}{len(self.device_ids) + 1:02}")
        object_id = self.object_ids[row["object"] or name]
        limits = (row["max_base_load_kw"], row["conditional_max_load_kw"])
        return Device(
            self.device_ids[name],
            object_id,
            name,
            Method(row["method"]),
            {"yes": True, "no": False}[row["adjustment"]],
            *(Decimal(kw) if kw else None for kw in limits),
            *dates_in(row),
            row["adjustment_day"] or None,
        )

    def _meter(self, row):
        point = row["point"] or row["device"]
        code = self.point_codes.setdefault(point, f"{len(self.point_codes) + 1:015}")
        sign = {"+": 1, "-": -1}[row["sign"]]
        return Meter(self.device_ids[row["device"]], code, row["channel"], sign, *dates_in(row))

    def _envelopes(self, file, column, codes, owner_of, body):
        """Yields each message's sender, day, number, arrival and (code, row) pairs."""
        latest = {}
        for row in self._rows(file):
            for name in codes if row[column] == "*" else row[column].split():
                for day in days_in(row["days"]):
                    latest[codes[name], row.get("channel"), day, row["resend"]] = row
        envelopes = defaultdict(list)
        for (code, _, day, resend), row in latest.items():
            if row[body] != NOT_SENT:
                sender = self.aggregator_ids[row["sender"]] if row["sender"] else owner_of(code)
                arrival = arrival_of(row["arrival"], day)
                key = (sender, day, int(row["number"]), arrival, row.get("occurred"), resend)
                envelopes[key].append((code, row))
        for key, entries in envelopes.items():
            yield *key[:4], entries

    def _point_owner(self, code):
        meter = next(meter for meter in self.registry.meters if meter.point_code == code)
        return self.registry.owner_of(self.registry.device_by_id[meter.device_id].object_id)

    def _metering(self):
        for sender, day, number, arrival, entries in self._envelopes(
            "metering.csv", "points", self.point_codes, self._point_owner, "kwh"
        ):
            channels = defaultdict(dict)
            for code, row in entries:
                channels[code][row["channel"]] = half_hours_in(row["kwh"])
            content = write_metering(
                sender_inn=sender,
                sender_name="Агрегатор",
                day=day,
                number=number,
                # Always in time, so that trusting the sender's clock shows.
                created_at=arrival_of("X+1 01:00:00", day),
                points=[PointValues(code, "Точка", values) for code, values in channels.items()],
            )
            yield content, arrival

    def _availability(self):
        for sender, day, number, arrival, entries in self._envelopes(
            "availability.csv", "objects", self.object_ids, self.registry.owner_of, "ready"
        ):
            objects = [self._declaration(object_id, row) for object_id, row in entries]
            content = write_availability(
                aggregator_id=sender, day=day, number=number, objects=objects
            )
            yield content, arrival

    def _declaration(self, object_id, row):
        flags = {device.device_id: "1" for device in self.registry.devices_by_object[object_id]}
        for exception in row["devices"].split():
            name, flag = exception.split("=")
            flags[self.device_ids[name]] = flag
        devices = [
            DeviceDeclaration(device_id, bool(int(flag)))
            for device_id, flag in flags.items()
            if flag != NOT_SENT
        ]
        return ObjectDeclaration(object_id, bool(int(row["ready"])), devices)

    def _events(self):
        for addressee, day, number, arrival, entries in self._envelopes(
            "events.csv", "objects", self.object_ids, self.registry.owner_of, "start_hour"
        ):
            notices = [
                ObjectNotice(addressee, object_id, row["start_hour"] != "0", int(row["start_hour"]))
                for object_id, row in entries
            ]
            occurred = bool(int(entries[0][1]["occurred"]))
            content = write_event(
                aggregator_id=addressee, day=day, number=number, occurred=occurred, notices=notices
            )
            yield content, arrival
