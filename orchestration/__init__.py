"""Dagster assets, checks, schedules and sensors."""

import warnings

# Dagster is pinned to one minor version, so its notices of beta features tell a user nothing.
warnings.filterwarnings("ignore", message=".* is currently in (beta|preview)")
