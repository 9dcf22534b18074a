"""Thin assets: each calls one service, and says what it did."""
