"""The protocols of meters and modems, as pure functions from bytes to records and back."""
