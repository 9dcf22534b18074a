"""How far a figure must stand out to be flagged. docs/reference/report.md gives the reasons."""

from decimal import Decimal

# An adjustment matters from this share of the baseline, or of the object's capacity...
RAISE_SHARE_OF_BASELINE = Decimal("0.1")
RAISE_SHARE_OF_CAPACITY = Decimal("0.5")
# ...and is unusual from this many standard deviations of those hours on the other window days.
RAISE_DEVIATIONS = 3

# A day is low from this share under its window's mean, if no window day is as low.
LOW_DAY_SHARE = Decimal("0.2")
# A day that was never sent shows no load, so only their number can tell.
UNSENT_DAYS = 3

# Less than this is flagged only if it holds on every day.
MAXIMUM_EXCESS_SHARE = Decimal("0.05")
