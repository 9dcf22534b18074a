"""Talks to meters through their modems. It only reads, and it stores nothing itself."""
