"""The file in which drafts recorded their state. The table of partitions has replaced it."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

from gridsettle.store.files import write_atomically

STATE_FILE = ".state"


@dataclass(frozen=True)
class DraftState:
    month: str = ""
    aggregators: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: Path) -> "DraftState":
        """A state that is absent or unreadable matches nothing."""
        try:
            kept = cls(**json.loads((folder / STATE_FILE).read_bytes()))
            return cls(kept.month, dict(kept.aggregators))
        except (OSError, ValueError, TypeError):
            return cls()

    def write(self, folder: Path) -> None:
        write_atomically(folder / STATE_FILE, json.dumps(asdict(self)).encode())
