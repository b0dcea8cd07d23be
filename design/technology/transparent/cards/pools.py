"""The cards and hosts at each site: those that are installed, that paths take, and to be bought."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from design.equipment import unit_price
from design.legs import hub_ends
from design.model import Client, Placed, Segment, Stop
from design.technology.transparent.cards.card_list import CardList, Unit, stands, units_of
from inventory.model import Network

_KINDS = "coherent_transponder", "pluggable_host"
ANY_TRANSPONDER: Unit = "coherent_transponder", ""  # one that names no part


class CardPool(NamedTuple):
    """The units at one site that stand in for each other."""

    stop: Stop  # see `pool_stop`
    unit: Unit


@lru_cache(maxsize=2**14)  # it is asked for at each end of every segment
def at_node(name: str) -> Stop:
    """Return the stop that stands for a node's pools, which serve all its links."""
    return Stop(name, "node", "")


def pool_stop(stop: Stop) -> Stop:
    """Return the stop that stands for the pools at another."""
    return at_node(stop.site) if stop.site_kind == "node" else stop


def stops_along(network: Network, origin: str, segments: Iterable[Segment]) -> list[Stop]:
    """Return the pools' stops at a path's origin, and at the end of each of its segments."""
    stops = [at_node(origin)]
    node = origin
    for segment in segments:
        whole_links = segment.links[:-1] if segment.to_hut else segment.links
        node = network.nodes_along(node, whole_links)[-1]
        at_hut = segment.to_hut and Stop(segment.to_hut, "hut", segment.links[-1])
        stops.append(at_hut or at_node(node))
    return stops


def hubs_of(network: Network, clients: Iterable[Client]) -> frozenset[str]:
    """Return the ends of a trunk at which any of these clients changes trunk."""
    return frozenset(end for one in clients for end in hub_ends(network.demands[one.demand]))


def cards_taken(network: Network, origin: str, segments: Sequence[Segment]) -> Counter[CardPool]:
    """Count the cards and hosts that a path's carriers name."""
    pluggables = {part.name for part in network.catalog.parts if part.is_pluggable}
    stops = stops_along(network, origin, segments)
    taken = Counter[CardPool]()
    for number, segment in enumerate(segments):
        names_parts = any(carrier.parts for carrier in segment.carriers)
        for end, stop in enumerate(stops[number : number + 2]):
            if not names_parts and segment.carriers:
                pool = CardPool(stop, ANY_TRANSPONDER)
                taken[pool] = taken.get(pool, 0) + len(segment.carriers)
                continue
            regenerates = 0 < number + end < len(segments)
            parts = [carrier.parts[end] if carrier.parts else "" for carrier in segment.carriers]
            for part, count in Counter(parts).items():
                taken[CardPool(stop, ("coherent_transponder", part))] += count
            for part, carrier in zip(parts, segment.carriers, strict=True):
                if part in pluggables and (
                    regenerates or stop.site in hubs_of(network, carrier.clients)
                ):
                    taken[CardPool(stop, ("pluggable_host", part))] += 1
    return taken


def spare_taken(
    working: Counter[CardPool], backup: Counter[CardPool], ends: Iterable[str]
) -> Counter[CardPool]:
    """Return what a shared backup needs. At the trunk's ends it retunes the working cards."""
    at_ends = set(map(at_node, ends))
    return backup - Counter({pool: n for pool, n in working.items() if pool.stop in at_ends})


class InstalledCards:
    """The cards and hosts that a network's inventory has."""

    def __init__(self, network: Network) -> None:
        self._catalog = network.catalog
        self.at: defaultdict[Stop, Counter[Unit]] = defaultdict(Counter)
        self._by_link: defaultdict[CardPool, Counter[str]] = defaultdict(Counter)
        for item in network.equipment.values():
            if item.kind in _KINDS:
                stop = pool_stop(Stop(item.site, item.site_kind, item.link))
                # Without cards on the list, any transponder is as good as another.
                unit = item.kind, (self._catalog.has_cards and item.part) or ""
                self.at[stop][unit] += item.quantity
                self._by_link[CardPool(stop, unit)][item.link] += item.quantity

    def count(self, pool: CardPool) -> int:
        return self.at[pool.stop][pool.unit]

    def bill(self, pool: CardPool, quantity: int, link: str) -> Iterator[Placed]:
        """Yield the lines for so many units of a pool, the installed ones first.

        Those that are listed against no link are put on `link`.
        """
        stop, (kind, name) = pool
        part = name or None
        site = stop.site, stop.site_kind
        for its_link, count in sorted(self._by_link[pool].items()):
            if reused := min(count, quantity):
                quantity -= reused
                yield Placed(kind, 1, reused, 0, *site, its_link or link, True, part)
        if quantity:
            cost = quantity * unit_price(self._catalog, kind, part=part)
            yield Placed(kind, 1, quantity, cost, *site, link, part=part)


@dataclass(slots=True)
class OnHand:
    """The units at one site that a path need not buy."""

    idle: Counter[Unit] = field(default_factory=Counter)  # installed, and used by nothing
    spare: Counter[Unit] = field(default_factory=Counter)  # in use, but free for this backup

    def copy(self) -> "OnHand":
        return OnHand(self.idle.copy(), self.spare.copy())

    def take(self, cards: CardList, able: Iterable[str], in_shelf: bool) -> tuple[float, str]:
        """Take the cheapest of some cards. Return its price, or infinity, and its name."""
        least = math.inf
        chosen = ""
        for name in able:
            card = cards.named[name]
            if stands(card, in_shelf):
                price = sum(self._price(cards, unit) for unit in units_of(card, in_shelf))
                if price < least:
                    least, chosen = price, name
        for unit in units_of(cards.named[chosen], in_shelf) if least < math.inf else ():
            source = self.spare if self.spare[unit] > 0 else self.idle
            source[unit] -= 1
        return least, chosen

    def _price(self, cards: CardList, unit: Unit) -> float:
        return 0.0 if self.spare[unit] > 0 else cards.unit_price(unit, self.idle[unit] > 0)
