"""Bytes to typed records plus findings, and back. No database."""
