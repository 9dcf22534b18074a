# Rules 1 to 4: what is true of a day, from that day's messages alone.
version: 2

anchors:
  - &aggregator {name: aggregator_id, description: The aggregator's tax number.}
  - &object {name: object_id, description: The contracted object.}
  - &device {name: device_id, description: The consuming device.}
  - &day {name: day, description: "The delivery day, in Moscow time."}
  - &sha256 {name: sha256, description: The winning message's file in the archive.}
  - &declared {name: is_declared, description: Object and device are both stated to be ready.}

models:
  - name: working_days
    description: The working days of every month that a result reaches back to.
    columns:
      - *day
      - {name: month, description: Its month's first day.}
      - {name: adjustment_day, description: The day whose load may adjust this day's baseline.}

  - name: meter_days
    description: The file and line behind each meter's day.
    columns:
      - *aggregator
      - *device
      - *day
      - {name: point_code, description: The measuring point.}
      - {name: channel, description: Its channel.}
      - {name: unusable_code, description: The finding that made the day unusable.}
      - *sha256
      - {name: line, description: Where the channel stands in that file.}

  - name: hourly_loads
    description: A device's load. A day on which any of its meters is unusable has no row.
    data_tests:
      - holds:
          name: a_load_has_all_24_hours
          arguments: {condition: list_count(load_kwh) = 24, target_name: history}
    columns:
      - *aggregator
      - *device
      - *day
      - {name: load_kwh, description: "The signed sum of its meters, in hours 1 to 24."}

  - name: device_declarations
    description: What the winning availability message says of each device of its objects.
    columns: [*aggregator, *object, *device, *day, *sha256, *declared]

  - name: binding_events
    description: The events that an object answers for.
    columns:
      - *aggregator
      - *object
      - *day
      - {name: start_hour, description: The first hour of the reduction.}
      - {name: capacity_mw, description: The capacity under contract that day.}
      - *sha256
      - {name: end_hour, description: Its last hour.}

  - name: device_days
    description: Every device on every working day, and whether the day is typical for it.
    data_tests:
      - has_one_row_per:
          name: a_device_has_one_row_a_day
          arguments: {key: [device_id, day], target_name: history}
    columns:
      - *aggregator
      - *object
      - *device
      - *day
      - {name: availability_sha256, description: "The winning availability message, if any."}
      - {name: is_under_contract, description: A contract term covers the day.}
      - *declared
      - {name: has_data, description: Every one of its meters is usable.}
      - {name: has_binding_event, description: Its object has a binding event.}
      - {name: is_typical, description: The day may stand in a window.}
