"""The regional spot market: a day's case, and what clearing makes of it."""
