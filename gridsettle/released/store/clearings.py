"""What has moved from the clearings to the ledger."""

from gridsettle.ledger.cleared_days import load_cleared_day, load_decision

__all__ = ["load_cleared_day", "load_decision"]
