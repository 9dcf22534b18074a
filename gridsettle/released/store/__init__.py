"""Adapters for the released modules of `gridsettle.store`."""
