"""Polling in a home: sessions are archived, and become 80020 messages and load control's input."""
