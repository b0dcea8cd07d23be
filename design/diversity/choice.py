"""Chooses routes that keep partners apart, and the live circuits that must move for that."""

import math
import random
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import combinations, islice
from typing import NamedTuple

from design.diversity.partners import PartnerPair, Partners, Routes, links_taken
from design.fiber.survey import FiberSurvey
from design.model import Design, Route, Routing
from design.monitor import Monitor
from design.technology.registry import technology_of
from design.topology.least_sharing import Circuit, DiversePaths
from design.topology.route_limits import LengthLimit, length_limits

# A link is priced in km: its length, and what a stop or a new build is reckoned at.
_HOP_KM = 30
_BUILD_KM = 5000
_LIT_SHARE = 0.7  # of its price, for a link that the design lights anyway
_OWN_SHARE = 0.1  # and for one that the demand itself takes
_SCATTER = 0.6  # the standard deviation of the logarithm of a price, in a random variant
_MOST_SETS_OF_MOVERS = 256  # that are tried for one group, the smallest first


class Choice(NamedTuple):
    """Routes for the partners that may move."""

    routes: Routes
    moved: frozenset[str]  # the live circuits among them
    unproven: frozenset[str]  # those for which routes that share less may exist


class Chooser:
    """Chooses routes beside a design that ignored diversity, in which each has its protection."""

    def __init__(
        self,
        partners: Partners,
        ignoring: Design,
        start: Routing | None,
        staying: Collection[str],
        may_cure: Collection[str],
        monitor: Monitor,
    ) -> None:
        """The demands that are `staying` keep their routes, unless they are among `may_cure`."""
        self._partners = partners
        self._network = partners.network
        self._options = ignoring.options
        self._lit = {link.name for link in ignoring.links}
        self._routes = ignoring.routing().routes
        self._start = start or Routing()
        self._staying = staying
        self._may_cure = may_cure
        self._monitor = monitor
        self._groups = partners.groups(self._routes)
        self.closed: defaultdict[str, set[str]] = defaultdict(set)  # by demand: links without room
        self._for_group = cache(self._choose_for_group)

    def choose(self, variant: int) -> Choice:
        """Return routes that share least.

        Variant 0 stays near the routes that the demands have, 1 takes the shortest, and any other
        scatters the prices of links.
        """
        choices = [
            self._for_group(tuple(group), variant, sum(len(self.closed[name]) for name in group))
            for group in self._groups
        ]
        return Choice(
            {name: routes for each in choices for name, routes in each.routes.items()},
            frozenset(name for each in choices for name in each.moved),
            frozenset(name for each in choices for name in each.unproven),
        )

    def _choose_for_group(self, group: Sequence[str], variant: int, _links_closed: int) -> Choice:
        routes = {name: self._routes[name] for name in group}
        live = {name: its for name, its in routes.items() if name in self._staying}
        cure = self._cure(live, variant)
        free = [name for name in group if name not in live]
        found, proven = self._rerouted({**routes, **cure.routes}, free, variant)
        chosen = {name: found[name] for name in (*cure.moved, *free)}
        return Choice(chosen, cure.moved, cure.unproven if proven else frozenset(group))

    def _rerouted(self, routes: Routes, free: Sequence[str], variant: int) -> tuple[Routes, bool]:
        """Return a group's routes with the `free` ones apart, and whether none can share less."""
        partners = self._partners
        pairs = partners.pairs_among(routes)
        before = partners.sharing(pairs, routes)
        if not free or (not variant and not any(before)):
            return routes, True
        circuits = [self._circuit(name, routes[name], name in free, variant) for name in routes]
        in_time = self._monitor.remaining > 0
        found = self._finder.least_sharing(circuits, pairs, self._options.survive, in_time)
        new = {
            name: (
                Route(
                    self._network.demands[name].wavelengths, working, backup[0] if backup else ()
                ),
            )
            for name, (working, *backup) in found.paths.items()
        }
        able = [name for name in free if name in new and self._protects(name, new[name])]
        if len(able) < len(free):
            return self._rerouted(routes, able, variant)[0], False
        after = partners.sharing(pairs, {**routes, **new})
        is_better = after <= before if variant else after < before
        return {**routes, **new} if is_better else routes, found.proven

    def _protects(self, name: str, new: tuple[Route, ...]) -> bool:
        """Return whether new routes give a demand as much protection as it has."""
        if not new[0].backup:
            return True
        risks_of = self._partners.risks_of
        lost = risks_of(new).fatal - risks_of(self._routes[name]).fatal
        survives_groups = "srlgs" in self._options.survive
        return not any(survives_groups or kind in ("link", "node") for kind, _ in lost)

    # Live circuits

    def _cure(self, live: Routes, variant: int) -> Choice:
        """Move the fewest live circuits that make as many of their pairs diverse as can be."""
        breaching = self._breaching(live)
        suspects = [n for n in live if n in self._may_cure and any(n in p for p in breaching)]
        if not suspects:
            return Choice({}, frozenset(), frozenset())
        # A partner that is diverse today may have to make way for one that is not.
        movable = [name for name in live if name in self._may_cure]
        unproven: set[str] = set()

        @cache
        def moving(names: tuple[str, ...]) -> tuple[int, Routes]:
            """Return how many pairs are cured, and the routes."""
            routes, proven = self._rerouted(live, names, variant)
            unproven.update(() if proven else names)
            left = self._breaching(routes)
            return len(breaching - left) if left <= breaching else 0, routes

        movers = max(tuple(suspects), tuple(movable), key=lambda names: moving(names)[0])
        for sets in _sets_by_size(movable, len(movers)):
            goal = max(moving(movers)[0], 1)
            if enough := [names for names in sets if moving(names)[0] >= goal]:
                movers = min(enough, key=lambda s: (-moving(s)[0], self._km(moving(s)[1])))
                break
        for name in movers:
            fewer = tuple(other for other in movers if other != name)
            movers = fewer if moving(fewer)[0] >= moving(movers)[0] else movers
        cured, routes = moving(movers)
        moved = frozenset(name for name in movers if cured and routes[name] != live[name])
        return Choice({name: routes[name] for name in moved}, moved, frozenset(unproven))

    def _breaching(self, routes: Routes) -> set[PartnerPair]:
        pairs = self._partners.pairs_among(routes)
        return {pair for pair in pairs if self._partners.shared(pair, routes).fatal}

    def _km(self, routes: Routes) -> float:
        links = self._network.links
        return math.fsum(links[x].length_km for its in routes.values() for x in links_taken(its))

    # What the search for paths is given

    def _circuit(self, name: str, routes: tuple[Route, ...], free: bool, variant: int) -> Circuit:
        demand = self._network.demands[name]
        if not free:
            return Circuit(demand, fixed=self._partners.risks_of(routes))
        prices = dict(self._prices(variant))
        if not variant:
            for link in self._lit:
                prices[link] *= _LIT_SHARE
            for link in links_taken(self._start.routes.get(name, routes)) & prices.keys():
                prices[link] *= _OWN_SHARE
        return Circuit(
            demand,
            protected=any(route.backup for route in routes),
            max_km=self._length_limits.get(name, LengthLimit()).km,
            closed=frozenset(self.closed[name]),
            prices=prices,
        )

    def _prices(self, variant: int) -> Mapping[str, float]:
        if variant < 2:
            return self._plain_prices
        scatter = random.Random(f"{self._options.seed} {variant}").lognormvariate
        return {link: price * scatter(0, _SCATTER) for link, price in self._plain_prices.items()}

    @cached_property
    def _plain_prices(self) -> Mapping[str, float]:
        prices = {}
        for name, link in self._network.links.items():
            prices[name] = link.length_km + _HOP_KM
            if link.build_price and name not in self._lit and not self._survey.is_built(name):
                prices[name] += _BUILD_KM
        return prices

    @cached_property
    def _survey(self) -> FiberSurvey:
        line_system = technology_of(self._options).line_system
        return FiberSurvey(self._network, line_system, vacated=self._options.vacate)

    @cached_property
    def _finder(self) -> DiversePaths:
        return DiversePaths(self._network, self._survey.lightable)

    @cached_property
    def _length_limits(self) -> Mapping[str, LengthLimit]:
        return length_limits(self._survey, self._options)


def _sets_by_size(names: Sequence[str], most: int) -> Iterator[list[tuple[str, ...]]]:
    """Yield the sets of one name, then those of two, up to `most` or until there are too many."""
    left = _MOST_SETS_OF_MOVERS
    for size in range(1, most + 1):
        sets = list(islice(combinations(names, size), left))
        left -= len(sets)
        yield sets
