# Rules 5 to 9 and 12: intermediate models, which hold only the days of one batch.
version: 2

anchors:
  - &aggregator {name: aggregator_id, description: The aggregator's tax number.}
  - &object {name: object_id, description: The contracted object.}
  - &device {name: device_id, description: The consuming device.}
  - &day {name: day, description: "A working day, in Moscow time."}
  - &hour {name: hour, description: Hour 1 is 00:00-01:00.}
  - &month {name: month, description: The first day of the month being settled.}
  - &target_name {name: target_name, description: "What the day is for: `readiness` or `eligibility`."}
  - &typical {name: is_typical, description: The day may stand in a window.}
  - &load {name: load_kwh, description: The hour's metered load. Null with no data.}
  - &divisor
    name: divisor
    description: The number of adjustment hours. A `scaled` figure is multiplied by it.

models:
  - name: recent_days
    description: The working days that a window of this run can reach.
    columns:
      - *device
      - *day
      - *typical
      - {name: typical_days_before, description: How many earlier ones among them are typical.}

  - name: windows
    description: The days that have ten typical days within reach, and so a baseline.
    columns:
      - *device
      - *day
      - *typical
      - {name: first_number, description: The `typical_days_before` of the oldest of the ten.}

  - name: device_months
    description: Each device in each month of this run in which its object has a contract.
    data_tests:
      - has_one_row_per:
          name: a_device_has_one_contract_term_a_month
          arguments: {key: [device_id, month]}
    columns:
      - *aggregator
      - *object
      - *device
      - *month
      - {name: price_zone, description: The zone of the month's contract term.}
      - {name: method, description: "`baseline` or `max_base_load`."}
      - {name: has_adjustment, description: Whether its baseline is adjusted.}
      - {name: max_base_load_kw, description: The load that it promises to stay under.}
      - {name: conditional_max_load_kw, description: "The registry's conditional maximum, if any."}

  - name: assessed_days
    description: The days whose baselines are wanted. They are contract days and RRMSE days.
    columns: [*device, *month, *day, *target_name]

  - name: window_days
    description: The ten days behind each assessed day, and behind the day that adjusts it.
    data_tests:
      - holds:
          name: a_window_lies_before_its_day
          arguments: {condition: window_day < day}
    columns:
      - *device
      - *day
      - {name: window_day, description: One of the ten.}

  - name: unadjusted_baselines
    description: The "10 of 10" baseline.
    columns:
      - *device
      - *day
      - {name: last_window_day, description: The latest day of the window.}
      - {name: baseline_kwh, description: The window's mean load in hours 1 to 24.}

  - name: adjustments
    description: How far the day before ran from its own baseline.
    columns:
      - *target_name
      - *device
      - *month
      - *day
      - {name: adjustment_day, description: That day. Null when there is no adjustment.}
      - *divisor
      - {name: deviation_sum_kwh, description: "Load less baseline, over the adjustment hours."}
      - {name: adjustment_kwh, description: "Their mean, for display."}

  - name: adjusted_baselines
    description: The baseline of each hour, moved by the adjustment by a fifth at most.
    columns:
      - *target_name
      - *device
      - *month
      - *day
      - *hour
      - *load
      - {name: baseline_kwh, description: Before the adjustment.}
      - *divisor
      - {name: scaled_adjusted_kwh, description: After it.}
      - {name: adjusted_kwh, description: "The same unscaled, for display."}

  - name: baseline_errors
    description: Exact sums over the peak hours of the RRMSE days, scaled by the divisor.
    columns:
      - *device
      - *month
      - {name: hours, description: How many hours were compared.}
      - {name: load_sum_kwh, description: The sum of the load.}
      - {name: whole_squares, description: The sum of the squares of the errors' whole parts.}
      - {name: cross_products, description: Twice the sum of whole part times fraction.}
      - {name: part_squares, description: The sum of the squares of the fractions.}

  - name: conditional_maxima
    description: The level from which a maximum-base-load device is taken to reduce.
    columns:
      - *device
      - *day
      - {name: measured_kw, description: From the window's daily peaks. Null with no window.}
      - {name: conditional_max_kw, description: "The registry's figure, else the measured one."}

  - name: event_hours
    description: Each ready device in each hour of a binding event.
    data_tests:
      - holds:
          name: a_ready_device_has_a_reduction_in_every_event_hour
          arguments: {condition: scaled_reduction_kwh is not null}
    columns:
      - *aggregator
      - *object
      - *device
      - *day
      - *hour
      - *load
      - *divisor
      - {name: scaled_reduction_kwh, description: The reduction credited to it.}
