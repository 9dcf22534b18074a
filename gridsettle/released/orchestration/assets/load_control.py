"""Released assets, each as a definition of its own."""

from gridsettle.orchestration.assets.results import assets_of
from gridsettle.services.load_control.targets import CONTROL

__all__ = ["control_decisions"]

control_decisions = assets_of([CONTROL], "control_decisions")
