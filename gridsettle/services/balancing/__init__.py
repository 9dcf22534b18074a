"""Settles balancing groups, and makes their bids."""
