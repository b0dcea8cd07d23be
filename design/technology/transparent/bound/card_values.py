"""Counts cards in money, so that all those at a site make one pool.

A design's cards cost at least the sum of their values, less a credit for each that is installed.
A card on sale is valued at its price. Any other must be installed, so any value is sound for it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from design.model import Stop
from design.prices import Prices
from design.technology.transparent.bound.least_prices import usable_units
from design.technology.transparent.cards.card_list import CardList, stands
from design.technology.transparent.cards.pools import pool_stop
from inventory.catalog import Mode
from inventory.parts import Part

_UNITS_IN_THE_DEAREST = 256  # routes hold whole amounts, so a unit must be small


class CardValues:
    """The value of each card that a design may use, and the credit for those at each site."""

    def __init__(self, prices: Prices) -> None:
        self._prices = prices
        listed = CardList(prices)
        self.modes = listed.modes
        self.cards = {card.name: card for card in listed.cards}
        self._values = {card.name: self._value_among(listed, card) for card in listed.cards}
        # The money that stands for one transponder in the relaxed network.
        self.unit = max(self._values.values(), default=0.0) / _UNITS_IN_THE_DEAREST or 1.0

        self._credit: defaultdict[Stop, float] = defaultdict(float)
        self.installed = Counter[tuple[Stop, str]]()  # cards, by `pool_stop` and part
        # Whatever is installed, a pool's cards cost at least this share of their value.
        self.running_share = 1.0
        for unit in usable_units(prices.network, ("coherent_transponder", "pluggable_host")):
            place = pool_stop(Stop(unit.site, unit.site_kind, unit.link))
            if unit.kind == "coherent_transponder":
                self.installed[place, unit.part or ""] += unit.quantity
                value = self._values.get(unit.part or "", 0.0)
            else:
                value = prices.new_unit(unit.kind, unit.part)
            running = prices.installed_unit(unit.kind, unit.part)
            if value > running:
                self._credit[place] += unit.quantity * (value - running)
                self.running_share = min(self.running_share, running / value)

    def of(self, card: Part, in_shelf: bool) -> float:
        """Return the value of a card with any host that it needs, or infinity if it has none."""
        if not stands(card, in_shelf):
            return math.inf
        needs_host = in_shelf and card.is_pluggable
        host = self._prices.new_unit("pluggable_host", card.name) if needs_host else 0.0
        return self._values[card.name] + host

    def credit_at(self, stop: Stop) -> float:
        """Return the most that the cards installed at a site can save."""
        return self._credit.get(pool_stop(stop), 0.0)

    def running_and_purchase(self, card: Part) -> tuple[float, float]:
        """Return what it costs to run a card, and to buy it."""
        return self._prices.installed_unit("coherent_transponder", card.name or None), card.price

    def room(self, parts: Iterable[str], mode: Mode, rate: float) -> int:
        """Return how many circuits of a rate fit a carrier that has cards of these parts."""
        ports = (self.cards[part].ports_for(rate) for part in parts)
        return min([int(mode.gbps / rate + 1e-9), *(n for n in ports if n is not None)])

    @property
    def credit(self) -> float:
        """The most that all installed cards can save."""
        return sum(self._credit.values())

    def _value_among(self, listed: CardList, card: Part) -> float:
        """Value a card that is not on sale as its replacement, which makes no route cheaper."""
        if not card.discontinued:
            return listed.price(card)
        replacements = [listed.price(new) for new in listed.on_sale if self._replaces(new, card)]
        if replacements:
            return min(replacements)
        if card.name:
            return self._prices.new_unit("coherent_transponder", card.name)
        return max(map(listed.price, listed.on_sale), default=0.0)

    def _replaces(self, new: Part, old: Part) -> bool:
        """Return whether a card does all that another does."""
        has_modes = all(new.runs(mode.name) for mode in self.modes if old.runs(mode.name))
        has_ports = not new.clients or (
            bool(old.clients)
            and all((new.ports_for(ports.gbps) or 0) >= ports.count for ports in old.clients)
        )
        return has_modes and has_ports and (old.is_pluggable or not new.is_pluggable)
