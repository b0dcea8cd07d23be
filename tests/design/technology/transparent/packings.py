"""Every way to carry some demands over one segment, on the cards of a price list.

It reads only the price list's own columns, and none of the arithmetic of `design`.
"""

from collections import Counter
from functools import cache
from itertools import product
from typing import NamedTuple

UNNAMED = ""  # an installed transponder that names no part


class Card(NamedTuple):
    part: str | None  # None if the catalog has no cards
    hosted: bool = False  # it is a pluggable in a shelf


class Signal(NamedTuple):
    """A carrier without its slots."""

    mode: str
    cards: tuple  # at the segment's start and at its end


class Kept(NamedTuple):
    """A live carrier, whose clients stay on it."""

    signal: Signal
    rates: tuple = ()  # of each of its circuits
    bulk: float = 0


class Circuit(NamedTuple):
    gbps: float
    groomed: tuple  # whether the segment's start is a hub for it, and whether its end is


def packings(catalog, signals, circuits, gbps, kept=()):
    """Each set of `signals` that has the `kept` ones, holds the traffic, and has none to spare.

    `circuits` counts the whole circuits that are not yet on a kept one, and `gbps` is all traffic.
    """
    kinds = sorted(circuits)

    def after(carrier, left):
        """What can be left, once a carrier has taken a load to which nothing more can be added."""
        loads = {
            load
            for load in product(*(range(count + 1) for count in left))
            if _holds(catalog, carrier, dict(zip(kinds, load, strict=True)))
        }
        for load in loads:
            more = ((*load[:n], load[n] + 1, *load[n + 1 :]) for n in range(len(load)))
            if loads.isdisjoint(more):
                yield tuple(count - taken for count, taken in zip(left, load, strict=True))

    @cache
    def covers(left, gbps_left, forced):
        if not forced and not any(left) and gbps_left <= 1e-9:
            return {()}
        found = set()
        for carrier in forced[:1] or map(Kept, signals):
            signal = carrier.signal
            for rest in after(carrier, left):
                if forced or rest != left or not any(left):
                    others = covers(rest, gbps_left - catalog.mode(signal.mode).gbps, forced[1:])
                    found.update(tuple(sorted((signal, *own))) for own in others)
        return found

    least = []
    for own in sorted(covers(tuple(circuits[kind] for kind in kinds), gbps, tuple(kept)), key=_few):
        if not any(Counter(smaller) <= Counter(own) for smaller in least):
            least.append(own)
    return least


def _few(signals):
    return len(signals), signals


def cards_for(catalog, mode, installed, regenerates, grooms):
    """The cards that can end a carrier at a site, which has these `installed` parts."""
    cards = [Card(UNNAMED)] if UNNAMED in installed else []
    for part in catalog.parts:
        is_there = not part.discontinued or part.name in installed
        if not is_there or (part.modes and mode not in part.modes):
            continue
        if part.kind == "transponder" or (part.kind == "pluggable" and not regenerates):
            cards.append(Card(part.name))
        if part.kind == "pluggable" and part.host_price is not None and (regenerates or grooms):
            cards.append(Card(part.name, hosted=True))
    return cards


def _holds(catalog, carrier, load):
    signal = carrier.signal
    load = Counter(load) + Counter(Circuit(rate, (False, False)) for rate in carrier.rates)
    gbps = carrier.bulk + sum(circuit.gbps * count for circuit, count in load.items())
    if gbps > catalog.mode(signal.mode).gbps + 1e-9:
        return False
    for end, card in enumerate(signal.cards):
        if card.part == UNNAMED:
            continue
        part = catalog.part(card.part)
        if part.kind == "pluggable" and not card.hosted and any(c.groomed[end] for c in load):
            return False
        free = Counter()
        for ports in part.clients:
            free[ports.gbps] += ports.count
        for circuit, count in load.items():
            free[circuit.gbps] -= count
        if part.clients and min(free.values()) < 0:
            return False
    return True
