"""The cheapest transparent design of a tiny network, over every choice of ROADM sites.

It tries all sites, systems, trunks, routes, segments, modes, cards, amplifiers and slots. From
`design` it takes only the noise of a span, which pairs are lit today, and the huts that regenerate
a line which no mode crosses. A run is a simple path from ROADM to ROADM, and is lit as one system.
"""

import heapq
import math
from collections import Counter
from functools import cache, reduce
from itertools import chain, combinations, pairwise, product
from typing import NamedTuple

from design.fiber.logical_link import logical_link_along
from design.fiber.survey import FiberSurvey
from design.legs import hub_ends
from design.technology.transparent.configurations import link_configurations
from design.technology.transparent.line_system import TRANSPARENT_LINE
from design.technology.transparent.lines import LineSites, line_design_of
from design.technology.transparent.noise import crosses, pumps_of
from design.technology.transparent.stock import Stock
from design.technology.transparent.trunk_routes import links_of
from inventory.model import Link
from tests.brute_force import simple_paths
from tests.design.sites.brute_force import failures_of
from tests.design.sites.transparent_bill import CARD, HOST, PUMP, Bill, Pool, pool_at
from tests.design.technology.transparent.brute_force import Carrier, fits, partitions, subsets
from tests.design.technology.transparent.packings import (
    Card,
    Circuit,
    Kept,
    Signal,
    cards_for,
    packings,
)

ALWAYS = None  # in place of a failure: what is taken at all times


class Section(NamedTuple):
    run: tuple
    cuts: tuple  # the stops at which this way of lighting the run regenerates
    ends: tuple  # two pools of transponders: at nodes or huts
    km: float  # of standard fiber with as much dispersion
    pmd_ps2: float
    degrees: tuple  # the two pools that they come from
    choices: tuple  # of (noise, pools of amplifiers and pumps)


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
    """The least objective of serving what the design `like` serves, or `below` if none is less.

    The ROADMs, lines and trunks of the `live` design stay, but its carriers may change their slots.
    With cards, new demands may join its trunks.
    """
    fiber = Fiber(network, like, live)
    ends = {end for d in network.demands.values() for end in (d.origin, d.destination)}
    roles = {name: node.role for name, node in network.nodes.items()}
    fixed = {n for n in roles if roles[n] == "terminal" or n in ends}
    fixed.update(live.terminals if live else ())
    free = [n for n in roles if not roles[n] and n not in fixed]
    served = {
        p.name: p.routes[0] for p in like.demands if p.routes and p.name not in fiber.live_demands
    }
    may_share = {name: fiber.may_share(network.demands[name], served[name]) for name in served}
    for ended in subsets([n for n in free if not (live and n in live.passed_through)]):
        sites = Sites(fiber, fixed | {*ended})
        for joined, others in _joinings(network, live, [network.demands[n] for n in served]):
            for kept in sites.kept_routes(joined, may_share):
                for trunks in partitions(others):
                    below = sites.cheapest(kept, trunks, may_share, below)
    return below


def _joinings(network, live, demands):
    """Each way for demands to join live trunks: those of each trunk, and those that join none."""
    trunks = live.trunks if live else ()
    choices = [
        [None, *(t for t in trunks if {t.origin, t.destination} == {d.origin, d.destination})]
        for d in demands
    ]
    for chosen in product(*choices) if network.catalog.has_cards else [[None] * len(demands)]:
        joining = {
            trunk: [d for d, own in zip(demands, chosen, strict=True) if own is trunk]
            for trunk in (None, *trunks)
        }
        others = joining.pop(None)
        yield joining, others


class Fiber:
    """What does not depend on the choice of sites."""

    def __init__(self, network, like, live):
        self.network, self.options, self.live = network, like.options, live
        self.catalog = network.catalog
        self.survey = FiberSurvey(network, TRANSPARENT_LINE, live.systems if live else ())
        self.failures = failures_of(network, self.options.survive)
        self.bill = Bill(network, self.survey, self.options.horizon, like.costed_on)
        self.sections = []
        self._stock = Stock(network)
        self._known_packings = {}
        self.live_demands = {name for t in live.trunks for name in t.demands} if live else set()
        self.sections_of = cache(self._sections_of)

    def _sections_of(self, start, run):
        """For each way to light a run: the numbers of its sections, from its start."""
        logical_link = logical_link_along(self.network, run)
        sites = LineSites(self.network, logical_link)
        built = [s for s in (self.live.systems if self.live else ()) if {*run} <= {*s.links}]
        lines = built or [
            line for (line,) in link_configurations(self.survey, logical_link, (), self._stock, ())
        ]
        ways = sorted({tuple(sites.inner_numbers(line.regenerators)) for line in lines})
        step = 1 if start == logical_link.nodes[0] else -1
        return [
            self._numbered(sites, cuts, built)[::step]
            for cuts in ways
            if all(sites.stops[cut].site_kind == "hut" for cut in cuts)
        ]

    def _numbered(self, sites, cuts, built):
        logical_link = sites.logical_link
        first = len(self.sections)
        for near, far in pairwise((0, *cuts, sites.last)):
            choices = [
                (inner, pumps)
                for inner in subsets(range(near + 1, far))
                for pumps in product([None, *pumps_of(self.catalog)], repeat=len(inner) + 1)
            ]
            if built:
                line = line_design_of(self.network, built[0], logical_link)
                section = line.sections[len(self.sections) - first]
                inner = sites.inner_numbers(section.stops[1:-1])
                choices = [(inner, [span.pump for span in section.spans])]
            self.sections.append(self._section(sites, cuts, near, far, choices))
        return range(first, len(self.sections))

    def _section(self, sites, cuts, near, far, choices):
        quietest = {}  # by what the amplifiers and pumps cost, and which of them may be there
        for amplifiers, pumps in choices:
            hops = list(pairwise((near, *amplifiers, far)))
            measured = (sites.measured(*hop, pump) for hop, pump in zip(hops, pumps, strict=True))
            spans, noises, boosters = zip(*measured, strict=True)
            noise = sum(noises) + max(boosters[0], boosters[-1])
            if noise == math.inf:
                continue
            left_db = (span.loss_db - (span.pump.gain_db if span.pump else 0) for span in spans)
            pools = tuple(
                pool_at("line_amplifier", sites.stops[n])._replace(gain_db=max(gains_db))
                for n, gains_db in zip(amplifiers, pairwise(left_db), strict=True)
            )
            for hop, pump in zip(hops, pumps, strict=True):
                links = sites.links_between(*hop)
                for stop, link in zip(hop, (links[0], links[-1]), strict=True) if pump else ():
                    pools += (Pool(PUMP, sites.stops[stop].site, link, None, pump.gain_db),)
            key = self.bill.kind_of_choice(pools)
            if noise < quietest.get(key, (math.inf,))[0]:
                quietest[key] = noise, pools
        ends = sites.stops[near], sites.stops[far]
        return Section(
            sites.logical_link.links,
            cuts,
            tuple(pool_at(CARD, stop) for stop in ends),
            sites.dispersion_km[far] - sites.dispersion_km[near],
            sites.pmd_ps2[far] - sites.pmd_ps2[near],
            tuple(pool_at("roadm_degree", stop) for stop in ends),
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

    def packings(self, demands, *others):
        key = tuple(demand.name for demand in demands), *others
        if key not in self._known_packings:
            self._known_packings[key] = self._packings(demands, *others)
        return self._known_packings[key]

    def _packings(self, demands, pools, modes, kept):
        """Each set of carriers in these modes that takes some demands between two pools."""
        gbps = sum(demand.gbps for demand in demands)
        if not self.catalog.has_cards:
            any_card = Card(None), Card(None)
            return [(Signal(m.name, any_card),) * math.ceil(gbps / m.gbps) for m in modes]
        circuits = Counter()
        for demand in demands:
            if demand.client_gbps and not (kept and demand.name in self.live_demands):
                groomed = tuple(pool.site in hub_ends(demand) for pool in pools)
                circuits[Circuit(demand.client_gbps, groomed)] += round(
                    demand.gbps / demand.client_gbps
                )
        trunk_ends = demands[0].origin, demands[0].destination

        def cards(mode, end):
            regenerates = pools[end].site not in trunk_ends
            grooms = any(circuit.groomed[end] for circuit in circuits)
            installed = self.bill.cards_at(pools[end])
            return cards_for(self.catalog, mode.name, installed, regenerates, grooms)

        signals = [Signal(m.name, two) for m in modes for two in product(cards(m, 0), cards(m, 1))]
        return packings(self.catalog, signals, circuits, gbps, kept)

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
        if len({self.sections[number][:2] for number in sections}) > len(pairs):
            return math.inf  # a run is lit in only one way
        units, on_link = units.copy(), Counter()
        for section in map(self.sections.__getitem__, sections):
            for pool in section.degrees:
                units[pool] += pairs[section.run]
        for run, count in pairs.items():
            for name in run:
                on_link[name] += count
        return self.bill.total(units, on_link)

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


def _joined(choices):
    """Each sum of one route from each list."""
    return [reduce(Route.plus, routes, Route(Counter())) for routes in product(*choices)]


def _at_node(name):
    return Pool(CARD, name, None)


def _ends_of(trunk):
    return trunk.origin, trunk.destination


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
            here, links, choices = start, (), []
            for run in map(self.runs.get, runs):
                step = 1 if here == run.source else -1
                lightings = self.fiber.sections_of(run.source, run.name)
                choices.append([numbers[::step] for numbers in lightings])
                links += run.name[::step]
                here = run.other_end(here)
            for chosen in product(*choices):
                pool, steps = _at_node(start), []
                for number in chain(*chosen):
                    (pool,) = {*self.fiber.sections[number].ends} - {pool}
                    steps.append((number, pool))
                yield Way(tuple(steps), links, via.union(*map(self.inner.get, runs)))

    def allowed_ways(self, demands, ends):
        origin, destination = ends
        shunned = {name for demand in demands for name in demand.avoid} - {origin, destination}
        most_ms = min(demand.max_latency_ms or math.inf for demand in demands)
        most_km = most_ms / self.network.catalog.latency_ms_per_km + 1e-6
        return [
            way
            for way in self.ways(origin, destination)
            if shunned.isdisjoint({*way.links, *way.transit})
            and sum(self.network.links[name].length_km for name in way.links) <= most_km
        ]

    def lit(self, origin, way, demands):
        """Each choice of segments and carriers for a way, as if it were held at all times."""
        inner = range(1, len(way.steps))
        at_huts = [n for n in inner if way.steps[n - 1][1].link]
        for cuts in subsets([n for n in inner if n not in at_huts]):
            ends = pairwise(sorted((0, *cuts, *at_huts, len(way.steps))))
            yield from _joined([self.segments(origin, way, *own, demands) for own in ends])

    def segments(self, origin, way, near, far, demands, modes=None, kept=()):
        """Each choice of carriers for the steps of a way from `near` to `far`."""
        fiber = self.fiber
        numbers = tuple(number for number, _ in way.steps[near:far])
        pools = way.steps[near - 1][1] if near else _at_node(origin), way.steps[far - 1][1]
        modes = tuple(
            mode
            for mode in modes or fiber.catalog.modes
            if fiber.works((numbers, mode), lambda n: fiber.sections[n].choices[0][0])
        )
        choices = []
        for signals in fiber.packings(demands, pools, modes, kept):
            takes, carriers = Counter(), []
            for signal in signals:
                slots = fiber.catalog.mode(signal.mode).slots
                carriers.append(Carrier(numbers, slots, frozenset(fiber.failures)))
                takes.update({(number, ALWAYS): slots for number in numbers})
                for pool, card in zip(pools, signal.cards, strict=True):
                    for kind in (CARD, HOST) if card.hosted else (CARD,):
                        takes[pool._replace(kind=kind, part=card.part), ALWAYS] += 1
            used = tuple((numbers, fiber.catalog.mode(m)) for m in {s.mode for s in signals})
            choices.append(Route(takes, used, tuple(carriers)))
        return choices

    def with_backup(self, trunk_ends, working, backup, activating):
        """The route of both paths. `activating` is None if the backup is dedicated."""
        if activating is None:
            return working.plus(backup)
        spare = Counter()
        for (resource, _), amount in backup.takes.items():
            is_at_end = isinstance(resource, Pool) and resource.site in trunk_ends
            retuned = working.takes[resource, ALWAYS] if is_at_end else 0
            for failure in activating:
                spare[resource, failure] = max(amount - retuned, 0)
        carriers = tuple(c._replace(lit_when_cut=activating) for c in backup.carriers)
        return working.plus(Route(spare, backup.segments, carriers))

    def routes(self, trunk, may_share, kept, below):
        """Every route of a trunk that might be part of a design below this cost."""
        origin, _ = ends = _ends_of(trunk[0])

        def affordable(routes):
            return [route for route in routes if self.fiber.at_least(kept.plus(route)) < below]

        as_working = {
            way: affordable(self.lit(origin, way, trunk)) for way in self.allowed_ways(trunk, ends)
        }
        limits = [may_share[demand.name] for demand in trunk if may_share[demand.name]]
        if not limits:
            return [route for routes in as_working.values() for route in routes]
        options = self.fiber.options
        mixes = options.groom or self.fiber.catalog.has_cards
        backed = [demand for demand in trunk if may_share[demand.name] or not mixes]
        lit = {way: list(self.lit(origin, way, backed)) for way in self.allowed_ways(backed, ends)}
        dedicated = "dedicated" in (options.protection, *(d.protection for d in trunk))
        found = []
        for one, other in product([way for way, routes in as_working.items() if routes], lit):
            breaks_one, breaks_other = map(self.fiber.broken_by, (one.links, other.links))
            if one != other and all(
                breaks_one & breaks_other <= failures and one.transit & other.transit <= nodes
                for failures, nodes in limits
            ):
                activating = None if dedicated else breaks_one - breaks_other
                both = product(as_working[one], lit[other])
                found += affordable(self.with_backup(ends, *pair, activating) for pair in both)
        return found

    def kept_routes(self, joined, may_share):
        """Each way for all the live trunks to take on the demands that have `joined` them."""
        return _joined([list(self._grown(*item, may_share)) for item in joined.items()])

    def _grown(self, trunk, joining, may_share):
        ways = {way.links: way for way in self.ways(*_ends_of(trunk))}
        working, backup = (ways.get(links_of(path)) for path in (trunk.working, trunk.backup))
        breaks, breaks_backup = (
            self.fiber.broken_by(links_of(path)) for path in (trunk.working, trunk.backup)
        )
        for demand in joining:
            allowed = [way.links for way in self.allowed_ways([demand], _ends_of(trunk))]
            if working.links not in allowed:
                return
            if limits := may_share[demand.name]:
                if not backup or backup.links not in allowed:
                    return
                if not breaks & breaks_backup <= limits[0]:
                    return
                if not working.transit & backup.transit <= limits[1]:
                    return
                if demand.protection == "dedicated" and not trunk.dedicated:
                    return
        kept = [self.network.demands[name] for name in trunk.demands]
        firsts = self.as_lit(trunk.origin, working, [*kept, *joining], trunk.working)
        if not backup:
            yield from firsts
            return
        backed = [demand for demand in kept if demand.name not in trunk.unprotected]
        backed += [demand for demand in joining if may_share[demand.name]]
        for both in product(firsts, self.as_lit(trunk.origin, backup, backed, trunk.backup)):
            activating = None if trunk.dedicated else breaks - breaks_backup
            yield self.with_backup(_ends_of(trunk), *both, activating)

    def as_lit(self, origin, way, demands, segments):
        """Each choice for a way that keeps these segments, with their modes and cards."""
        catalog = self.fiber.catalog
        choices, near, start = [], 0, origin
        for segment in segments:
            nodes = self.network.nodes_along(start, segment.links)
            start = nodes[-2] if segment.to_hut else nodes[-1]
            sites = [pool.site for _, pool in way.steps]
            far = sites.index(segment.to_hut or nodes[-1]) + 1
            regenerates = near > 0, far < len(sites)
            kept = tuple(self._kept(segment, carrier, regenerates) for carrier in segment.carriers)
            modes = None if catalog.has_cards else [catalog.mode(segment.mode)]
            choices.append(self.segments(origin, way, near, far, demands, modes, kept))
            near = far
        return _joined(choices)

    def _kept(self, segment, carrier, regenerates):
        cards = tuple(
            Card(part, in_shelf and bool(part) and self.fiber.catalog.part(part).is_pluggable)
            for part, in_shelf in zip(carrier.parts, regenerates, strict=False)
        )
        rates, bulk = [], 0
        for client in carrier.clients:
            if rate := self.network.demands[client.demand].client_gbps:
                rates += [rate] * round(client.gbps / rate)
            else:
                bulk += client.gbps
        return Kept(Signal(segment.mode_of(carrier), cards), tuple(rates), bulk)

    def cheapest(self, kept, trunks, may_share, below):
        """A design costs no less than any part of it, which cuts the enumeration short."""
        fiber = self.fiber
        # Until a trunk has its route, it takes the fewest transponders that its ends could have.
        fastest = max(mode.gbps for mode in fiber.catalog.modes)
        least = []
        for trunk in trunks:
            count = math.ceil(sum(demand.gbps for demand in trunk) / fastest)
            ends = () if fiber.catalog.has_cards else _ends_of(trunk[0])  # of no certain part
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
