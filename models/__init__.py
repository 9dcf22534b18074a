"""Pure calculation, with no I/O."""
