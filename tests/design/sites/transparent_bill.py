"""What equipment, fiber pairs and sites add to a design's objective, from the inventory alone."""

import math
from collections import Counter, defaultdict
from datetime import date
from functools import cache
from typing import NamedTuple

from tests.design.technology.transparent.packings import UNNAMED

CARD, HOST, PUMP = "coherent_transponder", "pluggable_host", "raman_pump"
_PRICES = {
    CARD: "transponder_price",
    "roadm_degree": "roadm_degree_price",
    "line_amplifier": "line_amplifier_price",
}


class Pool(NamedTuple):
    """Units that stand in for each other."""

    kind: str
    site: str
    link: str | None  # None where they serve any link of a node
    part: str | None = None  # of a card or a host. Any part will do for the others
    gain_db: float = 0.0  # that an amplifier or a pump needs


def pool_at(kind, stop):
    """A node's transponders and amplifiers serve any of its links."""
    for_any_link = stop.site_kind == "node" and kind in (CARD, HOST, "line_amplifier")
    return Pool(kind, stop.site, None if for_any_link else stop.link)


class Bill:
    def __init__(self, network, survey, years, costed_on):
        self.network, self.catalog, self.survey = network, network.catalog, survey
        self.years = years or 0
        self.today = date.fromisoformat(costed_on) if costed_on else date.today()
        self.installed = defaultdict(list)  # by pool without a part: the part of each unit
        for unit in network.equipment.values():
            self.installed[pool_at(unit.kind, unit)] += [unit.part] * unit.quantity
        self.lit = {name: survey.lit_on(name).total() for name in network.links}
        self.owed = sum(self._lease(link, 0) for link in network.links.values())
        self._units, self._pairs = cache(self._units), cache(self._pairs)

    def cards_at(self, pool):
        return {part or UNNAMED for part in self.installed[pool]}

    def kind_of_choice(self, pools):
        """A key that two choices of a line's units share if they cost the same in any design."""
        alike, own = Counter(), set()
        for pool in pools:
            is_there = self.installed[Pool(*pool[:3])]
            if is_there or self._rent(pool.site):
                own.add(pool)
            else:
                alike[self._new(pool, pool.gain_db)] += 1
        return frozenset(alike.items()), frozenset(own)

    def total(self, units, pairs_on_link):
        """The objective of a design that has so many units by pool, and pairs by link."""
        total = self.owed + sum(self._pairs(*item) for item in pairs_on_link.items())
        gains = defaultdict(list)
        for pool, count in units.items():
            gains[pool[:4]] += [pool.gain_db] * count
        total += sum(self._units(Pool(*pool), tuple(own)) for pool, own in gains.items())
        return total + sum(map(self._rent, {pool.site for pool, count in units.items() if count}))

    def _rent(self, site):
        place = self.network.nodes.get(site) or self.network.huts[site]
        return self.years * (place.yearly_rent or 0)

    def _pairs(self, name, used):
        link = self.network.links[name]
        bought = (link.pair_price or 0) * max(used - self.lit[name], 0)
        build = 0 if self.survey.is_built(name) else link.build_price or 0
        return bought + build + self._lease(link, used) - self._lease(link, 0)

    def _lease(self, link, used):
        """A pair that is given up is paid for until its lease ends. A lease has one at least."""
        days = (date.fromisoformat(link.lease_ends) - self.today).days if link.lease_ends else 0
        owed_years = min(max(days / 365.25, 0), self.years)
        given_up = max(max(self.lit[link.name], days > 0) - used, 0)
        return (link.yearly_pair_price or 0) * (self.years * used + owed_years * given_up)

    def _units(self, pool, gains):
        """The least that a unit for each of these gains costs, whether installed or new."""
        there = self.installed[pool._replace(part=None)]
        if pool.part is not None:
            there = [part for part in there if (part or UNNAMED) == pool.part]

        @cache
        def least(gains, there):
            if not gains:
                return 0
            costs = [self._new(pool, gains[0]) + least(gains[1:], there)]
            for part in Counter(there):
                if part is None or (self.catalog.part(part).gain_db or math.inf) >= gains[0]:
                    others = list(there)
                    others.remove(part)
                    costs.append(self._running(pool.kind, part) + least(gains[1:], tuple(others)))
            return min(costs)

        return least(gains, tuple(there))

    def _new(self, pool, gain_db):
        if pool.part is not None:
            parts = [part for part in self.catalog.parts if part.name == pool.part]
        else:
            kind = "raman" if pool.kind == PUMP else pool.kind
            parts = [p for p in self.catalog.parts if p.kind == kind and not p.discontinued]
            if not parts and pool.kind != PUMP:
                return getattr(self.catalog, _PRICES[pool.kind])
        return min(
            (
                self._price(pool.kind, part) + self._running(pool.kind, part.name)
                for part in parts
                if (part.gain_db or math.inf) >= gain_db and not part.discontinued
            ),
            default=math.inf,
        )

    def _price(self, kind, part):
        return part.host_price if kind == HOST else part.price

    def _running(self, kind, name):
        if not name:
            return 0
        part = self.catalog.part(name)
        kwh = 0 if kind == HOST else part.watts * 8.766
        support = self._price(kind, part) * part.support_percent / 100
        return self.years * (support + kwh * self.catalog.price_per_kwh)
