"""The packings of a payload among which the search chooses on each segment.

No one packing is best everywhere. A longer segment rules out modes, a regenerator rules out most
pluggables, dear fiber favours few slots, and a card that is at hand costs nothing. So a payload is
packed under several views of the prices, and under each for ever longer reach.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from design.technology.transparent.cards.card_list import CardList, stands, takes
from design.technology.transparent.cards.packing import PackedCarrier, Packer
from design.technology.transparent.cards.payload import Payload, payload_from
from design.technology.transparent.noise import noise_budget, penalty_db
from inventory.catalog import Catalog, Mode
from inventory.parts import Part

_MOST_CHOICES = 24
_MOST_PART_FILLS = 3  # the counts of one installed card that are tried, if it can do only a part
_LAST_RESORT = 100  # times the dearest price: of a card that is not sold, or of a slot that is dear
_FAVOURED = 1e-3  # times its price


class Choice(NamedTuple):
    """One packing, with the names of the cards that can end each of its carriers."""

    carriers: tuple[PackedCarrier, ...]
    cards: tuple[tuple[str, ...], ...]


class _View(NamedTuple):
    """One way to look at the prices."""

    in_shelf: tuple[bool, bool]  # by end
    favourite: str | None = None  # a card that is all but free
    dense: bool = False  # slots count for more than cards


class PackingChoices:
    """Lists packings, and remembers them."""

    def __init__(self, cards: CardList) -> None:
        self._cards = cards
        catalog = cards.prices.network.catalog
        self._modes = {mode.name: mode for mode in cards.modes}
        reach = {mode.name: _reach(catalog, mode) for mode in cards.modes}
        # By mode: those that reach no further, itself included.
        self.no_further = {
            name: frozenset(
                other for other, its in reach.items() if all(map(float.__le__, its, figures))
            )
            for name, figures in reach.items()
        }
        self.useful = _useful_cards(cards)
        dearest = max((cards.price(card) for card in cards.on_sale), default=0)
        self._last_resort = _LAST_RESORT * (dearest or 1)
        self._packer = cache(self._make_packer)
        self._known = cache(self._choices)
        self.able = cache(self._able)
        # Whether some carriers hold a payload depends on its Gb/s only in steps of this size.
        rates = [mode.gbps for mode in cards.modes]
        self._step = math.gcd(*map(int, rates)) if all(r == int(r) for r in rates) else 0

    def of(
        self,
        payload: Payload,
        hubs: tuple[bool, bool],
        installed: Iterable[tuple[str, int]],
        modes: Collection[str] | None = None,
    ) -> list[Choice]:
        """Return the choices for a payload, which may hold some more bulk than it has.

        `hubs` says at which ends of the trunk a circuit changes trunk. `installed` has the cards at
        those two ends, each with its count at one of them.
        """
        if payload.bulk and self._step:
            gbps = math.ceil(payload.gbps / self._step - 1e-9) * self._step
            payload = Payload(payload.circuits, round(gbps - Payload(payload.circuits).gbps, 9))
        counts = frozenset((name, min(count, _MOST_PART_FILLS)) for name, count in installed)
        allowed = frozenset(self._modes if modes is None else modes)
        return self._known(payload, hubs, counts, allowed)

    def _able(self, mode: str, circuits: tuple[tuple[float, int], ...]) -> tuple[str, ...]:
        """Return the cards that can end a carrier, the cheapest first."""
        held = self._modes[mode], Payload(circuits)
        return tuple(card.name for card in self.useful if takes(card, *held))

    def _choices(
        self,
        payload: Payload,
        hubs: tuple[bool, bool],
        installed: frozenset[tuple[str, int]],
        modes: frozenset[str],
    ) -> list[Choice]:
        kept: list[Choice] = []
        for carriers in dict.fromkeys(self._packings(payload, hubs, installed, modes)):
            cards = tuple(self.able(mode.name, held.circuits) for mode, held in carriers)
            choice = Choice(carriers, cards)
            if not any(self._is_no_worse(rival, choice) for rival in kept):
                kept = [rival for rival in kept if not self._is_no_worse(choice, rival)]
                kept.append(choice)
        return kept[:_MOST_CHOICES]

    def _packings(
        self,
        payload: Payload,
        hubs: tuple[bool, bool],
        installed: frozenset[tuple[str, int]],
        modes: frozenset[str],
    ) -> Iterator[tuple[PackedCarrier, ...]]:
        """Yield packings, those that are most often needed first."""
        shelves = [hubs, (True, True), (hubs[0], True), (True, hubs[1]), (False, False)]
        if not any(card.is_pluggable for card in self.useful):
            shelves = [hubs]
        for view in dict.fromkeys([*map(_View, shelves), _View(hubs, dense=True)]):
            yield from (carriers for carriers, _ in self._by_reach(payload, view, modes))
        counts = dict(sorted(installed))  # the greater of each card's two
        for card in sorted(self.useful, key=lambda card: card.name not in counts):
            if card.discontinued and card.name not in counts:
                continue
            for carriers, allowed in self._by_reach(payload, _View(hubs, card.name), modes):
                yield carriers
                packer = self._packer(_View(hubs), allowed)
                yield from _in_part(carriers, card, counts.get(card.name, 0), packer)

    def _by_reach(
        self, payload: Payload, view: _View, modes: frozenset[str]
    ) -> Iterator[tuple[tuple[PackedCarrier, ...], frozenset[str]]]:
        """Yield the cheapest packing and then those that reach further, with the modes allowed."""
        queue = [modes]
        for allowed in queue:
            if not (packing := self._packer(view, allowed).packing(payload)):
                continue
            yield packing.carriers, allowed
            used = sorted({mode.name for mode, _ in packing.carriers})
            for name in used:
                is_limiting = all(
                    name in self.no_further[other] for other in self.no_further[name] & {*used}
                )
                further = allowed - self.no_further[name]
                if is_limiting and further and further not in queue:
                    queue.append(further)

    def _make_packer(self, view: _View, modes: frozenset[str]) -> Packer:
        def price(card: Part, in_shelf: bool) -> float:
            new = self._cards.price(card, in_shelf)
            if card.name == view.favourite:
                return _FAVOURED * (new if new < math.inf else self._last_resort / _LAST_RESORT)
            return min(new, self._last_resort)

        prices = [
            {card: price(card, end) for card in self.useful if stands(card, end)}
            for end in view.in_shelf
        ]
        allowed = (mode for name, mode in self._modes.items() if name in modes)
        slot_price = self._last_resort / _LAST_RESORT if view.dense else 0.0
        return Packer(allowed, prices, slot_price)

    def _is_no_worse(self, one: Choice, other: Choice) -> bool:
        """Return whether one choice reaches as far, in no more slots and on the other's cards."""
        if len(one.carriers) > len(other.carriers) or _slots(one) > _slots(other):
            return False
        other_modes = {mode.name for mode, _ in other.carriers}
        if any(self.no_further[mode.name].isdisjoint(other_modes) for mode, _ in one.carriers):
            return False
        unmatched = Counter(other.cards)
        for cards, count in sorted(Counter(one.cards).items(), key=lambda item: len(item[0])):
            for its in unmatched:
                if set(its).issubset(cards):
                    matched = min(count, unmatched[its])
                    unmatched[its] -= matched
                    count -= matched
            if count:
                return False
        return True


def _slots(choice: Choice) -> int:
    return sum(mode.slots for mode, _ in choice.carriers)


def _reach(catalog: Catalog, mode: Mode) -> tuple[float, ...]:
    """Return a mode's limits. A mode with no less of each crosses all but a sliver of the same."""
    most_db = penalty_db(mode, mode.max_km, mode.max_pmd_ps**2)
    budgets = noise_budget(catalog, mode), noise_budget(catalog, mode, most_db)
    return *budgets, float(mode.max_km), float(mode.max_pmd_ps)


def _in_part(
    carriers: tuple[PackedCarrier, ...], card: Part, most: int, packer: Packer
) -> Iterator[tuple[PackedCarrier, ...]]:
    """Yield packings that keep the fullest few of a card's carriers, and pack the rest anew."""
    fullest = sorted(carriers, key=lambda one: (not takes(card, *one), -one.payload.gbps))
    for count in range(1, min(most, len(carriers) - 1) + 1):
        rest = [held for _, held in fullest[count:]]
        circuits = [(rate * n, rate) for held in rest for rate, n in held.circuits]
        left = payload_from([*circuits, *((held.bulk, None) for held in rest)])
        if packing := packer.packing(left):
            yield (*fullest[:count], *packing.carriers)


def _useful_cards(cards: CardList) -> list[Part]:
    """Return the cards that are installed or that no cheaper one equals, the cheapest first."""
    rates = {ports.gbps for card in cards.cards for ports in card.clients}

    def equals(one: Part, other: Part) -> bool:
        if one.discontinued or cards.price(one, True) > cards.price(other, True):
            return False
        if any(other.runs(mode.name) and not one.runs(mode.name) for mode in cards.modes):
            return False
        if not one.clients or not other.clients:
            return not one.clients
        return all((one.ports_for(rate) or 0) >= (other.ports_for(rate) or 0) for rate in rates)

    useful: list[Part] = []
    for card in sorted(cards.cards, key=cards.price):
        if card.name in cards.installed or not any(equals(rival, card) for rival in useful):
            useful.append(card)
    return useful
