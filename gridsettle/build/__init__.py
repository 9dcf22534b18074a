"""Knows which results are stale and why, and builds them."""
