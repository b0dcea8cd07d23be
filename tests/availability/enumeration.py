"""Downtime summed over every state of every component, sharing no code with the product.

Each component is one axis of an array, so numpy's broadcasting does the enumerating.
"""

import math
from functools import cache, reduce
from itertools import groupby, permutations
from operator import and_, or_
from types import SimpleNamespace

import numpy as np

MOST_COMPONENTS = 22


class TooLarge(Exception):
    pass


class States:
    def __init__(self, most=MOST_COMPONENTS):
        self.chances, self.most = [], most

    def component(self, up):
        if up == 1:
            return np.True_
        self.chances.append(up)
        if len(self.chances) > self.most:
            raise TooLarge
        return np.array([False, True]).reshape([2] + [1] * (len(self.chances) - 1))

    def probability(self, event):
        total = np.broadcast_to(event, [2] * len(self.chances))
        for up in reversed(self.chances):
            total = total[0] * (1 - up) + total[1] * up
        return float(total)


def works(unit):
    return 1 / (1 + unit.rate_per_hour * unit.repair_hours)


def enumerate_all(network, design, most=MOST_COMPONENTS, priority=False):
    catalog, states = network.catalog, States(most)
    plans = {frozenset(system.links): system for system in design.systems}
    component = states.component

    def equipment(system, n):
        regenerators, modules = len(plans[system].regenerators), math.ceil(n / 80)
        amplifiers = 2 + len(plans[system].amplifiers) + 2 * regenerators
        return (
            works(catalog.te) ** (2 * n)
            * works(catalog.regenerator) ** (n * regenerators)
            * works(catalog.amplifier) ** (modules * amplifiers)
            * works(catalog.mux) ** (modules * (2 + 2 * regenerators))
        )

    @cache
    def up(kind, name):
        if kind == "link":
            return component(works(catalog.fiber) ** network.links[name].length_km)
        if kind == "node":
            return component(1 if name in design.passed_through else works(catalog.oxc))
        thing = (network.huts if kind == "hut" else network.risk_groups).get(name)
        if thing is None or thing.failures_per_year is None:
            return np.True_
        return component(1 / (1 + thing.failures_per_year / 8766 * thing.repair_hours))

    def glass(start, path):
        things = [("node", node) for node in network.nodes_along(start, path)]
        for link in (network.links[name] for name in path):
            things += [("link", link.name), *(("hut", stop.hut) for stop in link.huts)]
            things += [("srlg", group) for group in link.srlgs]
        return every(up(*thing) for thing in things)

    pieces = list(_pieces(network, design))
    for p in pieces:
        working, backup = (
            _cut(network, p.start, path, design.passed_through) for path in (p.working, p.backup)
        )
        lit = component(math.prod(equipment(k, p.n) for k in working if k not in backup))
        p.lit_once = component(math.prod(equipment(k, p.n) for k in working if k in backup))
        p.down = ~(glass(p.start, p.working) & lit)
        p.wants = p.down & glass(p.start, p.backup) & bool(p.backup)
        p.spare_lit = {k: component(equipment(k, p.n)) for k in backup if k not in working}

    if priority:
        spare = {system: plan.spare for system, plan in plans.items()}
        for p in pieces:
            p.needs, p.usable = (
                dict.fromkeys(p.spare_lit, p.n),
                p.wants & every(p.spare_lit.values()),
            )
            for system in () if p.shared else p.needs:
                spare[system] -= p.n
        return by_priority(network, states, pieces, spare)
    return {name: states.probability(_lost(name, pieces, plans)) for name in network.demands}


def by_priority(network, states, pieces, spare):
    """The mean over every order of the demands that has the strictest targets first."""
    orders = [
        order
        for order in permutations(dict.fromkeys(p.demand for p in pieces))
        if list(order) == sorted(order, key=lambda name: _target(network, name))
    ]
    found = dict.fromkeys(orders[0], 0.0)
    for order in orders:
        left = {stock: np.int16(amount) for stock, amount in spare.items()}
        for name in order:
            lost = np.False_
            for _, own in groupby((p for p in pieces if p.demand == name), lambda p: p.route):
                route, after = list(own), dict(left)
                for p in route:
                    for stock, amount in p.needs.items() if p.shared else ():
                        after[stock] = after[stock] - np.int16(amount) * p.down
                up = every(p.lit_once & (~p.down | p.usable) for p in route)
                up = up & every(amount >= 0 for amount in after.values())
                left = {stock: np.where(up, after[stock], left[stock]) for stock in left}
                lost = lost | ~up
            found[name] += states.probability(lost) / len(orders)
    return found


def _target(network, name):
    return network.demands[name].max_downtime_min or math.inf


def every(flags):
    return reduce(and_, flags, np.True_)


def some(flags):
    return reduce(or_, flags, np.False_)


def _lost(name, pieces, plans):
    ours = [p for p in pieces if p.demand == name]
    lost = some(p.down & ~(p.wants & every(p.spare_lit.values())) | ~p.lit_once for p in ours)
    using = {k: some(p.down for p in ours if p.shared and k in p.spare_lit) for k in plans}
    for system, plan in plans.items():
        taken = np.int16(0)
        for p in (p for p in pieces if system in p.spare_lit):
            claims = p.wants & every(lit | using[k] for k, lit in p.spare_lit.items())
            taken = taken + np.int16(p.n) * (claims if p.shared else np.True_)
        lost = lost | (using[system] & (taken > plan.spare))
    return lost


def _cut(network, start, path, passed):
    """Into sets of links, at each node that is not passed."""
    runs, run = [], []
    for link, node in zip(path, network.nodes_along(start, path)[1:], strict=True):
        run.append(link)
        if node not in passed:
            runs.append(frozenset(run))
            run = []
    return runs


def _ends(network, links):
    nodes = [end for k in links for end in (network.links[k].source, network.links[k].target)]
    return [node for node in nodes if nodes.count(node) == 1]


def _pieces(network, design):
    protection, slots, inside = design.options.protection, {}, set(design.passed_through)
    for k in design.links:  # each wavelength of a run of links, by the detour that it takes
        for around in {d.around or (k.name,) for d in k.backups}:
            own = [d for d in k.backups if (d.around or (k.name,)) == around]
            start = _ends(network, around)[0]
            inside.update(network.nodes_along(start, around)[1:-1])
            slots[frozenset(around)] = [
                (n, start, around, d.path) for n, d in enumerate(own) for _ in range(d.wavelengths)
            ]
    for plan in sorted(design.demands, key=lambda plan: (_target(network, plan.name), plan.name)):
        for number, route in enumerate(plan.routes):
            shared = protection != "dedicated" and not route.dedicated
            common = {"demand": plan.name, "route": number, "shared": shared}
            if protection != "link" or route.without_detours:
                common |= {"start": network.demands[plan.name].origin, "n": route.wavelengths}
                yield SimpleNamespace(**common, working=route.working, backup=route.backup)
                continue
            here, left = network.demands[plan.name].origin, route.working
            for run in _cut(network, here, route.working, inside):
                links, left = left[: len(run)], left[len(run) :]
                bare = 0, here, links, ()
                taken = [
                    slots[run].pop(0) if run in slots else bare for _ in range(route.wavelengths)
                ]
                for (_, start, working, path), alike in groupby(taken):
                    common |= {"start": start, "n": len(list(alike))}
                    yield SimpleNamespace(**common, working=working, backup=path)
                here = network.nodes_along(here, links)[-1]
