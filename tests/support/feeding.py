"""A home that is fed small tables through the API, under a clock that the test sets."""

from datetime import UTC, datetime, timedelta

import gridsettle
from gridsettle.reports.text_tables import cell_text
from support.feeds import lines


class FedHome:
    def __init__(self, folder, now="2026-03-10T12:00:00+02:00", settings=""):
        self.warnings = []
        self.at(now)
        gridsettle.Home.create(folder)
        self.api = gridsettle.Home(folder, clock=lambda: self.now, on_warning=self.warnings.append)
        self.folder = self.api.folder
        if settings:
            self.write("gridsettle.toml", settings)

    def at(self, moment):
        self.now = datetime.fromisoformat(moment).astimezone(UTC)

    def write(self, name, *rows):
        (self.folder / name).write_bytes(lines(*rows))

    def feed(self, name, *rows):
        """Each file arrives a second after the one before."""
        self.now += timedelta(seconds=1)
        (path := self.folder.parent / name).write_bytes(lines(*rows))
        return self.api.ingest([path])

    def cells(self, table, *columns, month=None):
        records = self.api.show(table, month=month).table.records()
        return [" ".join(cell_text(row[column]) or "~" for column in columns) for row in records]

    def stale(self, target):
        return [each.key for each in self.api.status() if each.target == target]

    def heard(self):
        """The warnings since the last call."""
        text = "\n".join(self.warnings)
        self.warnings.clear()
        return text
