"""Released assets, each as a definition of its own."""

from gridsettle.orchestration.assets.results import assets_of
from gridsettle.services.demand_response.targets import SETTLEMENT

__all__ = ["plan", "settlement"]

settlement = assets_of([SETTLEMENT], "settlement")
plan = assets_of([], "plan", with_plan=True)
