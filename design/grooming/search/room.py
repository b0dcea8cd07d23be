"""The room that live trunks have left, which new circuits can take for nothing."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from design.arrays import Floats
from design.grooming.search.tariff import BULK, gbps_with_ports
from design.model import Carrier, Segment, Trunk
from design.technology.transparent.cards.card_list import UNNAMED, stands
from design.technology.transparent.cards.payload import circuits_in
from inventory.model import Network


@dataclass
class Room:
    """The free Gb/s between two nodes: in all, and then for each client rate alone.

    Row 0 is for any circuit, and row 1 for one that needs room on a backup too.
    """

    for_direct: Floats
    for_groomed: Floats  # without the pluggables that cannot stand at a hub
    trunk: Trunk  # the roomiest

    def take(self, rate: int, gbps: float, protected: bool) -> bool:
        """Give a circuit between the same two nodes its room, and return whether it fits."""
        columns = [0, 1 + rate]
        if self.for_direct[int(protected), columns].min() < gbps - 1e-9:
            return False
        self.for_direct[: 1 + protected, columns] -= gbps
        self.for_direct = np.minimum.accumulate(self.for_direct, axis=0)
        self.for_groomed = np.minimum(self.for_groomed, self.for_direct)
        return True


def rooms_of(
    network: Network, trunks: Iterable[Trunk], staying: Collection[str], rates: Sequence[float]
) -> dict[frozenset[str], Room]:
    """Return, by their two ends, the room of the trunks that still carry a demand that stays."""
    gauge = _Gauge(network, staying, rates)
    rooms: defaultdict[frozenset[str], list[Room]] = defaultdict(list)
    for trunk in trunks:
        if not trunk.dedicated and any(name in staying for name in trunk.demands):
            room = Room(gauge.of_trunk(trunk, False), gauge.of_trunk(trunk, True), trunk)
            rooms[frozenset((trunk.origin, trunk.destination))].append(room)
    return {
        ends: Room(
            np.sum([room.for_direct for room in several], axis=0),
            np.sum([room.for_groomed for room in several], axis=0),
            max(several, key=lambda room: float(room.for_direct[0, 0])).trunk,
        )
        for ends, several in rooms.items()
    }


class _Gauge:
    """Measures free room, as a row of a `Room`."""

    def __init__(self, network: Network, staying: Collection[str], rates: Sequence[float]) -> None:
        self._demands = {name: network.demands[name] for name in staying}
        self._rates = rates
        self._mode_gbps = {mode.name: mode.gbps for mode in network.catalog.modes}
        self._parts = {part.name: part for part in network.catalog.parts}
        self._has_cards = network.catalog.has_cards

    def of_trunk(self, trunk: Trunk, in_shelf: bool) -> Floats:
        backed = [name for name in trunk.demands if name not in trunk.unprotected]
        working = self._of_path(trunk.working, trunk.demands, in_shelf)
        backup = self._of_path(trunk.backup, backed, in_shelf) if trunk.backup else 0.0
        return np.array([working, np.minimum(working, backup)])

    def _of_path(self, segments: Sequence[Segment], names: Iterable[str], in_shelf: bool) -> Floats:
        gbps = sum(self._demands[name].gbps or 0 for name in names if name in self._demands)
        rows: Floats = np.array([self._of_segment(each, gbps, in_shelf) for each in segments])
        return np.asarray(rows.min(axis=0))

    def _of_segment(self, segment: Segment, gbps: float, in_shelf: bool) -> Floats:
        carriers = [(c, self._mode_gbps.get(segment.mode_of(c), 0.0)) for c in segment.carriers]
        if self._has_cards and all(carrier.clients for carrier, _ in carriers):
            rows = [self._of_carrier(carrier, rate, in_shelf) for carrier, rate in carriers]
            return np.asarray(np.sum(rows, axis=0))
        free = max(sum(rate for _, rate in carriers) - gbps, 0.0)
        return np.full(1 + len(self._rates), free)

    def _of_carrier(self, carrier: Carrier, mode_gbps: float, in_shelf: bool) -> list[float]:
        cards = [self._parts.get(name, UNNAMED) for name in carrier.parts] or [UNNAMED]
        clients = [client for client in carrier.clients if client.demand in self._demands]
        free = max(mode_gbps - sum(client.gbps for client in clients), 0.0)
        if not all(stands(card, in_shelf) for card in cards):
            free = 0.0
        ports = Counter[float]()
        for client in clients:
            if (rate := self._demands[client.demand].client_gbps or BULK) != BULK:
                ports[rate] += circuits_in(client.gbps, rate)
        by_rate = (
            min(gbps_with_ports(card, free, rate, ports[rate]) for card in cards)
            for rate in self._rates
        )
        return [free, *by_rate]
