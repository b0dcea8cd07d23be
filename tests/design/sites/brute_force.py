"""The cheapest opaque design of a tiny network, over every choice of sites and routes.

It uses nothing from `design`. A run is a simple path from terminal to terminal, named by its links,
and is lit as one system. A route is a row of runs that repeats no terminal.
"""

import math
from collections import Counter
from functools import cache
from itertools import combinations, compress, product
from typing import NamedTuple

from inventory.model import Link
from tests.brute_force import _failures, lit_links, simple_paths, sites_along, system_cost


class Optimum(NamedTuple):
    cost: float  # infinite if the demands do not fit the fiber or their limits
    terminals: frozenset = frozenset()  # where its systems end
    passed: frozenset = frozenset()  # the nodes inside its systems
    routes: dict | None = None  # by demand: (working, backup), as links from its origin


class Way(NamedTuple):
    """A route or a detour."""

    runs: tuple
    links: tuple
    transit: frozenset  # the nodes between its ends, whether light ends there or not


NO_WAY = Way((), (), frozenset())


def optimum(network, options, terminals=(), kept=None, passed=(), priced_by=None):
    """The least cost of a design on single routes that protects whatever can be protected.

    Light ends at `terminals` and at none of `passed`. `kept` gives some demands their (working,
    backup) links. Of the installed equipment, only TEs are reused. A risk group is excused only
    where it leaves no path at all. `priced_by` is a subclass of `Sites` with another cost.
    """
    ends = {end for d in network.demands.values() for end in (d.origin, d.destination)}
    roles = {name: node.role for name, node in network.nodes.items()}
    fixed = {n for n in roles if roles[n] == "terminal" or n in ends or n in terminals}
    free = [n for n in roles if not roles[n] and n not in fixed]
    # With light ending everywhere, every route that can be lit at all can be lit.
    everywhere = Sites(network, options, fixed | {*free})
    needs = {name: everywhere.unavoidable(demand) for name, demand in network.demands.items()}
    free = [node for node in free if node not in passed]
    best = Optimum(math.inf)
    for ended in product((False, True), repeat=len(free)):
        sites = (priced_by or Sites)(network, options, fixed | {*compress(free, ended)})
        best = sites.cheapest(needs, kept or {}, best)
    return best


def failures_of(network, survive):
    """Each failure as the links that it breaks."""
    alone = [Link((name,), x.source, x.target, 0) for name, x in network.links.items()]
    return [frozenset(name for (name,) in links) for links in _failures(network, alone, survive)]


class Sites:
    """A network with one choice of terminals."""

    def __init__(self, network, options, terminals):
        self.network, self.options = network, options
        self.failures = failures_of(network, options.survive)
        self.runs, self.inner = {}, {}
        lit = lit_links(network)
        for a, b in combinations(sorted(terminals), 2):
            for links, via in simple_paths(lit, a, b):
                if via.isdisjoint(terminals):
                    self.runs[links], self.inner[links] = Link(links, a, b, 0), via
        self.cost_function = cache(self._cost_function)
        self.runs = {name: run for name, run in self.runs.items() if self.cost_function(name)}
        self.activating = cache(self._activating)
        self.detours = cache(self._detours)

    def ways(self, start, end):
        for runs, via in simple_paths(list(self.runs.values()), start, end):
            here, links = start, ()
            for run in map(self.runs.get, runs):
                links += run.name if here == run.source else run.name[::-1]
                here = run.other_end(here)
            yield Way(runs, links, via.union(*map(self.inner.get, runs)))

    def allowed_ways(self, demand):
        shunned = {*demand.avoid} - {demand.origin, demand.destination}
        ways = self.ways(demand.origin, demand.destination)
        return [way for way in ways if shunned.isdisjoint({*way.links, *way.transit})]

    def unavoidable(self, demand):
        """The failures and the nodes that are on every route, or None if it has no route."""
        if not (ways := self.allowed_ways(demand)):
            return None
        failures = {f for f in self.failures if all(f.intersection(way.links) for way in ways)}
        return failures, frozenset.intersection(*(way.transit for way in ways))

    def choices(self, demand, failures, nodes):
        """Every (working, backup) of a demand that shares no more than these."""
        most_km = (demand.max_latency_ms or math.inf) / self.network.catalog.latency_ms_per_km
        ways = [
            way
            for way in self.allowed_ways(demand)
            if sum(self.network.links[name].length_km for name in way.links) <= most_km + 1e-6
        ]
        if self.scheme(demand) in ("none", "link"):
            return [(way, NO_WAY) for way in ways]
        hit = {way: {f for f in self.failures if f.intersection(way.links)} for way in ways}
        on_bridges = [way for way in ways if all(frozenset([x]) in failures for x in way.links)]
        return [(way, NO_WAY) for way in on_bridges] or [
            (w, b)
            for w, b in product(ways, ways)
            if hit[w] & hit[b] <= failures and w.transit & b.transit <= nodes
        ]

    def scheme(self, demand):
        return demand.protection or self.options.protection

    def cheapest(self, needs, kept, best):
        """The cheapest design over these sites, or `best` if there is none below it."""
        demands = [d for d in self.network.demands.values() if needs[d.name]]
        choices = []
        for demand in demands:
            if demand.name in kept:
                ways = {way.links: way for way in self.ways(demand.origin, demand.destination)}
                pair = tuple((ways | {(): NO_WAY}).get(path) for path in kept[demand.name])
                choices.append([] if None in pair else [pair])
            else:
                choices.append(self.choices(demand, *needs[demand.name]))

        def extend(chosen):
            if len(chosen) == len(demands):
                add_detours(chosen, self.detour_choices(chosen, needs), [])
            elif self.cost(self.loads(chosen)) < best.cost - 1e-9:
                for pair in choices[len(chosen)]:
                    extend([*chosen, (demands[len(chosen)], *pair)])

        def add_detours(chosen, detour_choices, detoured):
            nonlocal best
            loads = self.loads(chosen, detoured)
            if (cost := self.cost(loads)) >= best.cost - 1e-9:
                return
            if len(detoured) < len(detour_choices):
                for detour in detour_choices[len(detoured)]:
                    add_detours(chosen, detour_choices, [*detoured, detour])
                return
            lit = [self.runs[run] for run in loads]
            best = Optimum(
                cost,
                frozenset(end for run in lit for end in (run.source, run.target)),
                frozenset().union(*map(self.inner.get, loads)),
                {d.name: (working.links, backup.links) for d, working, backup in chosen},
            )

        if all(choices):
            extend([])
        return best

    def detour_choices(self, chosen, needs):
        """For each run that relies on a detour: every (wavelengths, run, detour) that will do."""
        riding, survived = Counter(), {}
        for demand, working, _ in chosen:
            if self.scheme(demand) == "link":
                for run in working.runs:
                    riding[run] += demand.wavelengths
                    avoidable = {f for f in self.failures if f.intersection(run)}
                    survived.setdefault(run, set()).update(avoidable - needs[demand.name][0])
        return [
            [
                (riding[run], Way((run,), run, frozenset()), way)
                for way in self.detours(run)
                if not any(f.intersection(way.links) for f in failures)
            ]
            for run, failures in survived.items()
            if failures
        ]

    def loads(self, chosen, detoured=()):
        """The working and spare wavelengths of each run."""
        own, need, backups = Counter(), Counter(), list(detoured)
        for demand, working, backup in chosen:
            dedicated = self.scheme(demand) == "dedicated"
            own.update(dict.fromkeys(working.runs + backup.runs * dedicated, demand.wavelengths))
            if not dedicated:
                backups.append((demand.wavelengths, working, backup))
        for wavelengths, protected, backup in backups:
            spare_runs = {*backup.runs} - {*protected.runs}
            for cell in product(spare_runs, self.activating(protected.links, backup.links)):
                need[cell] += wavelengths
        spare = Counter()
        for (run, _), wavelengths in need.items():
            spare[run] = max(spare[run], wavelengths)
        return own + spare

    def cost(self, loads):
        """What these loads cost, with the best share of each limited link's pairs for each run."""
        links = {name: self.network.links[name] for run in loads for name in run}
        limits = {name: x.fiber_pairs for name, x in links.items() if x.fiber_pairs is not None}
        shares = []
        for run in loads:
            most = min((limits[name] for name in run if name in limits), default=None)
            shares.append([math.inf] if most is None else range(1, most + 1))
        least = math.inf
        for share in product(*shares):
            pairs = dict(zip(loads, share, strict=True))
            if all(sum(pairs[run] for run in loads if x in run) <= limits[x] for x in limits):
                least = min(least, sum(self.cost_function(r, pairs[r])(loads[r]) for r in loads))
        return least + sum(x.build_price or 0 for x in links.values()) - self.reused(loads)

    def reused(self, loads):
        """The price of the installed TEs that these loads use."""
        needed, installed = Counter(), Counter()
        for run, wavelengths in loads.items():
            needed[self.runs[run].source, run[0]] += wavelengths
            needed[self.runs[run].target, run[-1]] += wavelengths
        for unit in self.network.equipment.values():
            if unit.kind == "te":
                installed[unit.site, unit.link] += unit.quantity
        return self.network.catalog.te_price * (needed & installed).total()

    def _cost_function(self, run, pairs=math.inf):
        sites = tuple(sites_along(self.network, self.runs[run].source, run))
        lease = sum(self.network.links[name].pair_price or 0 for name in run)
        return system_cost(sites, self.network.catalog, lease, pairs)

    def _activating(self, protected, backup):
        return [f for f in self.failures if f.intersection(protected) and f.isdisjoint(backup)]

    def _detours(self, run):
        ways = self.ways(self.runs[run].source, self.runs[run].target)
        return [way for way in ways if way.runs != (run,)]
