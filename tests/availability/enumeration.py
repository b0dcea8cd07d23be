"""The worst case summed over every state of every component, sharing no code with the product.

Each component is one axis of an array, so numpy's broadcasting does the enumerating.
"""

import math
from functools import reduce
from itertools import groupby
from operator import and_, or_
from types import SimpleNamespace

import numpy as np

MOST_COMPONENTS = 22


class TooLarge(Exception):
    pass


def enumerate_all(network, design):
    catalog, plans, chances = network.catalog, {k.name: k for k in design.links}, []

    def component(up):
        if up == 1:
            return np.True_
        chances.append(up)
        if len(chances) > MOST_COMPONENTS:
            raise TooLarge
        return np.array([False, True]).reshape([2] + [1] * (len(chances) - 1))

    def works(unit):
        return 1 / (1 + unit.rate_per_hour * unit.repair_hours)

    def equipment(link, n):
        regenerators, modules = len(plans[link].regenerator_huts), math.ceil(n / 80)
        amplifiers = 2 + len(plans[link].amplifier_huts) + 2 * regenerators
        return (
            works(catalog.te) ** (2 * n)
            * works(catalog.regenerator) ** (n * regenerators)
            * works(catalog.amplifier) ** (modules * amplifiers)
            * works(catalog.mux) ** (modules * (2 + 2 * regenerators))
        )

    fiber = {k: component(works(catalog.fiber) ** network.links[k].length_km) for k in plans}
    oxc = {node: component(works(catalog.oxc)) for node in network.nodes}

    def glass(start, path):
        return every([fiber[k] for k in path] + [oxc[n] for n in network.nodes_along(start, path)])

    pieces = list(_pieces(network, design))
    for p in pieces:
        lit = component(math.prod(equipment(k, p.n) for k in p.working))
        p.down = ~(glass(p.start, p.working) & lit)
        p.wants = p.down & glass(p.start, p.backup) & bool(p.backup)
        p.spare_lit = {k: component(equipment(k, p.n)) for k in p.backup}

    def probability(event):
        total = np.broadcast_to(event, [2] * len(chances))
        for up in reversed(chances):
            total = total[0] * (1 - up) + total[1] * up
        return float(total)

    return {name: probability(_lost(name, pieces, plans)) for name in network.demands}


def every(flags):
    return reduce(and_, flags, np.True_)


def some(flags):
    return reduce(or_, flags, np.False_)


def _lost(name, pieces, plans):
    ours = [p for p in pieces if p.demand == name]
    lost = some(p.down & ~(p.wants & every(p.spare_lit.values())) for p in ours)
    using = {k: some(p.down for p in ours if p.shared and k in p.backup) for k in plans}
    for link, plan in plans.items():
        taken = np.int16(0)
        for p in (p for p in pieces if link in p.backup):
            claims = p.wants & every(lit | using[k] for k, lit in p.spare_lit.items())
            taken = taken + np.int16(p.n) * (claims if p.shared else np.True_)
        lost = lost | (using[link] & (taken > plan.spare))
    return lost


def _pieces(network, design):
    protection = design.options.protection
    slots = {  # each wavelength of a link, by the detour that it takes
        k.name: [(n, d.path) for n, d in enumerate(k.backups) for _ in range(d.wavelengths)]
        for k in design.links
    }
    for plan in sorted(design.demands, key=lambda plan: plan.name):
        for route in plan.routes:
            shared = protection != "dedicated" and not route.dedicated
            common = {"demand": plan.name, "shared": shared}
            if protection != "link":
                common |= {"start": network.demands[plan.name].origin, "n": route.wavelengths}
                yield SimpleNamespace(**common, working=route.working, backup=route.backup)
                continue
            for link in route.working:
                taken = [slots[link].pop(0) for _ in range(route.wavelengths)]
                for (_, path), run in groupby(taken):
                    common |= {"start": network.links[link].source, "n": len(list(run))}
                    yield SimpleNamespace(**common, working=(link,), backup=path)
