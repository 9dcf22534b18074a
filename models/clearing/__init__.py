"""Clears the regional spot market: provinces commit, then the region re-dispatches and prices."""
