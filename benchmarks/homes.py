"""Homes with a history behind them. One is made once, and each measurement gets a copy."""

import os
import shutil
import sys
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from benchmarks.measuring import Cost, gridsettle
from benchmarks.programme import Programme
from gridsettle.schemas.market_time import days_between, month_end
from gridsettle.store.home import Home

LAST_DAY = date(2025, 9, 28)
# Before the first contract, so that the first month has baselines and verdicts.
ONBOARDING_DAYS = 45
# About 1.3 GB of files lie about at a time.
DEVICE_DAYS_AT_ONCE = 300_000


@dataclass(frozen=True)
class History:
    """Ends on `LAST_DAY`, with every month of its contracts run."""

    scratch: Path
    devices: int
    days: int

    @property
    def first_day(self) -> date:
        return LAST_DAY - timedelta(self.days - 1)

    @property
    def programme(self) -> Programme:
        onboarded = self.first_day + timedelta(ONBOARDING_DAYS)
        return Programme(self.devices, month_end(onboarded) + timedelta(1))

    def made(self) -> Home:
        root = self.scratch / f"home-{self.devices}-{self.days}"
        if not root.exists():
            print(f"Making {root.name}", file=sys.stderr)
            draft = root.with_suffix(".part")
            shutil.rmtree(draft, ignore_errors=True)
            home = Home.create(draft)
            self.programme.write_registry(home.registry)
            days = list(days_between(self.first_day, LAST_DAY))
            step = DEVICE_DAYS_AT_ONCE // self.devices
            for start in range(0, len(days), step):
                self.ingest(home, days[start : start + step])
            first = self.programme.first_contract_day
            gridsettle("run", "--from", first, "--to", LAST_DAY, "--home", draft)
            draft.rename(root)
        return Home.at(root)

    def copy(self, name: str = "copy") -> Home:
        source, root = self.made(), self.scratch / name
        shutil.rmtree(root, ignore_errors=True)

        def place(path: str, target: str) -> None:
            # An archived file never changes, so a link will do.
            is_archived = Path(path).is_relative_to(source.archive.folder)
            (os.link if is_archived else shutil.copy2)(path, target)

        shutil.copytree(source.root, root, copy_function=place)
        return Home.at(root)

    def ingest(self, home: Home, days: list[date]) -> Cost:
        folder = self.scratch / "sent"
        shutil.rmtree(folder, ignore_errors=True)
        log = self.programme.write_days(folder, days)
        # What we wrote ourselves must not be flushed at the command's expense.
        os.sync()
        cost = gridsettle("ingest", folder / "messages", "--received-log", log, "--home", home.root)
        shutil.rmtree(folder)
        return cost
