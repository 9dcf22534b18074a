version: 2

anchors:
  - &aggregator {name: aggregator_id, description: The aggregator's tax number.}
  - &object {name: object_id, description: The contracted object.}
  - &device {name: device_id, description: The consuming device.}
  - &day {name: day, description: "A working day within the contract, in Moscow time."}
  - &hour {name: hour, description: Hour 1 is 00:00-01:00.}
  - &load {name: load_kwh, description: The hour's metered load. Null with no data.}

models:
  - name: baselines
    description: The baselines of baseline-method devices, ineligible ones too.
    data_tests:
      - holds:
          name: an_adjustment_moves_a_baseline_by_a_fifth_at_most
          arguments:
            condition: 5 * abs(adjusted_kwh - baseline_kwh) <= abs(baseline_kwh)
            target_name: readiness
    columns:
      - *aggregator
      - *device
      - *day
      - *hour
      - {name: baseline_kwh, description: The mean load of the ten window days.}
      - {name: adjusted_kwh, description: The baseline after the adjustment.}
      - *load

  - name: eligibility
    description: Whether a baseline describes a device well enough to be paid on.
    data_tests:
      - has_one_row_per:
          name: a_device_has_one_verdict_a_month
          arguments: {key: [device_id, month]}
      - holds:
          name: an_eligible_device_has_an_rrmse_within_the_limit
          arguments: {condition: "verdict != 'eligible' or round(rrmse, 9) <= 0.25"}
    columns:
      - *aggregator
      - *device
      - {name: month, description: The month's first day.}
      - {name: rrmse_days, description: "The days on which it was tested, twenty at most."}
      - {name: verdict, description: "`eligible`, `ineligible` or `untested`."}
      - name: rrmse
        description: For display. Null when untested, or when the mean load is not positive.

  - name: device_readiness
    description: Whether a device is ready, with the working behind its baseline.
    columns:
      - *aggregator
      - *object
      - *device
      - *day
      - {name: window_days, description: The ten days of its window. Null with fewer.}
      - {name: adjustment_day, description: "The day that adjusts its baseline, if any."}
      - {name: adjustment_kwh, description: "The adjustment, before the limit of a fifth."}
      - {name: conditional_max_kw, description: For the maximum-base-load method.}
      - {name: measured_max_kw, description: "The same as measured, whatever the registry states."}
      - {name: method_obstacle, description: "Why its method cannot be applied, if so."}
      - {name: is_declared, description: Object and device are both stated to be ready.}
      - {name: has_data, description: Every one of its meters is usable.}
      - name: reason
        description: >
          Why it is not ready: the first of `not_declared`, `no_data`, `no_baseline`,
          `no_conditional_maximum`, `ineligible` and `untested`.
      - {name: is_ready, description: Whether it is ready.}

  - name: readiness
    description: Whether an object is ready.
    data_tests:
      - has_one_row_per:
          name: an_object_is_judged_once_a_day
          arguments: {key: [object_id, day], target_name: readiness}
      - holds:
          name: an_object_that_is_not_ready_has_a_reason
          arguments: {condition: ready = (reason is null), target_name: readiness}
    columns:
      - *aggregator
      - *object
      - *day
      - {name: ready, description: Whether the day counts toward its volume.}
      - {name: reason, description: "Its devices' reasons, when it is not ready."}

  - name: device_reductions
    description: What each ready device gave in each event hour.
    columns:
      - *aggregator
      - *object
      - *device
      - *day
      - *hour
      - *load
      - {name: reduction_kwh, description: Negative when it used more than its baseline.}

  - name: reductions
    description: What an object gave in each event hour.
    columns:
      - *aggregator
      - *object
      - *day
      - *hour
      - {name: required_kwh, description: What meets the event.}
      - {name: reduction_kwh, description: The sum over its ready devices; 0 with none.}
      - {name: is_enough, description: Compared before any rounding.}

  - name: events
    description: Whether each binding event was met.
    data_tests:
      - holds:
          name: a_met_event_has_a_reduction_and_all_its_data
          arguments:
            condition: not met or (least_reduction_kwh > 0 and not is_data_withheld)
            target_name: readiness
    columns:
      - *aggregator
      - *object
      - *day
      - {name: start_hour, description: The first hour of the reduction.}
      - {name: least_reduction_kwh, description: The reduction in its worst hour.}
      - {name: is_data_withheld, description: A declared device that could count has no data.}
      - {name: met, description: "Every hour is enough, and no data is withheld."}
