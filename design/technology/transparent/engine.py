"""The optimiser of a transparent design: it groups demands into trunks, and lights those."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from design.arrays import Ints
from design.capacitated.obstacles import explained
from design.capacitated.service import serves_all, short_demands
from design.engine import Aim, Engine
from design.fiber.survey import FiberSurvey
from design.model import Design, Outcome, Path, Routing, System
from design.monitor import Monitor
from design.options import DesignOptions
from design.problem.problem import Problem
from design.problem.repair import KeptRoutes, repair_live_routes
from design.problem.request import Request
from design.problem.requests import RequestMaker
from design.result.priced_routing import priced
from design.search.run import Run
from design.sites.backbones import Backbones
from design.technology.transparent.bound.over_sites import bound_over_sites
from design.technology.transparent.cards.plans import CardPlanner, as_client, slots_of
from design.technology.transparent.configurations import LinkConfiguration, link_configurations
from design.technology.transparent.cost_model import TransparentCostModel
from design.technology.transparent.grouping import group_into_trunks
from design.technology.transparent.line_system import TRANSPARENT_LINE
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.search.solve import TransparentSearch
from design.technology.transparent.shortfalls import CardRequestMaker, live_changes, routing_of
from design.technology.transparent.stock import Stock
from design.technology.transparent.tidying.tidy import tidied
from design.technology.transparent.trunk_routes import flow_of
from design.technology.transparent.trunks import slots_by_mode
from design.topology.backbone import Backbone, backbone_of
from design.topology.flow import Flow
from design.topology.live_faults import thinly_lit_links, with_standing_faults
from design.topology.topology import Topology
from inventory.model import Network

_QUICK_WORK = 1.0  # units, where more than a few trunks are new
_DEMANDS_IN_A_UNIT = 250  # of work, for routes that are given
_FRAGMENTED = 1 / 4  # of a pair's slots may be free, and lie too far apart to be of use


class TransparentEngine(Engine[Problem]):
    """Its search never overfills the fiber: it leaves out the trunks that find no slots."""

    line_system = TRANSPARENT_LINE
    trial_work = 2e-2

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        # By a logical link's links, and the towns on it that may have a ROADM.
        self._known_configurations: dict[tuple[Path, Path], list[LinkConfiguration]] = {}

    @classmethod
    def for_network(
        cls,
        network: Network,
        options: DesignOptions,
        live: Routing | None = None,
        start: Routing | None = None,
    ) -> Self:
        # Without --keep-routes, only sold routes stay, and their systems are not built yet.
        first, second = (live, start) if options.keep_routes else (start, live)
        built = _coherent_systems(first) or _coherent_systems(second)
        live = replace(live or Routing(), detours={}, min_spare={}, systems=_coherent_systems(live))
        live = with_standing_faults(network, live)
        survey = FiberSurvey(
            network, cls.line_system, built, options.horizon, vacated=options.vacate
        )
        return cls._posed(cls.topology_over(survey, options, backbone_of(survey, live)), live)

    def over(self, backbone: Backbone) -> Self:
        topology = self.problem.topology
        other = self.topology_over(topology.survey, topology.options, backbone)
        engine = self._posed(other, self.problem.live)
        engine._known_configurations = self._known_configurations
        engine._cards = self._cards
        return engine

    @classmethod
    def _posed(cls, topology: Topology, live: Routing) -> Self:
        maker = CardRequestMaker(topology)
        # The search itself moves a backup that was repaired, and fits it into the fiber.
        return cls(Problem.of(maker, live, repair_live_routes(maker, live)))

    @classmethod
    def for_given_routes(
        cls,
        network: Network,
        options: DesignOptions,
        given: Routing,
        passed_through: Collection[str],
        built: tuple[System, ...],
    ) -> Self:
        """Pose the problem of lighting just these routes. `built` are the live design's systems."""
        survey = FiberSurvey(
            network, cls.line_system, built, options.horizon, vacated=options.vacate
        )
        topology = cls.topology_over(survey, options, backbone_of(survey, given))
        open_sites = topology.backbone.open_sites
        if not open_sites.isdisjoint(passed_through):
            terminals = open_sites.intersection(topology.junctions).difference(passed_through)
            backbone = Backbones(topology, given).narrow(terminals, given)
            topology = cls.topology_over(survey, options, backbone)
        maker = RequestMaker(topology)
        numbered = maker.topology.numbered_path
        routes = {name: its for name, its in given.routes.items() if numbered(its[0].working)}
        problem = Problem.of(maker, given, KeptRoutes(routes))
        return cls(replace(problem, requests=(), wanted=(), obstacles={}))

    @classmethod
    def topology_over(
        cls, survey: FiberSurvey, options: DesignOptions, backbone: Backbone
    ) -> Topology:
        return Topology.of(survey, options, backbone, TransparentCostModel(survey, backbone))

    def trunk_problem(self, problem: Problem, start: Routing | None = None) -> TrunkProblem:
        """Group a problem's demands into trunks, which begin as they are in `start`."""
        return TrunkProblem(
            problem,
            group_into_trunks(problem, start, self._configurations, self._cards),
            self._configurations,
            self._stock,
            live_systems=problem.live.systems,
            earlier_systems=problem.topology.survey.built_systems + _coherent_systems(start),
            cards=self._cards,
        )

    def search(
        self, problem: Problem, monitor: Monitor, start: Routing | None, aim: Aim
    ) -> Outcome:
        if not problem.requests and not problem.kept:
            owed = problem.topology.survey.owed
            return Outcome(Routing(obstacles=dict(problem.obstacles)), owed, "all-routes")
        with Run(problem.options, monitor) as run:
            with monitor.compiling():
                search = TransparentSearch(run, self.trunk_problem(problem, start))
                if not problem.options.work_limit:  # naming the carriers is within the time limit
                    run.clock.end -= min(search.best.naming_seconds, run.clock.end / 2)
                relaxation = None if aim is Aim.IMPROVE else search.with_bound()
            best = search.best_design()
        routing = routing_of(best)
        if not relaxation:
            return Outcome(routing, work=run.clock.now)
        bound_without = relaxation.bound_without

        def bound_for(any_routing: Routing) -> float:
            return bound_without(short_demands(problem, any_routing))

        bound = bound_for(routing)
        return Outcome(routing, bound, "all-routes", work=run.clock.now, bound_for=bound_for)

    def quick_design(self) -> Design:
        routing = self._search_for(_QUICK_WORK)
        if self.problem.room.is_limited and not serves_all(self.problem, routing):
            routing = explained(self, priced(self.problem, routing))
        return self.design_of(routing, Monitor(math.inf))

    def completed_design(self) -> Design:
        """Return the design of given routes, with whatever huts, segments and slots they lack."""
        work = max(len(self.problem.live.routes) / _DEMANDS_IN_A_UNIT, 1.0)
        routing = self._search_for(work)
        cards = self._cards.cards if self._cards else None
        demands = self.problem.network.demands.values()
        obstacles = {d.name: why for d in demands if cards and (why := cards.obstacle(d))}
        return priced(self.problem, replace(routing, obstacles=obstacles)).design

    def tidied(self, routing: Routing, monitor: Monitor, start: Routing | None) -> Routing:
        return tidied(self.problem, routing, monitor, start, self.lit, self._cards)

    def design_of(self, routing: Routing, monitor: Monitor) -> Design:
        """Return the routing's design, with a warning if any live carrier has changed."""
        design = super().design_of(routing, monitor)
        return replace(design, warnings=(*design.warnings, *live_changes(self.problem, routing)))

    def flows(self, routing: Routing) -> list[Flow]:
        if not routing.trunks:
            return super().flows(routing)
        return [flow_of(self.problem.network, trunk) for trunk in routing.trunks]

    def bound_over_sites(self, best: Design, monitor: Monitor) -> float | None:
        return bound_over_sites(self.trunk_problem(self.problem), best, monitor)

    @property
    def keeps_within_fiber(self) -> bool:
        return True

    @property
    def allots_shared_pairs(self) -> bool:
        return True

    def lit(self, problem: Problem, routing: Routing) -> Routing:
        """Give packed routes their cheapest segments, and the first slots that fit."""
        if not problem.requests and not problem.kept:
            return Routing(obstacles=dict(problem.obstacles))
        with Run(problem.options, Monitor(math.inf)) as run:
            return routing_of(TransparentSearch(run, self.trunk_problem(problem, routing)).best)

    def occupied(self, design: Design) -> Ints:
        """Return the slots that each link holds, with an allowance for those that lie apart."""
        topology = self.problem.topology
        size = topology.supply.pair_size
        occupied = np.zeros(len(topology.logical_links), np.int64)
        for system in design.systems:
            held = system.working + system.spare + int(_FRAGMENTED * size)
            pairs = system.fiber_pairs
            slots = min(max(held, (pairs - 1) * size + 1), pairs * size)
            link = topology.backbone.link_over(system.links)
            occupied[link] = max(occupied[link], slots)
        return occupied

    def sure_load(self, request: Request) -> int:
        network = self.problem.network
        if self._cards:
            plans = self._cards.plans([as_client(network.demands[request.name])])
            return max(map(slots_of, plans), default=request.load)
        return max(slots_by_mode(network.catalog, network.demands[request.name].gbps or 0))

    def _search_for(self, work: float) -> Routing:
        """Search without a bound. Work is counted and not time, so that the result repeats."""
        options = replace(self.problem.options, time_limit=None, work_limit=work, gap=0.0)
        problem = replace(self.problem, options=options)
        return self.search(problem, Monitor(math.inf), None, Aim.IMPROVE).routing

    @cached_property
    def _cards(self) -> CardPlanner | None:
        has_cards = self.problem.network.catalog.has_cards
        return CardPlanner(self.problem.topology.survey.prices) if has_cards else None

    @cached_property
    def _stock(self) -> Stock:
        return Stock(self.problem.network)

    @cached_property
    def _configurations(self) -> list[list[LinkConfiguration]]:
        topology = self.problem.topology
        optional = topology.backbone.optional_terminals
        known = self._known_configurations
        thin = thinly_lit_links(self.problem.live)
        systems = self.problem.live.systems
        configurations = []
        for link in topology.logical_links:
            towns = tuple(node for node in link.inner_nodes if node in optional)
            if (link.links, towns) not in known:
                known[link.links, towns] = link_configurations(
                    topology.survey, link, set(towns), self._stock, systems, thin
                )
            configurations.append(known[link.links, towns])
        return configurations


def _coherent_systems(routing: Routing | None) -> tuple[System, ...]:
    """Return the systems of an earlier design, unless it was of another technology."""
    return routing.systems if routing and routing.trunks else ()
