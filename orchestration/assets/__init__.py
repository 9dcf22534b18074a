"""Thin assets: each calls one step, and says what it did."""
