"""Simulated meters and modems, which the demo, the tests and the benchmark poll on loopback."""
