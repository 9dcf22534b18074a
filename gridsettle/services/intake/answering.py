"""Answers what has arrived, and records the notices that have gone out."""

from gridsettle.services.builds import open_build
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response.events.calling import dispatch_notices
from gridsettle.services.intake import receipts


def answer_arrivals(context: HomeContext) -> int:
    """Post a receipt for each arrival that has none. Return how many are new."""
    dispatch_notices(context)
    with open_build(context.home, context.rules()) as build:
        return receipts.issue(build.warehouse, build.rules, context.now())
