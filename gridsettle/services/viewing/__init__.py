"""Reads a home for many users at once, each narrowed to what that user may see."""
