"""Dagster assets, checks, schedules, sensors and resources."""
