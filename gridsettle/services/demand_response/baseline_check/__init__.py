"""Tries the settlement's own models on candidate sites."""
