"""Holds a table of `show` against a scenario's `then/` file."""

from itertools import product

from support.scenario import days_in, hours_in

KEYS = {
    "messages": ("kind", "sender", "day", "number"),
    "baselines": ("device_id", "day", "hour"),
    "eligibility": ("device_id", "month"),
    "readiness": ("object_id", "day"),
    "events": ("object_id", "day"),
    "settlement": ("object_id", "month"),
}
# Any row of these that a scenario does not list is a difference too.
LISTED_IN_FULL = {"events", "settlement"}
ABSENT = "absent"


def differences(table, expected, actual, scenario):
    key_columns = KEYS[table]
    if all(ABSENT in row.values() or row.keys() <= set(key_columns) for row in expected):
        return [f"{table}: the file expects no value, so it could not fail"]
    codes = {
        "object_id": scenario.object_ids,
        "device_id": scenario.device_ids,
        "sender": scenario.aggregator_ids | {"operator": "operator"},
    }
    unclaimed = {}
    for row in actual:
        unclaimed.setdefault(tuple(row[column] for column in key_columns), []).append(row)

    found = []
    for row in expected:
        values = {column: cell for column, cell in row.items() if column not in key_columns}
        wanted = [] if ABSENT in values.values() else [values]
        for names in product(*(_spelt_out(column, row[column]) for column in key_columns)):
            named = zip(key_columns, names, strict=True)
            key = tuple(codes[column][name] if column in codes else name for column, name in named)
            got = [{column: match[column] for column in values} for match in unclaimed.pop(key, [])]
            if got != wanted:
                found.append(f"{table} {' '.join(names)}: expected {wanted}, got {got}")
    if table in LISTED_IN_FULL:
        found += [f"{table}: did not expect {rows}" for rows in unclaimed.values()]
    return found


def _spelt_out(column, cell):
    assert cell.strip(), f"{column} is empty"
    if column == "day":
        return map(str, days_in(cell))
    if column == "hour":
        return [str(hour) for span in cell.split() for hour in hours_in(span)]
    return cell.split()
