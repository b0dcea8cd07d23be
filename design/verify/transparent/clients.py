"""Checks that a segment's carriers hold its traffic: in their rates, and in their cards' ports."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from design.model import Carrier, Segment
from fiberloom_common.errors import did_you_mean
from inventory.catalog import Catalog, Mode
from inventory.model import Demand

_ROUNDING_GBPS = 1e-5


class ClientChecks:
    """Holds carriers against one catalog. Their modes must be in it."""

    def __init__(self, catalog: Catalog, is_draft: bool = False) -> None:
        """`is_draft`: a segment may still lack its carriers, and a carrier its parts or clients."""
        self._is_draft = is_draft
        self._modes = {mode.name: mode for mode in catalog.modes}
        self._cards = {part.name: part for part in catalog.parts if part.is_card}

    def faults(self, segment: Segment, demands: Sequence[Demand]) -> Iterator[str]:
        """Yield why a segment does not carry just these demands."""
        carriers = segment.carriers
        if self._is_draft and not carriers:
            return
        if not self._cards:
            yield from self._rate_faults(segment, demands)
            if any(carrier.parts or carrier.clients for carrier in carriers):
                yield "a carrier names parts or clients, and the price list has no transponder"
            return
        yield from self._carrier_faults(segment, demands)
        if self._is_draft and not all(carrier.clients for carrier in carriers):
            yield from self._rate_faults(segment, demands)
        else:
            yield from _traffic_faults(segment, demands)

    def _carrier_faults(self, segment: Segment, demands: Sequence[Demand]) -> Iterator[str]:
        by_name = {demand.name: demand for demand in demands}
        for number, carrier in enumerate(segment.carriers, 1):
            mode = self._modes[segment.mode_of(carrier)]
            faults = list(_client_faults(carrier, mode, by_name))
            if not faults and (carrier.parts or not self._is_draft):
                faults += self._card_faults(carrier, mode, by_name)
            yield from (f"carrier {number} {fault}" for fault in faults)

    def _rate_faults(self, segment: Segment, demands: Sequence[Demand]) -> Iterator[str]:
        """Check that the carriers' rates add up to the traffic, however it is divided."""
        gbps = math.fsum(demand.gbps or 0 for demand in demands)
        modes = self._modes
        capacity = math.fsum([modes[one.mode or segment.mode].gbps for one in segment.carriers])
        if capacity < gbps * (1 - 1e-9):
            yield f"its carriers hold {capacity:,g} Gb/s of {gbps:,g}"

    def _card_faults(
        self, carrier: Carrier, mode: Mode, demands: Mapping[str, Demand]
    ) -> Iterator[str]:
        """Check that each end's card runs the carrier's mode, and has ports for its circuits."""
        if len(carrier.parts) != 2:
            yield "does not name one part for each of its two ends"
            return
        circuits = Counter[float]()  # by rate
        for client in carrier.clients:
            if rate := demands[client.demand].client_gbps:
                circuits[rate] += _circuits(client.gbps, rate)
        for name in dict.fromkeys(carrier.parts):
            if not name:
                continue  # an installed transponder that names no part takes anything
            card = self._cards.get(name)
            if card is None:
                hint = did_you_mean(name, self._cards)
                unknown = f"names {name!r}, which is no transponder or pluggable of the price list"
                yield f"{unknown} ({hint})" if hint else unknown
                continue
            if card.modes and mode.name not in card.modes:
                yield f"runs {mode.name}, and {name} runs only {', '.join(card.modes)}"
            for rate, count in circuits.items() if card.clients else ():
                ports = sum(ports.count for ports in card.clients if ports.gbps == rate)
                if count > ports:
                    yield f"needs {count} client ports of {rate:g} Gb/s, and {name} has {ports}"


def _client_faults(carrier: Carrier, mode: Mode, demands: Mapping[str, Demand]) -> Iterator[str]:
    """Check that a carrier holds whole circuits of these demands, within its rate."""
    for client in carrier.clients:
        demand = demands.get(client.demand)
        if demand is None:
            yield f"holds {client.demand}, which this path does not carry"
        elif not 0 < client.gbps < math.inf:
            yield f"holds {client.gbps:g} Gb/s of {client.demand}"
        elif _in_whole_circuits(client.gbps, demand) > client.gbps + _ROUNDING_GBPS:
            yield (
                f"holds {client.gbps:g} Gb/s of {client.demand}, "
                f"whose circuits of {demand.client_gbps:g} Gb/s cannot be divided"
            )
    gbps = sum(client.gbps for client in carrier.clients)
    if gbps > mode.gbps + _ROUNDING_GBPS:
        yield f"holds {gbps:,g} Gb/s, and {mode.name} carries {mode.gbps:,g}"


def _traffic_faults(segment: Segment, demands: Sequence[Demand]) -> Iterator[str]:
    """Check that the clients of all a segment's carriers add up to each demand."""
    held: dict[str, float] = {}
    for carrier in segment.carriers:
        for client in carrier.clients:
            held[client.demand] = held.get(client.demand, 0) + client.gbps
    for demand in demands:
        due = _in_whole_circuits(demand.gbps or 0, demand)
        gbps = held.get(demand.name, 0)
        if not math.isclose(gbps, due, rel_tol=1e-9, abs_tol=_ROUNDING_GBPS):
            yield f"its carriers hold {gbps:,g} Gb/s of {demand.name}, which has {due:,g}"


def _in_whole_circuits(gbps: float, demand: Demand) -> float:
    """Return the room that some of a demand takes. A partly used circuit takes its whole rate."""
    rate = demand.client_gbps
    return _circuits(gbps, rate) * rate if rate else gbps


def _circuits(gbps: float, rate: float) -> int:
    return math.ceil(gbps / rate - 1e-9)
