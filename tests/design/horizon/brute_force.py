"""The least total cost of a tiny opaque network, by trying every hut and module of every route.

It uses nothing from `design`. Installed equipment is reused only where light ends at every node.
"""

import math
from collections import Counter
from datetime import date
from functools import cache
from itertools import pairwise, product

from tests.design.sites import brute_force

TODAY = date(2030, 1, 1)


def optimum(network, options, **given):
    return brute_force.optimum(network, options, priced_by=OverHorizon, **given)


class OverHorizon(brute_force.Sites):
    def __init__(self, network, options, terminals):
        super().__init__(network, options, terminals)
        self.years = options.horizon or 0
        self.installed = Counter()
        self.lit = {name: Counter() for name in network.links}
        for unit in network.equipment.values():
            self.installed[unit.link, unit.site, unit.kind, unit.size] += unit.quantity
            if unit.kind == "amplifier" and unit.site == network.links[unit.link].source:
                self.lit[unit.link][unit.size] += unit.quantity
        self.placements = cache(self._placements)
        self.equipped = cache(self._equipped)
        self.total = cache(self._total)

    def cost(self, loads):
        return self.total(frozenset(loads.items()))

    def _total(self, loads):
        links = self.network.links
        sites = self.network.nodes | self.network.huts
        builds = sum(links[name].build_price or 0 for name in {x for run, _ in loads for x in run})
        least = math.inf
        for choice in product(*(self.equipped(run, n).items() for run, n in loads)):
            used = {name: Counter() for name in links}
            for (run, _), ((_, modules), _) in zip(loads, choice, strict=True):
                for name in run:
                    used[name].update(modules)
            rented = set().union(*(equipped for (equipped, _), _ in choice))
            total = sum(price for _, price in choice)
            total += self.years * sum(sites[site].yearly_rent or 0 for site in rented)
            least = min(least, total + sum(self._fiber(links[x], used[x]) for x in links))
        return least + builds

    def _fiber(self, link, used):
        """What a link's pairs cost until the horizon, if a design uses these."""
        lit = self.lit[link.name]
        if link.fiber_pairs is not None and (used | lit).total() > link.fiber_pairs:
            return math.inf
        days = (date.fromisoformat(link.lease_ends) - TODAY).days if link.lease_ends else 0
        years_owed = min(max(days, 0) / 365.25, self.years)
        signed = max(lit.total(), 1)
        pair_years = years_owed * max(used.total(), signed)
        pair_years += (self.years - years_owed) * used.total()
        return pair_years * (link.yearly_pair_price or 0) + (used - lit).total() * (
            link.pair_price or 0
        )

    def _equipped(self, run, wavelengths):
        """The least purchase for a run, by (the sites that it equips, the sizes of its modules)."""
        catalog = self.network.catalog
        prices = {("te", 1): catalog.te_price, ("regenerator", 1): catalog.regenerator_price}
        for module in catalog.modules:
            prices["amplifier", module.size] = module.amplifier_price
            prices["mux", module.size] = module.mux_price
        sizes = sorted({module.size for module in catalog.modules} | set(self.lit[run[0]]))
        covers = [
            tuple(Counter(dict(zip(sizes, counts, strict=True))).elements())
            for counts in product(*(range(-(-wavelengths // size) + 1) for size in sizes))
        ]
        covers = [c for c in covers if c and sum(c) >= wavelengths > sum(c) - min(c)]
        least = {}
        for placement, modules in product(self.placements(run), covers):
            units = Counter()
            for (link, site), job in placement:
                if job != "amplifier":
                    units[link, site, job, 1] += wavelengths
                for size in modules:
                    units[link, site, "amplifier", size] += 2 if job == "regenerator" else 1
                    units[link, site, "mux", size] += {"te": 1, "regenerator": 2}.get(job, 0)
            bought = units - self.installed
            price = sum(prices.get(unit[2:], math.inf) * count for unit, count in bought.items())
            key = frozenset(site for (_, site), _ in placement), modules
            if price < least.get(key, math.inf):
                least[key] = price
        if self.installed:
            return least
        # On dark fiber, an option that rents no more sites, takes no more pairs and buys less wins.
        kept = {}
        for (sites, modules), price in sorted(least.items(), key=lambda option: option[1]):
            if not any(its <= sites and len(sizes) <= len(modules) for its, sizes in kept):
                kept[sites, modules] = price
        return kept

    def _placements(self, run):
        """Every way to light a run, each as ((link, site), its job) for the equipped sites."""
        network, catalog = self.network, self.network.catalog
        here = self.runs[run].source
        stops, km, ps2 = [((run[0], here), 0, 0)], 0, 0
        for link in map(network.links.get, run):
            huts = [
                (s.km if here == link.source else link.length_km - s.km, s.hut) for s in link.huts
            ]
            here = link.other_end(here)
            marks = sorted(huts) + [(link.length_km, here)] * (network.nodes[here].role != "splice")
            per_km = network.dpmd(link) ** 2
            stops += [((link.name, site), km + at, ps2 + at * per_km) for at, site in marks]
            km, ps2 = km + link.length_km, ps2 + link.length_km * per_km

        def can_be_lit(chosen):
            span_km = max(far[1] - near[1] for (near, _), (far, _) in pairwise(chosen))
            ends = [n for n, (_, job) in enumerate(chosen) if job != "amplifier"]
            spans = max(b - a for a, b in pairwise(ends))
            pmd = max(chosen[b][0][2] - chosen[a][0][2] for a, b in pairwise(ends))
            return pmd <= catalog.pmd_limit_ps**2 + 1e-7 and any(
                span_km <= reach.km and spans <= reach.max_spans for reach in catalog.reaches
            )

        found = []
        for jobs in product((None, "amplifier", "regenerator"), repeat=len(stops) - 2):
            chosen = [pair for pair in zip(stops, ("te", *jobs, "te"), strict=True) if pair[1]]
            if can_be_lit(chosen):
                found.append([(stop[0], job) for stop, job in chosen])
        return found
