"""Settles flexibility in an electricity market."""
