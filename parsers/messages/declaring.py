"""An aggregator's declaration of readiness, made from the registry."""

from collections.abc import Collection
from datetime import date

from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.messages import DeviceDeclaration, ObjectDeclaration
from gridsettle.schemas.registry import Aggregator, Registry


def the_aggregator(registry: Registry, aggregator_id: str | None) -> Aggregator:
    """The one named, or the only one."""
    if aggregator_id is None and len(registry.aggregator_by_id) == 1:
        return next(iter(registry.aggregator_by_id.values()))
    if aggregator_id in registry.aggregator_by_id:
        return registry.aggregator_by_id[aggregator_id]
    if not registry.aggregators:
        raise GridsettleError("The registry has no aggregator. Add one to aggregators.csv.")
    cause = f"has no aggregator {aggregator_id}" if aggregator_id else "has several aggregators"
    known = ", ".join(registry.aggregator_by_id)
    raise GridsettleError(f"The registry {cause}. Give --aggregator one of: {known}.")


def declare(
    registry: Registry,
    aggregator_id: str,
    day: date,
    unready_objects: Collection[str] = (),
    unready_devices: Collection[str] = (),
) -> list[ObjectDeclaration]:
    """Every object under contract that day. One with no ready device is not ready."""
    devices = {
        term.object_id: [d.device_id for d in registry.devices_on(term.object_id, day)]
        for term in registry.terms_of(aggregator_id)
        if term.covers(day)
    }
    if not devices:
        raise GridsettleError(
            f"Aggregator {aggregator_id} has no object under contract on {day}. "
            "Check the day, and the dates in objects.csv."
        )
    # A misspelt id would leave its object declared ready, and liable to be called.
    unknown = [f"object {name}" for name in sorted({*unready_objects} - devices.keys())]
    unknown += [
        f"device {name}" for name in sorted({*unready_devices}.difference(*devices.values()))
    ]
    if unknown:
        raise GridsettleError(
            f"On {day} aggregator {aggregator_id} has no {' and no '.join(unknown)} "
            "under contract. Check the ids against the registry."
        )
    declarations = []
    for object_id, device_ids in sorted(devices.items()):
        own = [
            DeviceDeclaration(
                name, object_id not in unready_objects and name not in unready_devices
            )
            for name in sorted(device_ids)
        ]
        declarations.append(ObjectDeclaration(object_id, any(d.is_ready for d in own), own))
    return declarations
