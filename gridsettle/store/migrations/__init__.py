"""Storage formats. Script `NNNN_*.sql` takes the warehouse from the format before to format N."""

from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from gridsettle.schemas.errors import GridsettleError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

FORMAT_VERSION = 2


def refuse_newer(path: Path, found: int) -> None:
    if found > FORMAT_VERSION:
        raise GridsettleError(
            f"{path} has storage format {found}, and this gridsettle reads formats up to "
            f"{FORMAT_VERSION}. Upgrade gridsettle."
        )


def scripts() -> list[tuple[int, str]]:
    return [
        (int(script.name[:4]), script.read_text(encoding="utf-8"))
        for script in sorted(files(__package__).iterdir(), key=lambda script: script.name)
        if script.name.endswith(".sql")
    ]


def migrate(connection: "DuckDBPyConnection", path: Path) -> None:
    """Brings the warehouse to the current format, whole or not at all."""
    connection.execute("create table if not exists storage_format (version integer not null)")
    [(found,)] = connection.execute(
        "select coalesce(max(version), 0) from storage_format"
    ).fetchall()
    refuse_newer(path, found)
    if found == FORMAT_VERSION:
        return
    connection.begin()
    for version, script in scripts():
        if version > found:
            connection.execute(script)
    connection.execute("insert into storage_format values (?)", [FORMAT_VERSION])
    connection.commit()
