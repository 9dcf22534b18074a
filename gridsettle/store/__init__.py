"""The home on disk: archive, journal, warehouse, lock, migrations and published results."""
