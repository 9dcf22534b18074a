"""Stands in for Dagster's daemon: ticks the real schedules and sensors by an injected clock."""

from datetime import timedelta
from itertools import takewhile

from dagster import build_schedule_context, build_sensor_context

from gridsettle.orchestration.definitions import definitions
from gridsettle.orchestration.resources import Site
from gridsettle.orchestration.runs import QUIET

DEMAND_RESPONSE = (
    *("take_in", "remind_availability", "close_availability", "remind_metering"),
    *("close_metering", "settle_months", "send_notices", "close_notices"),
)


class Daemon:
    def __init__(self, home, instance, now, only=None):
        """`only` names the jobs to run, where a test has no need of the others."""
        self._only = only
        self.now = now
        self.instance = instance
        self.site = Site(home.root, now=lambda: self.now)
        self.repository = definitions(self.site).get_repository_def()
        self.runs = []  # of (time, job, result)
        self._cursors, self._run_keys = {}, set()

    def run_until(self, moment):
        """Ticks every schedule on the way, then lets the sensors look."""
        ticks = [
            (tick, schedule)
            for schedule in self.repository.schedule_defs
            for tick in takewhile(lambda tick: tick <= moment, self._ticks(schedule))
            if tick > self.now
        ]
        for tick, schedule in sorted(ticks, key=lambda pair: pair[0]):
            self.now = tick
            with build_schedule_context(
                self.instance, tick, {"site": self.site}, self.repository
            ) as context:
                requests = schedule.evaluate_tick(context).run_requests
            # A run takes a few seconds to start.
            self.now += timedelta(seconds=3)
            self._launch(requests, schedule.job_name)
        self.now = max(self.now, moment)
        self.sense()

    def sense(self):
        """Two rounds, as the inbox takes a file only at its second look."""
        for _ in range(2):
            for name in ("watch_mailbox", "watch_inbox", "catch_up", "send_outbox"):
                self.tick_sensor(name)
            self.now += timedelta(seconds=5)

    def tick_sensor(self, name):
        sensor = self.repository.get_sensor_def(name)
        with build_sensor_context(
            self.instance,
            self._cursors.get(name),
            repository_def=self.repository,
            resources={"site": self.site},
        ) as context:
            outcome = sensor.evaluate_tick(context)
        self._cursors[name] = outcome.cursor
        self._launch(outcome.run_requests, sensor.targets[0].job_name if sensor.targets else None)

    def _ticks(self, schedule):
        from dagster._utils.schedules import schedule_execution_time_iterator

        return schedule_execution_time_iterator(
            self.now.timestamp(), schedule.cron_schedule, schedule.execution_timezone
        )

    def _launch(self, requests, default_job):
        for request in requests or ():
            if request.run_key and request.run_key in self._run_keys:
                continue
            self._run_keys.add(request.run_key)
            name = request.job_name or default_job
            if self._only and name not in self._only:
                continue
            result = self.repository.get_job(name).execute_in_process(
                QUIET,
                self.instance,
                tags=request.tags,
                resources={"site": self.site},
                raise_on_error=name != "clear_market",
            )
            self.runs.append((self.now, name, result))

    def failed_checks(self):
        """Of each: when, which asset, and what it says."""
        return [
            (f"{at:%a %H:%M}", check.asset_key.path[-1], check.description)
            for at, _, result in self.runs
            for check in result.get_asset_check_evaluations()
            if not check.passed
        ]
