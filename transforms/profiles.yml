gridsettle:
  target: home
  outputs:
    home:
      type: duckdb
      path: "{{ var('warehouse', 'warehouse.duckdb') }}"
      threads: 1
      attach:
        - alias: scratch
          path: "{{ env_var('GRIDSETTLE_SCRATCH', env_var('GRIDSETTLE_PAPERS', ':memory:')) }}"
      config_options:
        autoinstall_known_extensions: false
      settings:
        enable_progress_bar: false
