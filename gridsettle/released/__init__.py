"""Keeps the module paths and names of earlier releases working.

`moved` lists what has moved or was renamed, and `hook` serves it on import. Each module in the
folders here is an adapter: it offers, over today's code, the names of the old module whose path it
mirrors, and lists them in `__all__`.
"""
