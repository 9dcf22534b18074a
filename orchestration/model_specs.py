"""Keeps the dbt models' specs in the cache, as making them takes seconds of importing dbt."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import dagster
from dagster import AssetCheckSpec, AssetSpec, TableSchema, deserialize_value, serialize_value

from gridsettle.build.dbt.project import cache_folder, fingerprint
from gridsettle.orchestration.partitions import DAYS
from gridsettle.store.files import write_atomically

UNIQUE_ID = "dagster_dbt/unique_id"
# Other metadata holds dagster-dbt's own objects, which would import it again.
KEPT_METADATA = (str, TableSchema)
SOURCES = ("model_specs.py", "assets/dbt_project.py")


class ModelSpecs(NamedTuple):
    """The dbt models as assets, and their tests as checks."""

    assets: Sequence[AssetSpec]
    checks: Sequence[AssetCheckSpec]


@cache
def model_specs() -> ModelSpecs:
    """Return the specs, from the cache if this project and this code have made them before."""
    code = b"".join((Path(__file__).parent / name).read_bytes() for name in SOURCES)
    digest = hashlib.sha256(f"{fingerprint()} {dagster.__version__}".encode() + code).hexdigest()
    path = cache_folder() / f"specs-{digest[:20]}.json"
    try:
        text = path.read_text(encoding="utf-8")
    except FileNotFoundError:
        text = serialize_value(_arguments())
        with suppress(OSError):
            write_atomically(path, text.encode())
    made: Any = deserialize_value(text)
    return ModelSpecs(
        [
            AssetSpec(**arguments, partitions_def=DAYS if is_daily else None)
            for arguments, is_daily in made["assets"]
        ],
        [AssetCheckSpec(**arguments) for arguments in made["checks"]],
    )


def _arguments() -> dict[str, Any]:
    """Return what each of dagster-dbt's specs is made from, in types that Dagster can store."""
    from gridsettle.orchestration.assets.dbt_project import described_models

    def shared(spec: AssetSpec | AssetCheckSpec) -> dict[str, Any]:
        metadata = {k: v for k, v in (spec.metadata or {}).items() if isinstance(v, KEPT_METADATA)}
        return {"description": spec.description, "metadata": metadata}

    models, plain = described_models(), ("key", "group_name", "code_version", "tags")
    assets = [
        (
            shared(spec)
            | {name: getattr(spec, name) for name in plain}
            | {"deps": [dep.asset_key for dep in spec.deps]},
            spec.partitions_def is not None,
        )
        for spec in models.specs
    ]
    checks = [
        shared(spec)
        | {"name": spec.name, "asset": spec.asset_key}
        | {"additional_deps": [dep.asset_key for dep in spec.additional_deps]}
        for spec in models.check_specs
    ]
    return {"assets": assets, "checks": checks}
