version: 2

anchors:
  - &aggregator {name: aggregator_id, description: The aggregator's tax number.}
  - &object {name: object_id, description: The object that the message names.}
  - &day {name: day, description: "The delivery day, in Moscow time."}
  - &sha256 {name: sha256, description: The winning message's file in the archive.}

models:
  - name: stg_readings
    description: The winning reading of each registered meter, on the days being built.
    data_tests:
      - has_one_row_per:
          name: a_meter_has_one_winning_reading_a_day
          arguments: {key: [aggregator_id, device_id, point_code, channel, day]}
    columns:
      - *aggregator
      - {name: device_id, description: The device that the meter measures.}
      - *day
      - {name: point_code, description: The measuring point.}
      - {name: channel, description: Its channel.}
      - {name: sign, description: Whether the meter adds to the load or takes from it.}
      - {name: hourly_kwh, description: Energy in hours 1 to 24. Null when the day is unusable.}
      - {name: unusable_code, description: The finding that made it unusable.}
      - *sha256
      - {name: line, description: Where the channel stands in that file.}

  - name: stg_declarations
    description: The winning availability declaration of each object, on the days being built.
    columns:
      - *aggregator
      - *object
      - *day
      - {name: is_ready, description: Whether the object is stated to be ready.}
      - {name: ready_device_ids, description: The devices stated to be ready.}
      - *sha256

  - name: stg_notices
    description: The winning event notice of each object, on the days being built.
    columns:
      - *aggregator
      - *object
      - *day
      - {name: event_occurred, description: Whether the day has an event at all.}
      - {name: reduction_needed, description: Whether this object is called.}
      - {name: start_hour, description: The first hour of the reduction; 0 with none.}
      - *sha256
