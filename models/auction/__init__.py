"""The sealed-bid auction of stored energy. See docs/guides/auction.md."""
