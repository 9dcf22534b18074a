"""Clears the auction of stored energy."""
