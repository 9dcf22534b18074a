name: gridsettle
profile: gridsettle

flags:
  send_anonymous_usage_stats: false

models:
  gridsettle:
    # A table lasts for one batch, in memory. `partitions` and `months` models are kept.
    +materialized: table
    staging:
      +schema: staging
    intermediate:
      +schema: intermediate
    marts:
      +schema: marts
      +materialized: partitions
      +meta:
        target_name: readiness
    balancing:
      +tags: balancing
      intermediate:
        +schema: intermediate
      marts:
        +schema: marts
        +materialized: months
