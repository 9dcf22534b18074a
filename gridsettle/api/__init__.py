"""The Python interface. The command line only calls it."""
