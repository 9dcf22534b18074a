"""Who uses the portal."""

from enum import StrEnum


class Role(StrEnum):
    """An operator acts, an aggregator has only its own, and an auditor reads everything."""

    OPERATOR = "operator"
    AGGREGATOR = "aggregator"
    AUDITOR = "auditor"
