"""The limits on a network's flows: with every line in service, and after the loss of one.

When line k trips and the injections stay, a share of its flow moves to each other line l:

    flow(l) after = flow(l) + LODF(l, k) flow(k)        LODF(l, k) = h(l, k) / (1 - h(k, k))

where h(l, k) is the flow on l of one MW sent from one end of k to the other. Where h(k, k) is 1,
nothing else joins those ends: the loss splits the network, and is left out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.clearing.network import NEGLIGIBLE_FACTOR, Floats, Network, by_period
from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW, Place
from gridsettle.schemas.clearing.case import Case, Security
from gridsettle.schemas.clearing.outcome import LineLoss
from gridsettle.schemas.clearing.results import after_loss

SPLITS_WITHIN = 1e-8
# Losses are taken in batches of about so many flows, so that a large network fits in memory.
BATCH_FLOWS = 2_000_000


class Watched(NamedTuple):
    """A line, and the line whose loss it must withstand, if any. Both are indices."""

    line: int
    lost: int | None = None


class Overload(NamedTuple):
    """How far a flow is over its limit. Periods count from 0."""

    watched: Watched
    period: int
    mw: float


class LineLimits:
    """The limits that a case sets on a network. Flows are arrays, line by period."""

    def __init__(self, case: Case, network: Network, security: Security | None = None) -> None:
        self._case, self._network = case, network
        self._is_secure = (security or case.security) is Security.N_1
        lines = network.lines
        self._normal_mw = by_period([line.limit_mw for line in lines], case.periods)
        stated_mw = by_period([line.emergency_limit_mw for line in lines], case.periods)
        self._emergency_mw = np.where(np.isinf(stated_mw), self._normal_mw, stated_mw)
        self._emergency_mw *= case.emergency_factor
        self.exist = bool(
            np.isfinite(self._normal_mw).any() or (self._is_secure and np.isfinite(stated_mw).any())
        )

    def overloads(self, flows_mw: Floats) -> list[Overload]:
        """Return every limit that the flows break."""
        excess = np.abs(flows_mw) - self._normal_mw
        found = [
            Overload(Watched(line), t, float(excess[line, t]))
            for line, t in np.argwhere(excess > NEGLIGIBLE_MW).tolist()
        ]
        for lost, after_mw in self._after_losses(flows_mw) if self._is_secure else ():
            excess = np.abs(after_mw) - self._emergency_mw
            found += [
                Overload(Watched(line, int(lost[n])), t, float(excess[n, line, t]))
                for n, line, t in np.argwhere(excess > NEGLIGIBLE_MW).tolist()
            ]
        return found

    def limit_mw(self, watched: Watched) -> Floats:
        """Return the limit in each period."""
        limits_mw = self._normal_mw if watched.lost is None else self._emergency_mw
        return np.asarray(limits_mw[watched.line])

    def factors(self, watched: Watched) -> tuple[Floats, float]:
        """Return the flow of one MW at each bus, and the flow that the phase shifts cause alone."""
        network = self._network
        if watched.lost is None:
            return network.ptdf([watched.line])[0], float(network.shift_flows_mw[watched.line])
        pair = [watched.line, watched.lost]
        ptdf, lost = network.ptdf(pair), network.lines[watched.lost]
        sent = ptdf[:, network.bus_index[lost.from_bus]] - ptdf[:, network.bus_index[lost.to_bus]]
        weights = np.array([1, sent[0] / (1 - sent[1])])
        factors = weights @ ptdf
        factors[np.abs(factors) < NEGLIGIBLE_FACTOR] = 0
        return factors, float(weights @ network.shift_flows_mw[pair])

    def place(self, watched: Watched, period: int) -> Place:
        """Name the limit, as a shortage or a binding limit does."""
        lines = self._network.lines
        place = Place.of_line(self._case, lines[watched.line], period)
        if watched.lost is None:
            return place
        name = after_loss(lines[watched.line].line_id, lines[watched.lost].line_id)
        return place._replace(constraint="security", element_id=name)

    def losses(self, flows_mw: Floats) -> list[LineLoss]:
        """Return, for the loss of each line, the most loaded line that is left."""
        lines, limits_mw = self._network.lines, self._emergency_mw
        found = {n: LineLoss(line.line_id, splits_network=True) for n, line in enumerate(lines)}
        for lost, after_mw in self._after_losses(flows_mw):
            for index, flows in zip(lost.tolist(), after_mw, strict=True):
                loading = np.abs(flows) / np.maximum(limits_mw, NEGLIGIBLE_MW)
                loading[np.isinf(limits_mw)] = loading[index] = -1
                line, t = divmod(int(loading.argmax()), self._case.periods)
                found[index] = LineLoss(lines[index].line_id)
                if loading[line, t] >= 0:
                    worst = (
                        lines[line].line_id,
                        t + 1,
                        float(flows[line, t]),
                        float(limits_mw[line, t]),
                    )
                    found[index] = LineLoss(lines[index].line_id, False, *worst)
        return list(found.values())

    def _after_losses(self, flows_mw: Floats) -> Iterator[tuple[NDArray[np.intp], Floats]]:
        """Yield batches of lost lines, with the flows after each: loss by line by period."""
        network, count = self._network, len(flows_mw)
        size = max(BATCH_FLOWS // max(flows_mw.size, 1), 1)
        for first in range(0, count, size):
            lost = np.arange(first, min(first + size, count))
            sent_mw = np.zeros((len(network.bus_ids), len(lost)))
            for n, line in enumerate(network.lines[first : first + size]):
                if line.susceptance_mw_per_rad:
                    sent_mw[
                        [network.bus_index[line.from_bus], network.bus_index[line.to_bus]], n
                    ] = 1, -1
            moved = network.transfers_mw(sent_mw).T
            elsewhere = 1 - moved[np.arange(len(lost)), lost]
            holds = np.abs(elsewhere) > SPLITS_WITHIN
            lost, shares = lost[holds], moved[holds] / elsewhere[holds, np.newaxis]
            shares[np.arange(len(lost)), lost] = -1
            yield lost, flows_mw + shares[:, :, np.newaxis] * flows_mw[lost, np.newaxis, :]


def worst_of_each_line(overloads: list[Overload]) -> list[Overload]:
    """Keep, of a line's overloads after losses in a period, the worst. It often mends the rest."""
    worst: dict[tuple[int, bool, int], Overload] = {}
    for each in overloads:
        key = each.watched.line, each.watched.lost is None, each.period
        if key not in worst or each.mw > worst[key].mw:
            worst[key] = each
    return list(worst.values())
