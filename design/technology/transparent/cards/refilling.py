"""Puts today's traffic on the carriers that a segment had in an earlier design."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from design.model import Carrier, Client, Segment, Stop
from design.technology.transparent.cards.card_list import stands, takes
from design.technology.transparent.cards.payload import GBPS_ROUNDING, Payload, payload_from
from design.technology.transparent.cards.plans import CardPlanner, Plan, PlannedCarrier
from design.technology.transparent.cards.pools import hubs_of
from inventory.catalog import Mode
from inventory.parts import Part


class SegmentEnd(NamedTuple):
    """One end of a segment."""

    stop: Stop
    regenerates: bool  # it is not an end of the trunk


class Refill(NamedTuple):
    """The earlier carriers that still hold anything, and the traffic that they have no room for."""

    plan: Plan
    left: tuple[Client, ...]


def refilled(
    planner: CardPlanner, segment: Segment, ends: Sequence[SegmentEnd], clients: Iterable[Client]
) -> Refill:
    """Leave each carrier the clients that it has, and give the rest the free ports and Gb/s."""
    demands = planner.network.demands
    modes = {mode.name: mode for mode in planner.cards.modes}
    carriers = [
        _LitCarrier(planner, carrier, modes[segment.mode_of(carrier)], ends)
        for carrier in segment.carriers
        if segment.mode_of(carrier) in modes
    ]
    left = {client.demand: client.gbps for client in clients}
    for carrier in carriers:
        for client in carrier.earlier.clients:
            if client.demand in left:
                left[client.demand] -= carrier.add(
                    client.demand, min(client.gbps, left[client.demand])
                )
    for name in sorted(left, key=lambda name: -(demands[name].client_gbps or 0)):
        # A carrier that has lost all its clients can go dark, unless it is needed.
        for carrier in sorted(carriers, key=lambda carrier: -carrier.gbps / carrier.mode.gbps):
            left[name] -= carrier.add(name, left[name])
    plan = tuple(carrier.planned() for carrier in carriers if carrier.gbps)
    rest = (Client(name, round(gbps, 9)) for name, gbps in left.items() if gbps > GBPS_ROUNDING)
    return Refill(plan, tuple(rest))


class _LitCarrier:
    """An earlier carrier, while it is being filled."""

    def __init__(
        self, planner: CardPlanner, earlier: Carrier, mode: Mode, ends: Sequence[SegmentEnd]
    ) -> None:
        self._planner = planner
        self._ends = ends
        self.earlier = earlier
        self.mode = mode
        self.gbps = 0.0
        self._held: dict[str, float] = {}
        # At each end: its own card if that is still to be had, and otherwise any.
        self._cards = [
            [own] if (own := self._own_card(name, end)) else list(planner.choices.useful)
            for name, end in zip(earlier.parts or ("", ""), ends, strict=True)
        ]

    def add(self, demand: str, gbps: float) -> float:
        """Take on as much as fits of a demand's Gb/s, in whole circuits, and return how much."""
        rate = self._planner.network.demands[demand].client_gbps
        gbps = min(gbps, self.mode.gbps - self.gbps)
        if rate:
            gbps = int(gbps / rate + 1e-9) * rate
        while gbps > GBPS_ROUNDING:
            held = self._held | {demand: self._held.get(demand, 0) + gbps}
            if all(self._able(held, *end) for end in zip(self._cards, self._ends, strict=True)):
                self._held = held
                self.gbps += gbps
                return gbps
            gbps -= rate or gbps
        return 0.0

    def planned(self) -> PlannedCarrier:
        """Return the carrier. Other cards may stand in where too few of its own are left."""
        clients = _clients(self._held)
        start, end = (
            tuple(dict.fromkeys(self._able(self._held, [*own, *self._planner.choices.useful], end)))
            for own, end in zip(self._cards, self._ends, strict=True)
        )
        hubs = hubs_of(self._planner.network, clients)
        return PlannedCarrier(self.mode, clients, (start, end), hubs, self.earlier)

    def _own_card(self, name: str, end: SegmentEnd) -> Part | None:
        card = self._planner.cards.named.get(name)
        if not card or not takes(card, self.mode, Payload()) or not stands(card, end.regenerates):
            return None
        is_there = self._planner.installed.at[end.stop]["coherent_transponder", name]
        return card if is_there or not card.discontinued else None

    def _able(self, held: dict[str, float], cards: Iterable[Part], end: SegmentEnd) -> list[str]:
        network = self._planner.network
        payload = payload_from((gbps, network.demands[n].client_gbps) for n, gbps in held.items())
        in_shelf = end.regenerates or end.stop.site in hubs_of(network, _clients(held))
        return [c.name for c in cards if takes(c, self.mode, payload) and stands(c, in_shelf)]


def _clients(held: dict[str, float]) -> tuple[Client, ...]:
    return tuple(Client(name, round(gbps, 9)) for name, gbps in held.items())
