"""Settles flexibility in an electricity market."""

from gridsettle.released.hook import install as _keep_released_names

_keep_released_names()
