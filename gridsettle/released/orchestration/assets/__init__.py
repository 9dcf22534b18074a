"""Adapters for the released modules of `gridsettle.orchestration.assets`."""
