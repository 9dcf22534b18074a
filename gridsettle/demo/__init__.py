"""Synthetic inputs for `gridsettle demo`, made from a seed."""
