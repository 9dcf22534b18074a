"""Every kind of table that a user brings: a clean one, its reader, and its result by hand."""

import csv
import tempfile
from collections.abc import Callable
from dataclasses import astuple, dataclass, is_dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from operator import attrgetter
from pathlib import Path
from zoneinfo import ZoneInfo

from gridsettle.parsers.auction import read_links, read_orders
from gridsettle.parsers.claims import read_claims
from gridsettle.parsers.clearing import case_from_files, with_state
from gridsettle.parsers.clearing.rts.series import SeriesFile
from gridsettle.parsers.conversion.half_hours import HalfHours
from gridsettle.parsers.conversion.period_rows import has_period_rows, put_period_rows
from gridsettle.parsers.feeds.reading import parse_feed
from gridsettle.parsers.load_control import tables as control
from gridsettle.parsers.meter_acts import read_meter_act
from gridsettle.parsers.meter_export import read_export
from gridsettle.parsers.paths import InputFile
from gridsettle.parsers.received_log import parse_received_log
from gridsettle.parsers.registry import parse_registry
from gridsettle.parsers.site_histories import Selection, read_histories
from gridsettle.parsers.tables import scan_table
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.feeds import Placement
from gridsettle.schemas.findings import has_errors

KYIV = ZoneInfo("Europe/Kyiv")  # UTC+3 in August, as Moscow is


@dataclass(frozen=True)
class Kind:
    file: str
    letters: str  # as in `table_forms`
    clean: str
    reader: Callable  # gives records and warnings, or raises InputError
    result: str  # its records' fields, with | between records and ~ for None

    @property
    def rows(self):
        return list(csv.reader(self.clean.splitlines()))

    def read(self, content):
        records, warnings = self.reader(self.file, content)
        return " | ".join(map(_shown, records)), list(map(str, warnings))


def _shown(value):
    value = astuple(value) if is_dataclass(value) else value
    if isinstance(value, dict):
        return _shown(list(value.items()))
    if isinstance(value, tuple | list):
        return " ".join(map(_shown, value))
    if isinstance(value, Decimal | float):
        return f"{Decimal(str(value)).normalize():f}"
    if isinstance(value, datetime):
        return f"{value.astimezone(UTC) if value.tzinfo else value:%Y-%m-%dT%H:%M:%S}"
    return "~" if value is None else str(value)


KINDS: dict[str, Kind] = {}


def _files(prefix):
    return {k.file: k.clean.encode() for name, k in KINDS.items() if name.startswith(prefix)}


def _registry(name, letters, clean, field, result):
    def read(file, content):
        registry = parse_registry(_files("registry") | {file: content})
        records = getattr(registry, field)
        return (records.items() if field == "calendar" else records), registry.warnings

    KINDS[f"registry {name}"] = Kind(f"registry/{name}.csv", letters, clean, read, result)


_registry(
    "aggregators",
    "ctt",
    "aggregator_id,name,email\n0274051582,Агрегатор,a@example.org",
    "aggregators",
    "0274051582 Агрегатор a@example.org" + " ~" * 10,
)
_registry(
    "objects",
    "cctnddnnm",
    "object_id,aggregator_id,name,price_zone,start_date,end_date,capacity_mw,duration_hours,"
    "price_per_mw\n027405158201,0274051582,Завод,1,2020-04-03,2020-08-31,1.5,4,350600.25",
    "terms",
    "027405158201 0274051582 Завод 1 2020-04-03 2020-08-31 1.5 4 350600.25 ~",
)
_registry(
    "devices",
    "ccttyn",
    "device_id,object_id,name,method,adjustment,max_base_load_kw\n"
    "027405158201,027405158201,Печь,max_base_load,no,1200.5",
    "devices",
    "027405158201 027405158201 Печь max_base_load False 1200.5 ~ ~ ~ ~",
)
_registry(
    "meters",
    "cchs",
    "device_id,point_code,channel,sign\n"
    "027405158201,020000000000007,01,+\n027405158201,732020090000031,02,-",
    "meters",
    "027405158201 020000000000007 01 1 ~ ~ | 027405158201 732020090000031 02 -1 ~ ~",
)
_registry(
    "calendar",
    "dy",
    "date,working\n2020-04-03,no\n2020-08-30,yes",
    "calendar",
    "2020-04-03 False | 2020-08-30 True",
)
_registry(
    "members",
    "cctm",
    "group_id,member_id,technology,tariff_per_mwh\nЮг,007,solar,4300.75",
    "members",
    "Юг 007 solar 4300.75 main ~ ~",
)


def _log(file, content):
    times, warnings = parse_received_log(file, content)
    return times.items(), warnings


def _claims(file, content):
    claims = read_claims(file, content)
    return [(c.object_id, *c.figures.values()) for c in claims], claims.warnings


def _meter_act(file, content):
    act = read_meter_act(file, content, date(2020, 8, 1))
    return act.kwh.items(), act.warnings


def _period_rows(file, content):
    if not has_period_rows(file, content):
        raise InputError([Fault(file, None, "it is taken for a meter's export.")])
    read = HalfHours()
    warnings = put_period_rows(file, content, read)
    days = [(day, point) for day in read.days() for point in read.points(day, {})]
    return [(d, p.code, c, kwh[:3]) for d, p in days for c, kwh in p.channels.items()], warnings


def _export(file, content):
    export = read_export(file, content)
    return export.series[0].kwh.items(), export.warnings


def _history(file, content):
    found = read_histories([InputFile(file, file, content)], Selection())
    if found.faults:
        raise InputError(found.faults)
    days = [day for site in found.sites for day in site.meters[0].hourly_kwh.items()]
    return [(day, kwh and (kwh[0], sum(kwh))) for day, kwh in days], found.warnings


def _orders(file, content):
    orders, warnings = read_orders(file, content, KYIV)
    fields = ("order_id", "side", "participant", "location", "volume_kwh", "price", "placed_at")
    return map(attrgetter(*fields), orders), warnings


def _control(columns, records):
    def read(file, content):
        table = scan_table(file, content, columns)
        found = records(table, control.Clock(KYIV))
        return [record[2:] for record in found], table.checked().warnings

    return read


def _feed(line_place):
    """As `ingest` reads it. The ledger's rows are given without their line."""

    def read(file, content):
        feed = parse_feed(content, Placement("main", False, KYIV.key))
        if feed is None:
            raise InputError([Fault(file, None, "it is no table.")])
        assert all(finding.code != "reader-failed" for finding in feed.findings), feed.findings
        faults = [Fault(file, finding.line, finding.message()) for finding in feed.findings]
        if has_errors(feed.findings):
            raise InputError(faults)
        rows = [row for rows in feed.tables.values() for row in rows]
        return [(*row[:line_place], *row[line_place + 1 :]) for row in rows], faults

    return read


def _rts_series(file, content):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, file)).write_bytes(content)
        return SeriesFile(path, 24).hourly("309_WIND_1", date(2020, 8, 3))[::23], []


def _kind(name, letters, clean, reader, result):
    KINDS[name] = Kind("table.csv", letters, clean, reader, result)


_kind(
    "log of arrivals",
    "tT",
    "file,received_at\nутро.xml,2020-08-03 08:30:01\nb.xml,2020-08-31 00:00:00",
    _log,
    "утро.xml 2020-08-03T05:30:01 | b.xml 2020-08-30T21:00:00",
)
_kind(
    "claims",
    "cnnm",
    "object_id,ready_days,volume_mw,cost\n027405158201,20,0.652174,228652.17\n7701,0,,-1000",
    _claims,
    "027405158201 20 0.652174 228652.17 | 7701 0 -1000",
)
_kind(
    "meter act",
    "chn",
    "point_code,channel,kwh\n020000000000007,01,1234567.5\n732020090000031,02,0",
    _meter_act,
    "020000000000007 01 1234567.5 | 732020090000031 02 0",
)
_kind(
    "rows of convert",
    "chdccn",
    "point_code,channel,day,start,end,value\n"
    "020000000000007,01,2020-08-03,0000,0030,1200.25\n020000000000007,01,2020-08-03,0030,0100,7.5",
    _period_rows,
    "2020-08-03 020000000000007 01 1200 8 ~",
)
_kind(
    "meter export",
    "Tn",
    "Начало,Расход кВт*ч\n2020-08-03 00:00,1200.25\n2020-08-03 00:30,-7",
    _export,
    "2020-08-03T00:00:00 1200.25 | 2020-08-03T00:30:00 -7",
)
_kind(
    "site history",
    "Tn",
    "start,load_kwh" + "".join(f"\n2020-08-03 {hour:02}:00,{1023.5 - hour}" for hour in range(24)),
    _history,
    "2020-08-03 1023.5 24288",  # 24 x 1000.5 + 23 x 24 / 2
)
_kind(
    "RTS-GMLC series",
    "ccccn",
    "Year,Month,Day,Period,309_WIND_1"
    + "".join(f"\n2020,8,3,{period},{1000.5 + period}" for period in range(1, 25)),
    _rts_series,
    "1001.5 | 1024.5",
)
_kind(
    "prices",
    "Tmm",
    "time,day_ahead,imbalance\n2020-08-03 00:00,1500.25,\n2020-08-03 01:00,-20.5,1700",
    _feed(3),
    "main 2020-08-02T21:00:00 60 1500.25 ~ ~ ~ | main 2020-08-02T22:00:00 60 -20.5 1700 ~ ~",
)
_kind(
    "prices in two columns",
    "Tm",
    "Начало,Цена\n2020-08-03 00:00,1500.25\n2020-08-03 01:00,-20.5",
    _feed(3),
    "main 2020-08-02T21:00:00 60 1500.25 ~ ~ ~ | main 2020-08-02T22:00:00 60 -20.5 ~ ~ ~",
)
_kind(
    "prices by date and hour",
    "dnm",
    "date,hour,price\n2020-08-03,1,1500.25\n2020-08-03,2,-20.5",
    _feed(3),
    "main 2020-08-02T21:00:00 60 1500.25 ~ ~ ~ | main 2020-08-02T22:00:00 60 -20.5 ~ ~ ~",
)
_kind(
    "prices of ENTSO-E",
    "tm",
    "MTU (UTC),Day-ahead Price [EUR/MWh]\n03.08.2020 00:00 - 03.08.2020 00:15,-1500.25",
    _feed(3),
    "main 2020-08-03T00:00:00 15 -1500.25 ~ ~ ~",
)
_kind(
    "prices of Ukrenergo",
    "dtmm",
    ",,Ціна РДН,Фактична ціна небалансу\n2020-08-03,00:00 - 01:00,1500.25,9\n,01:00 - 02:00,7,-2.5",
    _feed(3),
    "main 2020-08-02T21:00:00 60 1500.25 9 ~ ~ | main 2020-08-02T22:00:00 60 7 -2.5 ~ ~",
)
_kind(
    "output",
    "cTnn",
    "member_id,time,forecast_mwh,actual_mwh\n007,2020-08-03 00:00,1200.5,-0.25\n"
    "007,2020-08-03 00:15,,3",
    _feed(3),
    "007 2020-08-02T21:00:00 15 1200.5 -0.25 ~ ~ | 007 2020-08-02T21:15:00 15 ~ 3 ~ ~",
)


def _both(name, letters, clean, reader, result, line_place=0, before=""):
    """A table that a command reads for itself, and that `ingest` takes too."""
    _kind(name, letters, clean, reader, result)
    _kind(f"{name}, ingested", letters, clean, _feed(line_place), before + result)


_both(
    "orders",
    "ctccnmT",
    "order_id,side,participant,location,volume_kwh,price,placed_at\n"
    "01,sell,Ферма,north,1200.5,-2.25,2020-08-03 10:00:01",
    _orders,
    "01 sell Ферма north 1200.5 -2.25 2020-08-03T07:00:01",
    line_place=1,
    before="2020-08-03 ",
)
_both("links", "cc", "from,to\nСевер,07\n7,south", read_links, "Север 07 | 7 south")
_both(
    "control readings",
    "cTn",
    "member_id,time,power_kw\nЦех,2020-08-03 00:00,6690.5\nЦех,2020-08-03 00:03,",
    _control(control.READINGS, control.readings),
    "Цех 2020-08-02T21:00:00 6690.5 | Цех 2020-08-02T21:03:00 ~",
)
_both(
    "control plans",
    "cTnnnn",
    "member_id,time,day_ahead_kwh,intraday_kwh,tolerance_kwh,limit_kwh\n"
    "Цех,2020-08-03 10:00,6700,-9.5,200,6800",
    _control(control.PLANS, control.plans),
    "main Цех 2020-08-03T07:00:00 6690.5 200 6800 0",
)
_both(
    "control commands",
    "cTnnt",
    "member_id,time,minutes,power_mw,kind\nЦех,2020-08-03 10:20,30,-2,scheduled",
    _control(control.COMMANDS, control.commands),
    "Цех 2020-08-03T07:20:00 30 -2",
)
_both(
    "control loads",
    "cnnnt",
    "load_id,power_kw,priority,least_on_minutes,state\nПечь,1200.5,1,15,off\n07,80,2,,",
    _control(control.LOADS, control.loads),
    "main Печь 1200.5 1 15 0 False | main 07 80 2 0 0 True",
)


def _case(name, letters, clean, records, fields, result):
    def read(file, content):
        case = case_from_files(_files("case ") | {file: content})
        found = getattr(case, records) if records else [case]
        return map(attrgetter(*fields.split()), found), case.warnings

    KINDS[f"case {name}"] = Kind(f"{name}.csv", letters, clean, read, result)


_case(
    "case",
    "tdnnm",
    "name,day,periods,period_minutes,price_cap\nДолина,2026-03-02,2,60,9000.5",
    None,
    "name day periods period_minutes price_cap",
    "Долина 2026-03-02 2 60 9000.5",
)
_case(
    "provinces",
    "cyn",
    "province_id,decentralised,export_mw\nСевер,yes,-10.5\nsouth,no,10.5",
    "provinces",
    "province_id is_decentralised export_mw",
    "Север True -10.5 -10.5 | south False 10.5 10.5",
)
_case(
    "buses",
    "ccn",
    "bus_id,province_id,load_mw\n01,Север,1040.5\n2,south,",
    "buses",
    "bus_id province_id load_mw",
    "01 Север 1040.5 1040.5 | 2 south 1090.5 -20",
)
_case(
    "lines",
    "cccnn",
    "line_id,from_bus,to_bus,reactance_pu,limit_mw\nЛЭП,01,2,0.125,1600",
    "lines",
    "line_id from_bus to_bus susceptance_mw_per_rad limit_mw",
    "ЛЭП 01 2 800 1600",
)
_case(
    "infeeds",
    "ccn",
    "infeed_id,bus_id,schedule_mw\ndc,01,-100.5",
    "infeeds",
    "infeed_id bus_id schedule_mw",
    "dc 01 -100.5 -100.5",
)
_case(
    "units",
    "cctnnmyn",
    "unit_id,bus_id,kind,min_mw,max_mw,running_cost_per_hour,must_run,contracted_mw\n"
    "ТЭЦ,01,thermal,20,1520.5,1500.25,yes,1000.5\ndam,2,storage,,50,,no,",
    "units",
    "unit_id bus_id kind max_mw running_cost_per_hour must_run contracted_mw",
    "ТЭЦ 01 thermal 1520.5 1520.5 1500.25 True 1000.5 1000.5 | dam 2 storage 50 50 0 False ~",
)
_case(
    "steps",
    "ctnm",
    "unit_id,curve,mw,price\nТЭЦ,offer,1500.5,21.5\nТЭЦ,up,100,1030\nТЭЦ,down,100,-5.5",
    "units",
    "offer up_steps down_steps",
    "1500.5 21.5 100 1030 100 -5.5 |   ",
)
_case(
    "start_ups",
    "cnm",
    "unit_id,hours_off,cost\nТЭЦ,0,1000.5\nТЭЦ,8,2500",
    "units",
    "start_ups",
    "0 1000.5 8 2500 | ",
)
_case(
    "storage",
    "cnnnn",
    "unit_id,pump_mw,efficiency,max_energy_mwh,energy_mwh\ndam,40,0.75,1200,600.5",
    "units",
    "storage",
    "~ | 40 0.75 0 1200 600.5",
)
_case(
    "scenarios",
    "cny",
    "scenario_id,probability,unseen\nШтиль,0.25,no\n02,0.75,no\nstorm,1,yes",
    "scenarios",
    "scenario_id probability",
    "Штиль 0.25 | 02 0.75",
)
_case(
    "series",
    "ctnn",
    "id,quantity,1,2\n2,load_mw,1090.5,-20",
    "buses",
    "load_mw",
    "1040.5 1040.5 | 1090.5 -20",
)
_STATE = ("cynnd", "id,on,hours,mw,day\nТЭЦ,yes,12.5,1000.5,2026-03-01")
_case("state", *_STATE, "units", "initial", "True 12.5 1000.5 ~ | ~")


def _state(file, content):
    files = {name: table for name, table in _files("case ").items() if name != "state.csv"}
    case = with_state(case_from_files(files), content, file)
    return [unit.initial for unit in case.units], case.warnings


_kind("end state", *_STATE, _state, "True 12.5 1000.5 ~ | ~")
