"""The tables of the accounts, as Django migrates them."""
