"""Where each released module and name is now. Paths are relative to `gridsettle`."""

# An old path gives the very module that the new one does. A package takes its modules along.
MOVED: dict[str, str] = {}

# By a module's path today: its old names, each with the new one.
RENAMED: dict[str, dict[str, str]] = {}

# By a module's path today: the old names of its functions' parameters, each with the new one.
RENAMED_PARAMETERS: dict[str, dict[str, str]] = {}
