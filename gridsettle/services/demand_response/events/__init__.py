"""Calls events, and writes their notices."""
