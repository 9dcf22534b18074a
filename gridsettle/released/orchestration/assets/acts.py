"""Released assets, each as a definition of its own."""

from gridsettle.orchestration.assets.results import assets_of
from gridsettle.services.acts.targets import DRAFTS

__all__ = ["draft_acts"]

draft_acts = assets_of([DRAFTS], "draft_acts")
