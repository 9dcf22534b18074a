version: 2

sources:
  - name: rules
    description: The registry and settings in force.
    config:
      meta: {dagster: {asset_key: [rules]}}
    tables:
      - name: contract_terms
      - name: devices
      - name: meters
      - name: settings
      - name: zone_hours
      - name: members
      - name: market
      - name: imbalance_margins

  - name: ledger
    description: Every message that arrived, and what it says.
    tables:
      - name: numbered_messages
        config:
          meta: {dagster: {asset_key: [ledger, messages]}}
      - name: feed_files
        config:
          meta: {dagster: {asset_key: [ledger, messages]}}
      - name: own_readings
        config:
          meta: {dagster: {asset_key: [ledger, readings]}}
      - name: declarations
        config:
          meta: {dagster: {asset_key: [ledger, declarations]}}
      - name: notices
        config:
          meta: {dagster: {asset_key: [ledger, notices]}}
      - name: prices
        config:
          meta: {dagster: {asset_key: [ledger, prices]}}
      - name: member_output
        config:
          meta: {dagster: {asset_key: [ledger, member_output]}}

  - name: build
    description: The stale partitions to build now, and the days that they span.
    config:
      meta: {dagster: {asset_key: [plan]}}
    tables:
      - name: batch
      - name: calendar
      - name: market_plan
