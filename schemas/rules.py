"""Everything besides messages that a result depends on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from gridsettle.schemas.registry import Certificate, Registry
from gridsettle.schemas.settings import Settings


@dataclass(frozen=True)
class RevocationList:
    """An authority's list of the certificates that it has revoked. Its signature is unchecked."""

    der: bytes = field(repr=False)
    issuer: bytes = field(repr=False)  # its name, as it is encoded
    valid_until: datetime
    revoked_at: Mapping[int, datetime] = field(repr=False)  # by serial number


@dataclass(frozen=True)
class Authorities:
    """Those who must vouch for a sender's certificate, and their revocation lists."""

    certificates: Sequence[Certificate]
    revocation_lists: Sequence[RevocationList] = ()


@dataclass(frozen=True)
class Rules:
    registry: Registry = field(default_factory=Registry)
    settings: Settings = field(default_factory=Settings)
    authorities: Authorities | None = None  # with none, the registry alone vouches
