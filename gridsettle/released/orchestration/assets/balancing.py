"""Released assets, each as a definition of its own."""

from gridsettle.orchestration.assets.results import assets_of
from gridsettle.services.balancing.targets import BIDS

__all__ = ["bids"]

bids = assets_of([BIDS], "bids")
