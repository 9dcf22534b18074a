"""The home folder: archive, ledger, lock, migrations and intake."""
