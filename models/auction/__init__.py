"""The sealed-bid auction of stored energy. See docs/auction.md."""
