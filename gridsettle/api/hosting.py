"""What the portal must know of a home before it starts. None of this loads Django."""

from pathlib import Path

from gridsettle.api.values import PathLike
from gridsettle.schemas.settings import PortalSettings
from gridsettle.services.context import HomeContext
from gridsettle.store import accounts
from gridsettle.store.home import Home


def accounts_file(folder: PathLike) -> Path:
    """Return where a home keeps its portal's users."""
    return Home.at(Path(folder)).accounts


def has_users(folder: PathLike) -> bool:
    """Tell whether anybody could sign in to the home's portal."""
    return accounts.has_users(Home.at(Path(folder)))


def portal_settings(folder: PathLike) -> PortalSettings:
    """Return the home's `[portal]` settings."""
    return HomeContext(Path(folder)).settings().portal


def aggregator_ids(folder: PathLike) -> list[str]:
    """Return the aggregators of the home's registry, in its order."""
    return list(HomeContext(Path(folder)).rules().rules.registry.aggregator_by_id)
