# For running Dagster yourself: set GRIDSETTLE_HOME, and DAGSTER_HOME to its dagster/ folder.
load_from:
  - python_module:
      module_name: gridsettle.orchestration.definitions
      location_name: gridsettle
