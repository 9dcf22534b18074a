"""The one resource: the home, with its clock."""

from typing import Any

from gridsettle.services.context import HomeContext

# Programs that run the assets themselves pass the resource under this key, so it cannot change.
HOME = "site"


def home_context(context: Any) -> HomeContext:
    """Return the resource from the context of an asset, a schedule or a sensor."""
    resource: HomeContext = getattr(context.resources, HOME)
    return resource
