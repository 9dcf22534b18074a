"""A balancing group: the cost of its errors, its shares, and the coefficients of its bids."""
