name: gridsettle
profile: gridsettle

flags:
  send_anonymous_usage_stats: false

vars:
  # Fixed by the service's published description. The assumed rules are in rules.settings.
  window_days: 10
  rrmse_days: 20

models:
  gridsettle:
    # A table is one run's working paper. `slices` models are kept from run to run.
    +materialized: table
    staging:
      +schema: staging
    intermediate:
      +schema: intermediate
    marts:
      +schema: marts
      +materialized: slices
      +meta:
        stage: results
