"""The Python API: `Home`, and the functions that need no home."""
