"""Clears the regional spot market day by day."""
