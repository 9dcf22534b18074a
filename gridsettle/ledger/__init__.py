"""Replays the journal into the warehouse, and so decides what counts and what wins."""
