"""The cheapest transparent design of a tiny network, over every choice of ROADM sites.

It tries all sites, systems, trunks, routes, segments, modes, amplifiers and slots. From `design` it
takes only the noise of a span, which pairs are lit today, and the huts that regenerate a line which
no mode crosses. A run is a simple path from ROADM to ROADM, and is lit as one system.
"""

import heapq
import math
from collections import Counter
from functools import cache
from itertools import combinations, pairwise, product
from typing import NamedTuple

from design.fiber.logical_link import logical_link_along
from design.fiber.survey import FiberSurvey
from design.technology.transparent.huts import line_designs
from design.technology.transparent.line_system import TRANSPARENT_LINE
from design.technology.transparent.lines import LineSites
from design.technology.transparent.noise import crosses
from design.technology.transparent.trunk_routes import links_of
from inventory.model import Link
from tests.brute_force import simple_paths
from tests.design.sites.brute_force import failures_of
from tests.design.technology.transparent.brute_force import Carrier, fits, partitions, subsets

ALWAYS = None  # in place of a failure: what is taken at all times


class Section(NamedTuple):
    run: tuple
    ends: tuple  # two pools of transponders: a node's name, or a hut's with its link
    km: float
    pmd_ps2: float
    degrees: tuple  # the two pools that they come from
    choices: tuple  # of (noise, pools of amplifiers)


class Way(NamedTuple):
    """A route without its segments."""

    steps: tuple  # each is the number of a section, and the pool of transponders after it
    links: tuple
    transit: frozenset  # the nodes between its ends


class Route(NamedTuple):
    """What one or more trunks take."""

    takes: Counter  # by (a section's number or a pool of transponders, a failure or ALWAYS)
    segments: tuple = ()  # of (sections, mode)
    carriers: tuple = ()

    def plus(self, other):
        takes = self.takes + other.takes
        return Route(takes, self.segments + other.segments, self.carriers + other.carriers)


def least_cost(network, like, below, live=None):
    """The least cost of serving what the design `like` serves, or `below` if none costs less.

    The ROADMs, lines and trunks of the `live` design stay, but its carriers may change their slots.
    """
    fiber = Fiber(network, like.options, live)
    ends = {end for d in network.demands.values() for end in (d.origin, d.destination)}
    roles = {name: node.role for name, node in network.nodes.items()}
    fixed = {n for n in roles if roles[n] == "terminal" or n in ends}
    fixed.update(live.terminals if live else ())
    free = [n for n in roles if not roles[n] and n not in fixed]
    kept = {name for trunk in live.trunks for name in trunk.demands} if live else ()
    served = {p.name: p.routes[0] for p in like.demands if p.routes and p.name not in kept}
    may_share = {name: fiber.may_share(network.demands[name], served[name]) for name in served}
    for ended in subsets([n for n in free if not (live and n in live.passed_through)]):
        sites = Sites(fiber, fixed | {*ended})
        for trunks in partitions([network.demands[name] for name in served]):
            below = sites.cheapest(trunks, may_share, below)
    return below


class Fiber:
    """What does not depend on the choice of sites."""

    def __init__(self, network, options, live):
        self.network, self.options, self.live = network, options, live
        self.catalog = network.catalog
        self.survey = FiberSurvey(network, TRANSPARENT_LINE, live.systems if live else ())
        self.failures = failures_of(network, options.survive)
        self.stock = Counter()
        for unit in network.equipment.values():
            self.stock[_pool(unit.kind, unit)] += unit.quantity
        self.sections = []
        self.sections_of = cache(self._sections_of)

    def _sections_of(self, start, run):
        """The numbers of a run's sections from its start, or nothing if it cannot be lit."""
        logical_link = logical_link_along(self.network, run)
        sites = LineSites(self.network, logical_link)
        built = [s for s in (self.live.systems if self.live else ()) if s.links in (run, run[::-1])]
        if built:
            cuts = sites.inner_numbers(built[0].regenerators)
        elif designs := line_designs(self.network, logical_link):
            cuts = sites.inner_numbers(designs[0].regenerators)
        else:
            return ()
        if any(sites.stops[cut].site_kind == "node" for cut in cuts):
            return ()
        first = len(self.sections)
        for near, far in pairwise((0, *cuts, sites.last)):
            choices = subsets(range(near + 1, far))
            if built:
                choices = [[n for n in sites.inner_numbers(built[0].amplifiers) if near < n < far]]
            self.sections.append(self._section(run, sites, near, far, choices))
        numbers = range(first, len(self.sections))
        return numbers if start == logical_link.nodes[0] else numbers[::-1]

    def _section(self, run, sites, near, far, amplifier_choices):
        spans, boosters = (table.tolist() for table in sites.noise_tables())
        quietest = {}  # by the number of amplifiers to buy, and those that may be there
        for amplifiers in amplifier_choices:
            hops = list(pairwise((near, *amplifiers, far)))
            noise = sum(spans[a][b] for a, b in hops)
            noise += max(boosters[a][b] for a, b in (hops[0], hops[-1]))
            pools = tuple(_pool("line_amplifier", sites.stops[n]) for n in amplifiers)
            key = len(pools), frozenset(pool for pool in pools if self.stock[pool])
            if noise < quietest.get(key, (math.inf,))[0]:
                quietest[key] = noise, pools
        ends = sites.stops[near], sites.stops[far]
        return Section(
            run,
            tuple(_pool("coherent_transponder", stop) for stop in ends),
            sites.km[far] - sites.km[near],
            sites.pmd_ps2[far] - sites.pmd_ps2[near],
            tuple(_pool("roadm_degree", stop) for stop in ends),
            tuple(sorted(quietest.values())),
        )

    def broken_by(self, links):
        return frozenset(failure for failure in self.failures if not failure.isdisjoint(links))

    def may_share(self, demand, route):
        """The failures and nodes on both paths of a route, or None if it has no backup."""
        if not route.backup:
            return None
        paths = route.working, route.backup
        first, second = ({*self.network.nodes_along(demand.origin, path)} for path in paths)
        return self.broken_by(route.working) & self.broken_by(route.backup), first & second

    def works(self, segment, noise_of):
        numbers, mode = segment
        km = sum(self.sections[n].km for n in numbers)
        pmd_ps2 = sum(self.sections[n].pmd_ps2 for n in numbers)
        return crosses(self.catalog, mode, sum(map(noise_of, numbers)), km, pmd_ps2)

    def needs(self, route):
        """The pairs of each run, by the count of slots, and the transponders of each pool."""
        most = {}
        for (resource, failure), amount in route.takes.items():
            held = 0 if failure is ALWAYS else route.takes[resource, ALWAYS]
            most[resource] = max(most.get(resource, 0), held + amount)
        pairs, units = Counter(), Counter()
        for resource, amount in most.items():
            if isinstance(resource, int):
                run = self.sections[resource].run
                pairs[run] = max(pairs[run], -(-amount // self.catalog.slots_per_pair))
            else:
                units[resource] = amount
        return pairs, units

    def price(self, sections, pairs, units):
        """The price of these units, and of the degrees, leases and builds of these pairs."""
        units, on_link = units.copy(), Counter()
        for section in map(self.sections.__getitem__, sections):
            for pool in section.degrees:
                units[pool] += pairs[section.run]
        for run, count in pairs.items():
            for name in run:
                on_link[name] += count
        total = 0
        for pool, count in units.items():
            total += getattr(self.catalog, _PRICES[pool[0]]) * max(count - self.stock[pool], 0)
        for name, count in on_link.items():
            link = self.network.links[name]
            total += (link.pair_price or 0) * max(count - self.survey.lit_on(name).total(), 0)
            total += 0 if self.survey.is_built(name) else link.build_price or 0
        return total

    def at_least(self, route):
        """What a route costs without its amplifiers. No design that has it costs less."""
        return self.price({n for numbers, _ in route.segments for n in numbers}, *self.needs(route))

    def cost(self, route, below):
        """Light more pairs, the cheapest first, until the carriers fit."""
        sections = sorted({number for numbers, _ in route.segments for number in numbers})
        fewest, transponders = self.needs(route)
        amplified = []
        for choice in product(*(self.sections[number].choices for number in sections)):
            noise = {number: added for number, (added, _) in zip(sections, choice, strict=True)}
            if all(self.works(segment, noise.get) for segment in route.segments):
                amplified.append([pools for _, pools in choice])

        def priced(pairs):
            least = math.inf
            for choice in amplified:
                units = transponders.copy()
                for number, pools in zip(sections, choice, strict=True):
                    units.update(pools * pairs[self.sections[number].run])
                least = min(least, self.price(sections, pairs, units))
            return least, sorted(pairs.items())

        slots = self.catalog.slots_per_pair
        heap = [priced(fewest)]
        while heap[0][0] < below:
            cost, pairs = heapq.heappop(heap)
            pairs = Counter(dict(pairs))
            by_section = {number: pairs[self.sections[number].run] for number in sections}
            side_by_side = sum(carrier.width for carrier in route.carriers) <= slots
            if side_by_side or fits(route.carriers, by_section, slots):
                return cost
            for run in pairs:
                if (more := priced(pairs + Counter([run]))) not in heap:
                    heapq.heappush(heap, more)
        return below


_PRICES = {
    "coherent_transponder": "transponder_price",
    "roadm_degree": "roadm_degree_price",
    "line_amplifier": "line_amplifier_price",
}


def _pool(kind, stop):
    """A node's transponders and amplifiers serve any of its links."""
    for_any_link = stop.site_kind == "node" and kind != "roadm_degree"
    return kind, stop.site, None if for_any_link else stop.link


def _at_node(name):
    return "coherent_transponder", name, None


class Sites:
    """A network with one choice of ROADMs."""

    def __init__(self, fiber, roadms):
        self.fiber, self.network = fiber, fiber.network
        self.runs, self.inner = {}, {}
        for a, b in combinations(sorted(roadms), 2):
            for links, via in simple_paths(fiber.survey.lightable, a, b):
                if via.isdisjoint(roadms) and fiber.sections_of(a, links):
                    self.runs[links], self.inner[links] = Link(links, a, b, 0), via

    def ways(self, start, end):
        for runs, via in simple_paths(list(self.runs.values()), start, end):
            here, steps, links = start, [], ()
            for run in map(self.runs.get, runs):
                step = 1 if here == run.source else -1
                pool = _at_node(here)
                for number in self.fiber.sections_of(run.source, run.name)[::step]:
                    (pool,) = {*self.fiber.sections[number].ends} - {pool}
                    steps.append((number, pool))
                links += run.name[::step]
                here = run.other_end(here)
            yield Way(tuple(steps), links, via.union(*map(self.inner.get, runs)))

    def allowed_ways(self, demands):
        origin, destination = demands[0].origin, demands[0].destination
        shunned = {name for demand in demands for name in demand.avoid} - {origin, destination}
        most_ms = min(demand.max_latency_ms or math.inf for demand in demands)
        most_km = most_ms / self.network.catalog.latency_ms_per_km + 1e-6
        return [
            way
            for way in self.ways(origin, destination)
            if shunned.isdisjoint({*way.links, *way.transit})
            and sum(self.network.links[name].length_km for name in way.links) <= most_km
        ]

    def lit(self, origin, way, gbps):
        """Each choice of segments and modes for a way, as if it were held at all times."""
        fiber = self.fiber
        inner = range(1, len(way.steps))
        at_huts = [n for n in inner if way.steps[n - 1][1][2]]
        pools = _at_node(origin), *(pool for _, pool in way.steps)
        for cuts in subsets([n for n in inner if n not in at_huts]):
            choices = []
            for near, far in pairwise(sorted((0, *cuts, *at_huts, len(way.steps)))):
                numbers = tuple(number for number, _ in way.steps[near:far])
                choices.append([])
                for mode in fiber.catalog.modes:
                    if fiber.works((numbers, mode), lambda n: fiber.sections[n].choices[0][0]):
                        count = math.ceil(gbps / mode.gbps)
                        takes = Counter(
                            {(number, ALWAYS): count * mode.slots for number in numbers}
                        )
                        takes.update({(pools[end], ALWAYS): count for end in (near, far)})
                        carrier = Carrier(numbers, mode.slots, frozenset(fiber.failures))
                        choices[-1].append(Route(takes, ((numbers, mode),), (carrier,) * count))
            for first, *others in product(*choices):
                for other in others:
                    first = first.plus(other)
                yield first

    def with_backup(self, trunk_ends, working, backup, activating):
        """The route of both paths. `activating` is None if the backup is dedicated."""
        if activating is None:
            return working.plus(backup)
        spare = Counter()
        for (resource, _), amount in backup.takes.items():
            retuned = working.takes[resource, ALWAYS] if resource in trunk_ends else 0
            for failure in activating:
                spare[resource, failure] = max(amount - retuned, 0)
        carriers = tuple(c._replace(lit_when_cut=activating) for c in backup.carriers)
        return working.plus(Route(spare, backup.segments, carriers))

    def routes(self, trunk, may_share, kept, below):
        """Every route of a trunk that might be part of a design below this cost."""
        origin, gbps = trunk[0].origin, sum(demand.gbps for demand in trunk)
        ends = _at_node(origin), _at_node(trunk[0].destination)

        def affordable(routes):
            return [route for route in routes if self.fiber.at_least(kept.plus(route)) < below]

        lit = {way: list(self.lit(origin, way, gbps)) for way in self.allowed_ways(trunk)}
        as_working = {way: affordable(routes) for way, routes in lit.items()}
        limits = [may_share[demand.name] for demand in trunk if may_share[demand.name]]
        if not limits:
            return [route for routes in as_working.values() for route in routes]
        dedicated = self.fiber.options.protection == "dedicated"
        found = []
        for one, other in product([way for way in lit if as_working[way]], lit):
            breaks_one, breaks_other = map(self.fiber.broken_by, (one.links, other.links))
            if one != other and all(
                breaks_one & breaks_other <= failures and one.transit & other.transit <= nodes
                for failures, nodes in limits
            ):
                activating = None if dedicated else breaks_one - breaks_other
                both = product(as_working[one], lit[other])
                found += affordable(self.with_backup(ends, *pair, activating) for pair in both)
        return found

    def kept_route(self, trunk):
        """The route of a live trunk."""
        gbps = sum(self.network.demands[name].gbps for name in trunk.demands)
        paths = []
        for segments in filter(None, (trunk.working, trunk.backup)):
            links = links_of(segments)
            (way,) = (
                way for way in self.ways(trunk.origin, trunk.destination) if way.links == links
            )
            paths.append(
                (self.fiber.broken_by(links), self.as_lit(trunk.origin, way, gbps, segments))
            )
        if not trunk.backup:
            return paths[0][1]
        (breaks_working, working), (breaks_backup, backup) = paths
        ends = _at_node(trunk.origin), _at_node(trunk.destination)
        activating = None if trunk.dedicated else breaks_working - breaks_backup
        return self.with_backup(ends, working, backup, activating)

    def as_lit(self, origin, way, gbps, segments):
        """The choice for a way that has these segments' modes and lengths."""
        for route in self.lit(origin, way, gbps):
            modes = [mode.name for _, mode in route.segments]
            if modes == [segment.mode for segment in segments] and all(
                {*segment.links} <= {x for n in numbers for x in self.fiber.sections[n].run}
                for (numbers, _), segment in zip(route.segments, segments, strict=True)
            ):
                return route
        raise ValueError("A live trunk cannot stay as it is")

    def cheapest(self, trunks, may_share, below):
        """A design costs no less than any part of it, which cuts the enumeration short."""
        fiber = self.fiber
        kept = Route(Counter())
        for trunk in fiber.live.trunks if fiber.live else ():
            kept = kept.plus(self.kept_route(trunk))
        # Until a trunk has its route, it takes the fewest transponders that its ends could have.
        fastest = max(mode.gbps for mode in fiber.catalog.modes)
        least = []
        for trunk in trunks:
            count = math.ceil(sum(demand.gbps for demand in trunk) / fastest)
            ends = trunk[0].origin, trunk[0].destination
            least.append(Counter({(_at_node(end), ALWAYS): count for end in ends}))

        def with_least(route, numbers):
            return route.plus(Route(sum((least[number] for number in numbers), Counter())))

        choices = []
        for number, trunk in enumerate(trunks):
            others = with_least(kept, {*range(len(trunks))} - {number})
            choices.append(self.routes(trunk, may_share, others, below))
            if not choices[-1]:
                return below

        def extend(design, placed):
            nonlocal below
            if placed == len(trunks):
                below = fiber.cost(design, below)
                return
            longer = [design.plus(route) for route in choices[placed]]
            to_come = range(placed + 1, len(trunks))
            costs = [fiber.at_least(with_least(route, to_come)) for route in longer]
            for cost, route in sorted(zip(costs, longer, strict=True), key=lambda pair: pair[0]):
                if cost < below:
                    extend(route, placed + 1)

        extend(kept, 0)
        return below
