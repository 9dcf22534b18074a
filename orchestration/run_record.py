"""Brings Dagster's record of runs to the home's storage format."""

import json

from dagster import DagsterInstance
from dagster._core.storage.event_log.schema import AssetKeyTable, SqlEventLogStorageTable
from dagster._core.storage.event_log.sql_event_log import SqlEventLogStorage

from gridsettle.orchestration.asset_graph import result_keys
from gridsettle.services.balancing.targets import BIDS
from gridsettle.services.builds import open_build
from gridsettle.store.home import Home


def migrate(instance: DagsterInstance, home: Home) -> None:
    """Take back what format 1 claimed for partitions that have no results, such as an idle month.

    Every run keeps its tags and its whole log. Only the asset's own history loses the event.
    """
    with open_build(home) as build:
        build.plan()
        built: dict[str, list[str]] = dict(
            build.warehouse.rows(
                """select target, list(distinct day::varchar) from build.partitions
                where built_by_code is not null group by target"""
            )
        )
    storage, events = instance.event_log_storage, SqlEventLogStorageTable
    if not isinstance(storage, SqlEventLogStorage):
        return
    with storage.index_connection() as connection:
        for target in build.targets:
            if target.is_journalled or target is BIDS:
                continue
            names = [json.dumps(key.path) for key in result_keys(target)]
            untrue = events.c.partition.not_in(built.get(target.name, []))
            connection.execute(
                events.update()
                .where(events.c.asset_key.in_(names), events.c.partition.is_not(None), untrue)
                .values(asset_key=None, partition=None)
            )
        connection.execute(AssetKeyTable.update().values(cached_status_data=None))
