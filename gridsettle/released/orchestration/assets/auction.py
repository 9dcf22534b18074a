"""Released assets, each as a definition of its own."""

from gridsettle.orchestration.assets.results import assets_of
from gridsettle.services.auction.targets import TRADES

__all__ = ["trades"]

trades = assets_of([TRADES], "trades")
