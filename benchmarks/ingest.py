"""`ingest`: many values, many small files, and one huge message."""

import csv
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from importlib.resources import files
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np

from benchmarks.measuring import GB, Cost, Row, gridsettle, measure, median
from benchmarks.programme import DEVICES, HEAD, POINT, TAIL, Portfolio, Programme
from gridsettle.store.home import Home

PROGRAMME = Programme(5000)
VALUES = 5_000_000
SMALL_FILES = 10_000
POINTS_IN_A_SMALL_FILE = 5
HUGE_BYTES = 200 * 2**20
RUNS = 3
XMLSCHEMA_FILES = 3

# These two print the CPU-seconds of the work alone, so their start-up does not flatter us.
BARE_LXML = """
import sys, time
from lxml import etree
started = time.process_time()
for path in sys.argv[1:]:
    etree.parse(path)
print(time.process_time() - started)
"""
XMLSCHEMA = """
import sys, time, xmlschema
schema = xmlschema.XMLSchema(sys.argv[1])
started = time.process_time()
for path in sys.argv[2:]:
    schema.decode(path)
print(time.process_time() - started)
"""
_VALUE = re.compile(rb">([0-9.]+)</value>")


@dataclass(frozen=True)
class Inputs:
    folder: Path
    paths: list[Path]
    values: int
    total_kwh: Decimal

    @classmethod
    def written(cls, folder: Path, contents: Iterable[bytes]) -> "Inputs":
        folder.mkdir()
        paths, values, total_kwh = [], 0, Decimal()
        for number, content in enumerate(contents):
            paths.append(folder / f"80020_{number:05}.xml")
            paths[-1].write_bytes(content)
            texts = b" ".join(_VALUE.findall(content)).decode().split()
            values += len(texts)
            total_kwh += sum(map(Decimal if "." in texts[0] else int, texts))
        return cls(folder, paths, values, total_kwh)

    def ingested(self, cores: int = 2) -> Cost:
        """Into a new home, which must then hold every value and a receipt for every file."""
        root = self.folder.with_name("home")
        home = Home.create(root)
        PROGRAMME.write_registry(home.registry)
        cost = gridsettle("ingest", self.folder, "--home", root, "--format", "csv", cores=cores)
        accepted = [row["status"] for row in csv.DictReader(cost.output.splitlines())]
        with duckdb.connect(home.warehouse, read_only=True) as warehouse:
            sql = "select count(*) * 48, sum(total_kwh) from ledger.channel_days"
            [loaded] = warehouse.execute(sql).fetchall()
        found = (accepted.count("accepted"), len(list(home.outbox.glob("receipt_*"))), *loaded)
        expected = (len(self.paths), len(self.paths), self.values, self.total_kwh)
        if found != expected:
            raise RuntimeError(f"Accepted, receipts, values and kWh are {found}, not {expected}.")
        shutil.rmtree(root)
        return cost


def rows(scratch: Path) -> Iterator[Row]:
    for case in (many_values, fractions, small_files, huge_message):
        with TemporaryDirectory(dir=scratch) as folder:
            yield from case(Path(folder) / "messages")


def many_values(folder: Path) -> Iterator[Row]:
    inputs = Inputs.written(folder, _daily_files())
    pairs = [(inputs.ingested(cores=1), inputs.ingested()) for _ in range(RUNS)]
    one, two = (median(costs) for costs in zip(*pairs, strict=True))
    rate = inputs.values / two.cpu_seconds
    lxml_rate = inputs.values / _cpu_seconds(BARE_LXML, *inputs.paths)
    sample = inputs.paths[:XMLSCHEMA_FILES]
    xsd = files("gridsettle.schemas.xsd") / "80020.xsd"
    sampled_values = sum(path.read_bytes().count(b"</value>") for path in sample)
    xmlschema_rate = sampled_values / _cpu_seconds(XMLSCHEMA, xsd, *sample)

    yield Row(
        f"`ingest` of {inputs.values / 1e6:.1f} million values in {len(inputs.paths)} files",
        f"{two.seconds:.1f} s, {rate:,.0f} values per CPU-second, {two.peak_bytes / GB:.2f} GB",
    )
    yield Row(
        "The same, against a bare lxml parse",
        f"{rate / lxml_rate:.1f} times its {lxml_rate:,.0f} values per CPU-second",
        "at least 0.4",
        rate >= 0.4 * lxml_rate,
    )
    yield Row(
        f"The same, against xmlschema's decode, timed on {len(sample)} of the files",
        f"{rate / xmlschema_rate:.0f} times its {xmlschema_rate:,.0f} values per CPU-second",
        "at least 12",
        rate >= 12 * xmlschema_rate,
    )
    yield Row(
        "The same, on two cores against one",
        f"{one.seconds / two.seconds:.2f} times faster than {one.seconds:.1f} s",
        "at least 1.7",
        one.seconds >= 1.7 * two.seconds,
    )


def fractions(folder: Path) -> Iterator[Row]:
    contents = (content.replace(b"</value>", b".125</value>") for content in _daily_files())
    inputs = Inputs.written(folder, contents)
    cost = inputs.ingested()
    rate = inputs.values / cost.cpu_seconds
    yield Row(
        "The same, with a fraction in every value",
        f"{cost.seconds:.1f} s, {rate:,.0f} values per CPU-second",
    )


def small_files(folder: Path) -> Iterator[Row]:
    contents = (
        _message(portfolio, day, range(first, first + POINTS_IN_A_SMALL_FILE))
        for portfolio, day in _history()
        for first in range(0, DEVICES, POINTS_IN_A_SMALL_FILE)
    )
    cost = Inputs.written(folder, islice(contents, SMALL_FILES)).ingested()
    rate = SMALL_FILES / cost.seconds
    work = f"`ingest` of {SMALL_FILES:,} files of {POINTS_IN_A_SMALL_FILE} points, with receipts"
    yield Row(work, f"{rate:.0f} files a second", "at least 200", rate >= 200)


def huge_message(folder: Path) -> Iterator[Row]:
    content = _message(*next(_history()), range(HUGE_BYTES // len(POINT)))
    cost = Inputs.written(folder, [content]).ingested()
    yield Row(
        f"`ingest` of one message of {len(content) / 2**20:.0f} MB",
        f"{cost.peak_bytes / GB:.2f} GB, {cost.seconds:.1f} s",
        "under 1 GB",
        cost.peak_bytes < GB,
    )


def _history() -> Iterator[tuple[Portfolio, date]]:
    """Days before the first contract, which are accepted whenever they come."""
    for days in count(1):
        for portfolio in PROGRAMME.portfolios:
            yield portfolio, PROGRAMME.first_contract_day - timedelta(days)


def _daily_files() -> Iterator[bytes]:
    values = 0
    for portfolio, day in _history():
        # Without resends, so that each value is a new one.
        for _, _, content in islice(PROGRAMME.messages(portfolio, day), 1):
            values += content.count(b"</value>")
            yield content
        if values >= VALUES:
            return


def _message(portfolio: Portfolio, day: date, devices: range) -> bytes:
    loads = np.random.default_rng(devices.start).integers(100, 1000, (len(devices), 48)).tolist()
    points = (
        POINT % (portfolio.point_code(device).encode(), *load)
        for device, load in zip(devices, loads, strict=True)
    )
    head = HEAD.format(number=1, day=day, inn=portfolio.inn).encode("cp1251")
    return b"".join([head, *points, TAIL])


def _cpu_seconds(script: str, *arguments: object) -> float:
    return float(measure([sys.executable, "-c", script, *arguments]).output)
