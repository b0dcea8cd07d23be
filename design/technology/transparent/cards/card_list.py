"""Which cards of a price list can take a payload in a mode, and what each costs where it stands."""

import math
from collections.abc import Iterable

from design.prices import Prices
from design.technology.transparent.cards.payload import GBPS_ROUNDING, Payload, payload_of
from inventory.catalog import Mode
from inventory.model import Demand, EquipmentKind
from inventory.parts import Part
from inventory.report import listed

Unit = tuple[EquipmentKind, str]
"""A card or a host: its kind of equipment, and the name of the card."""

UNNAMED = Part("", "transponder", 0.0, discontinued=True)
"""An installed transponder that names no part. It runs any mode for any client."""


def takes(card: Part, mode: Mode, payload: Payload) -> bool:
    """Return whether a card can end one carrier that holds a payload."""
    if not card.runs(mode.name) or payload.gbps > mode.gbps + GBPS_ROUNDING:
        return False
    ports = ((card.ports_for(rate), count) for rate, count in payload.circuits)
    return all(most is None or count <= most for most, count in ports)


def stands(card: Part, in_shelf: bool) -> bool:
    """Return whether a card can be at a place. One with no router at hand is `in_shelf`.

    That is so at a regenerator, and where a circuit changes trunk.
    """
    return not (in_shelf and card.is_pluggable and card.host_price is None)


def units_of(card: Part, in_shelf: bool) -> tuple[Unit, ...]:
    """Return what one end of a carrier takes: its card, and for a pluggable in a shelf its host."""
    itself: Unit = "coherent_transponder", card.name
    return (itself, ("pluggable_host", card.name)) if in_shelf and card.is_pluggable else (itself,)


class CardList:
    """The cards that a design may use: those on sale, and the others that are installed."""

    def __init__(self, prices: Prices) -> None:
        network = prices.network
        catalog = network.catalog
        self.prices = prices
        self.modes = tuple(mode for mode in catalog.modes if mode.slots <= catalog.slots_per_pair)
        installed = {
            unit.part or ""
            for unit in network.equipment.values()
            if unit.kind == "coherent_transponder"
        }
        self.cards = tuple(
            card
            for card in (*catalog.parts, UNNAMED)
            if card.is_card and (not card.discontinued or card.name in installed)
        )
        self.on_sale = tuple(card for card in self.cards if not card.discontinued)
        self.named = {card.name: card for card in self.cards}
        self.installed = frozenset(installed.intersection(self.named))  # at any site
        self._unit_prices: dict[tuple[Unit, bool], float] = {}

    def unit_price(self, unit: Unit, installed: bool = False) -> float:
        """Return the price of one card or one host, or infinity if none is sold.

        One that is `installed` costs only what it takes to run it.
        """
        if (unit, installed) not in self._unit_prices:
            kind, name = unit
            if installed:
                price = self.prices.installed_unit(kind, name or None)
            else:
                price = math.inf if self.named[name].discontinued else self.prices.new_unit(*unit)
            self._unit_prices[unit, installed] = price
        return self._unit_prices[unit, installed]

    def price(self, card: Part, in_shelf: bool = False, installed: bool = False) -> float:
        """Return the price of one card with any host that it needs, or infinity if none is sold.

        If `installed`, both are there already, and cost only what it takes to run them.
        """
        if not stands(card, in_shelf):
            return math.inf
        return sum(self.unit_price(unit, installed) for unit in units_of(card, in_shelf))

    def cheapest_price(self, mode: Mode, payload: Payload, in_shelf: bool = False) -> float:
        """Return the price of the cheapest new card for one end of a carrier, or infinity."""
        able = (card for card in self.on_sale if takes(card, mode, payload))
        return min((self.price(card, in_shelf) for card in able), default=math.inf)

    def can_carry(self, client_gbps: float | None, cards: Iterable[Part]) -> bool:
        """Return whether any of some cards can take one circuit of a rate, or bulk for None."""
        payload = Payload(((client_gbps, 1),)) if client_gbps else Payload()
        return any(takes(card, mode, payload) for card in cards for mode in self.modes)

    def obstacle(self, demand: Demand) -> str | None:
        """Return why no card at all can carry a demand, with a remedy. None if one can."""
        if self.can_carry(demand.client_gbps, self.cards):
            return None
        return self.no_card_on_sale(demand)

    def no_card_on_sale(self, demand: Demand) -> str | None:
        """Return why no card that can be bought carries a demand, or None if one does."""
        if self.can_carry(demand.client_gbps, self.on_sale):
            return None
        if not payload_of([demand]).circuits or not self.can_carry(None, self.on_sale):
            return (
                "No part can carry it: no card on the price list runs a mode that fits the band. "
                "Add a transponder to the list."
            )
        rates = sorted({ports.gbps for card in self.on_sale for ports in card.clients})
        others = [f"{rate:g}" for rate in rates if self.can_carry(rate, self.on_sale)]
        other_rates = f" The list has ports for {listed(others)} Gb/s." if others else ""
        return (
            f"No part can carry it: no card on the price list takes a circuit of "
            f"{demand.client_gbps:g} Gb/s.{other_rates} Add such a card, or change the demand's "
            "client_gbps."
        )
