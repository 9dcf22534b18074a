name: gridsettle
profile: gridsettle

flags:
  send_anonymous_usage_stats: false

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
    balancing:
      +tags: balancing
      intermediate:
        +schema: intermediate
      marts:
        +schema: marts
        +materialized: months
