"""The least present value of a tiny network, over every choice of routes, huts, modes and modules.

Light ends at every node. It uses the enumerations of single designs, and nothing that makes plans.
"""

import math
from collections import Counter
from functools import cache
from itertools import product

import numpy as np

from tests.brute_force import hut_choices, simple_paths, sites_along
from tests.design.technology.transparent.brute_force import _Fiber, partitions


def worth(rates, years):
    """For each year: the present value of 1 in equipment at today's prices, and of 1 in money."""
    money = [(1 + rates.discount) ** -t for t in range(years)]
    return [m * (1 - rates.erosion) ** t for t, m in enumerate(money)], money


def opaque_optimum(network, growth, protection, rates):
    """`growth` has the demands that each year adds."""
    catalog, links = network.catalog, list(network.links.values())
    equipment, money = worth(rates, len(growth))

    @cache
    def link_value(name, loads):
        link = network.links[name]
        if not loads[-1]:
            return 0
        first = next(t for t, load in enumerate(loads) if load)
        sites = sites_along(network, link.source, [name])
        systems = (system_value(link, loads, *huts) for huts in hut_choices(sites, catalog))
        return money[first] * (link.build_price or 0) + min(systems)

    def system_value(link, loads, amplifiers, regenerators):
        @cache
        def modules(t, capacity):
            """The least for the modules from year t on, with so many wavelengths bought."""
            if t == len(loads):
                return 0
            if capacity >= loads[t]:
                return modules(t + 1, capacity)
            fiber = money[t] * (link.pair_price or 0)
            fiber += sum(money[t:]) * (link.yearly_pair_price or 0)
            return fiber + min(
                equipment[t]
                * (amplifiers * m.amplifier_price + (2 + 2 * regenerators) * m.mux_price)
                + modules(t, capacity + m.size)
                for m in catalog.modules
            )

        each = 2 * catalog.te_price + regenerators * catalog.regenerator_price
        return modules(0, 0) + each * np.diff([0, *loads]) @ equipment

    def routes(demand):
        paths = list(simple_paths(links, demand.origin, demand.destination))
        if protection == "none":
            return [(path, ()) for path, _ in paths]
        both = product(paths, paths)
        return [(w, b) for (w, via), (b, by) in both if not via & by and not {*w} & {*b}]

    def value(chosen):
        chosen, held, spare, loads = iter(chosen), Counter(), Counter(), []
        for added in growth:
            for demand, (working, backup) in zip(added, chosen, strict=False):
                held.update(dict.fromkeys(working, demand.wavelengths))
                cuts = working if protection == "path" else ["any"]
                spare.update(dict.fromkeys(product(backup, cuts), demand.wavelengths))
            most = Counter()
            for (name, _), wavelengths in spare.items():
                most[name] = max(most[name], wavelengths)
            loads.append(held + most)
        return sum(link_value(name, tuple(load[name] for load in loads)) for name in network.links)

    return min(map(value, product(*(routes(demand) for added in growth for demand in added))))


def transparent_optimum(network, growth, protection, rates):
    """The same with ROADMs. The band must be so wide that one fiber pair holds all."""
    fiber = _Fiber(network, ())
    link_count = len(fiber.logical_links)
    equipment, money = map(np.array, worth(rates, len(growth)))
    starts = {demand.name: t for t, added in enumerate(growth) for demand in added}
    leases = np.array([network.links[x.links[0]].pair_price or 0 for x in fiber.logical_links])

    def choices(trunk):
        """What each route takes by [year, resource, cut link], and the huts that serve it."""
        by_year = [[d for d in trunk if starts[d.name] <= t] for t in range(len(growth))]
        routes = [fiber.routes(own, protection) if own else None for own in by_year]
        return [
            (np.array([own[n][0] if own else 0 * takes for own in routes]), works)
            for n, (takes, works, _) in enumerate(routes[-1])
        ]

    def value(need, works):
        most = need.max(axis=2)
        newly_lit = np.diff(most[:, :link_count] > 0, axis=0, prepend=False)
        huts = fiber.huts[works]
        lines = (huts[:, :, 1] - leases) @ (equipment @ newly_lit)
        lines += (huts[:, :, 2] + leases) @ (money @ newly_lit)
        bought = np.maximum(most[:, link_count:] - fiber.stock, 0).sum(axis=1)
        transponders = np.diff(bought, prepend=0) @ equipment * network.catalog.transponder_price
        return lines.min(initial=math.inf) + transponders

    def least(trunks, need, works, below):
        """A plan is worth no less than any part of it, which cuts the enumeration short."""
        options = [(need + takes, works & huts) for takes, huts in trunks[0]]
        values = [value(*option) for option in options]
        for number in np.argsort(values, kind="stable"):
            if values[number] < below:
                below = least(trunks[1:], *options[number], below) if trunks[1:] else values[number]
        return below

    best = math.inf
    for trunks in partitions([demand for added in growth for demand in added]):
        best = least(list(map(choices, trunks)), 0, np.ones(len(fiber.huts), bool), best)
    return best
