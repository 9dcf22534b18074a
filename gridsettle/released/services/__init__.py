"""Adapters for packages that have moved into `gridsettle.services`."""
