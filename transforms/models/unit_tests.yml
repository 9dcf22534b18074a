# Single models on made-up rows. Whole months are tested in tests/rules/.
version: 2

unit_tests:
  - name: a_monday_is_adjusted_by_the_friday_before
    model: working_days
    given:
      - input: source('build', 'calendar')
        format: csv
        rows: |
          day,is_working
          2019-06-28,true
          2019-06-29,false
          2019-06-30,false
          2019-07-01,true
      - input: source('rules', 'settings')
        rows: [{adjustment_day: working_day_before}]
    expect:
      rows:
        - {day: 2019-06-28, month: 2019-06-01, adjustment_day: null}
        - {day: 2019-07-01, month: 2019-07-01, adjustment_day: 2019-06-28}

  - name: a_window_reaches_back_45_days_and_no_further
    model: windows
    given:
      - input: ref('recent_days')
        format: csv
        rows: |
          device_id,day,is_typical,typical_days_before
          a,2019-06-03,true,0
          a,2019-07-17,true,9
          a,2019-07-18,false,10
          a,2019-07-19,false,10
      - input: source('rules', 'settings')
        rows: [{window_lookback_days: 45}]
    expect:
      rows:
        - {device_id: a, day: 2019-07-18, first_number: 0}

  - name: an_adjustment_is_held_within_a_fifth_of_a_baseline_of_either_sign
    model: adjusted_baselines
    given:
      - input: ref('adjustments')
        rows:
          - {device_id: a, day: 2019-07-15, divisor: 2, deviation_sum_kwh: 60, adjustment_kwh: 30}
      - input: ref('unadjusted_baselines')
        format: sql
        rows: |
          select 'a' as device_id, date '2019-07-15' as day,
              ([1000, 100, -100] || repeat([0], 21))::decimal(25, 10)[] as baseline_kwh
      - input: ref('hourly_loads')
        rows: []
    expect:
      format: sql
      rows: |
        select null as target_name, 'a' as device_id, null::date as month, date '2019-07-15' as day,
            unnest(range(1, 25)) as hour, null::decimal as load_kwh,
            unnest([1000, 100, -100] || repeat([0], 21)) as baseline_kwh, 2 as divisor,
            unnest([2060, 240, -160] || repeat([0], 21)) as scaled_adjusted_kwh,
            unnest([1030, 120, -80] || repeat([0], 21)) as adjusted_kwh

  - name: one_ready_device_makes_its_object_ready
    model: readiness
    given:
      - input: ref('device_readiness')
        format: csv
        rows: |
          aggregator_id,object_id,day,is_ready,reason
          x,one,2019-07-15,true,
          x,one,2019-07-15,false,no_data
          x,none,2019-07-15,false,no_data
          x,none,2019-07-15,false,ineligible
      - input: source('build', 'batch')
        rows: [{target_name: readiness, aggregator_id: x, day: 2019-07-15}]
      - input: source('rules', 'settings')
        rows: [{object_ready_when: any_device}]
    expect:
      rows:
        - {object_id: one, ready: true, reason: null}
        - {object_id: none, ready: false, reason: "ineligible, no_data"}

  - name: withheld_data_fails_an_event_that_the_other_devices_met
    model: events
    given:
      - input: ref('reductions')
        format: csv
        rows: |
          aggregator_id,object_id,day,hour,reduction_kwh,is_enough
          x,withheld,2019-07-15,9,120,true
          x,withheld,2019-07-15,10,110,true
          x,excused,2019-07-15,9,100,true
      - input: ref('device_readiness')
        format: csv
        rows: |
          aggregator_id,object_id,day,is_declared,has_data,method_obstacle
          x,withheld,2019-07-15,true,false,
          x,excused,2019-07-15,true,false,ineligible
      - input: source('build', 'batch')
        rows: [{target_name: readiness, aggregator_id: x, day: 2019-07-15}]
    expect:
      rows:
        - {object_id: withheld, start_hour: 9, least_reduction_kwh: 110, met: false}
        - {object_id: excused, start_hour: 9, least_reduction_kwh: 100, met: true}
