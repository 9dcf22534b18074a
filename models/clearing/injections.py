"""A schedule as the network sees it: by bus, and by province."""

import numpy as np

from gridsettle.models.clearing.network import Floats
from gridsettle.schemas.clearing.case import Case
from gridsettle.schemas.clearing.results import Schedule


def slack_mw(case: Case, schedule: Schedule, constraint: str) -> Floats:
    """Bus by period, of lost load or of surplus."""
    index = {bus.bus_id: at for at, bus in enumerate(case.buses)}
    mw = np.zeros((len(case.buses), case.periods))
    for shortage in schedule.shortages:
        if shortage.constraint == constraint and shortage.element_id is not None:
            mw[index[shortage.element_id], shortage.period - 1] += shortage.mw
    return mw


def served_mw(case: Case, schedule: Schedule) -> Floats:
    """Bus by period."""
    load = np.array([bus.load_mw for bus in case.buses], float)
    for at, bus in enumerate(case.buses):
        load[at] -= schedule.declined_mw.get(bus.bus_id, 0)
    return load - slack_mw(case, schedule, "load")


def injections_mw(case: Case, schedule: Schedule) -> Floats:
    """Bus by period: what is put in, less what is taken out."""
    index = {bus.bus_id: at for at, bus in enumerate(case.buses)}
    mw = -served_mw(case, schedule) - slack_mw(case, schedule, "surplus")
    for unit in case.units:
        mw[index[unit.bus_id]] += schedule.mw[unit.unit_id]
    for infeed in case.infeeds:
        mw[index[infeed.bus_id]] += schedule.infeed_mw.get(infeed.infeed_id, infeed.schedule_mw)
    return mw


def exports_mw(case: Case, schedule: Schedule) -> dict[str, Floats]:
    """Each province's net export over its lines."""
    exports = {province.province_id: np.zeros(case.periods) for province in case.provinces}
    for bus, mw in zip(case.buses, injections_mw(case, schedule), strict=True):
        exports[bus.province_id] += mw
    return exports
