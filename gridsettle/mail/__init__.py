"""Talks to mail servers, and keeps the letters that wait for them."""
