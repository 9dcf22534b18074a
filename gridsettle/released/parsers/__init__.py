"""Adapters for the released modules of `parsers`."""
