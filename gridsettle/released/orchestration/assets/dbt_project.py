"""Released assets, each as a definition of its own."""

from gridsettle.orchestration.assets.results import assets_of
from gridsettle.services.balancing.targets import IMBALANCES
from gridsettle.services.demand_response.targets import ELIGIBILITY, HISTORY, READINESS

__all__ = ["dbt_models"]

dbt_models = assets_of([HISTORY, ELIGIBILITY, READINESS, IMBALANCES], "dbt_models")
