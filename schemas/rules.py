"""Everything besides messages that a result depends on."""

from dataclasses import dataclass, field

from gridsettle.schemas.registry import Registry
from gridsettle.schemas.settings import Settings


@dataclass(frozen=True)
class Rules:
    registry: Registry = field(default_factory=Registry)
    settings: Settings = field(default_factory=Settings)
