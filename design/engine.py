"""What the shared design engine asks of a technology's optimiser."""

import math
from abc import ABC, abstractmethod
from copy import copy
from dataclasses import replace
from enum import Enum
from typing import ClassVar, Generic, Self, TypeVar

from design.arrays import Ints
from design.fiber.line_system import LineSystem
from design.fiber.survey import FiberSurvey
from design.model import Design, Outcome, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.problem.problem import Problem
from design.problem.request import Request
from design.result.priced_routing import priced
from design.topology.backbone import Backbone, backbone_of
from design.topology.flow import Flow
from design.topology.topology import Topology
from inventory.model import Network

ProblemType = TypeVar("ProblemType", bound=Problem)


class Aim(Enum):
    """What one run of an optimiser is for."""

    PROVE = "a design and a lower bound"
    IMPROVE = "a design alone"


class Engine(ABC, Generic[ProblemType]):
    """One technology's optimiser, set up for one network. Make one with `for_network`.

    The methods that are not abstract suit a technology whose loads are known from the routes alone.
    """

    line_system: ClassVar[LineSystem]

    def __init__(self, problem: ProblemType) -> None:
        self.problem = problem

    @classmethod
    @abstractmethod
    def for_network(
        cls, network: Network, options: DesignOptions, live: Routing | None, start: Routing | None
    ) -> Self:
        """Pose the problem. The `live` routes are to stay, and `start` is an earlier design."""

    @abstractmethod
    def over(self, backbone: Backbone) -> Self:
        """Pose the same problem over another backbone of its network."""

    @classmethod
    @abstractmethod
    def topology_over(
        cls, survey: FiberSurvey, options: DesignOptions, backbone: Backbone
    ) -> Topology:
        """Number a backbone, and price it."""

    @classmethod
    def topology_for(cls, network: Network, options: DesignOptions, live: Routing) -> Topology:
        """Return a whole network's topology, with the terminals and systems that are `live`."""
        survey = FiberSurvey(
            network, cls.line_system, live.systems, options.horizon, vacated=options.vacate
        )
        return cls.topology_over(survey, options, backbone_of(survey, live))

    @abstractmethod
    def search(
        self, problem: ProblemType, monitor: Monitor, start: Routing | None, aim: Aim
    ) -> Outcome:
        """Optimise this engine's problem, or a narrower copy of it. `start` is a hint.

        Where the fiber is too short, the result may overfill links or leave demands out.
        """

    @abstractmethod
    def quick_design(self) -> Design | None:
        """Add a few demands to the kept routes, without a bound. None if that takes a search.

        The same problem always gets the same design, so that a quote can be asked again.
        """

    def for_one_run(self, work: float | None, gap: float, start_is_baseline: bool = True) -> Self:
        """Return a copy for one run among several, which has its own work limit and gap."""
        engine = copy(self)
        options = replace(self.problem.options, work_limit=work, gap=gap)
        engine.problem = replace(self.problem, options=options, start_is_baseline=start_is_baseline)
        return engine

    @abstractmethod
    def tidied(self, routing: Routing, monitor: Monitor, start: Routing | None) -> Routing:
        """Shorten routes, and take them off shared risks, wherever that costs nothing.

        Kept routes stay, and so do those that are as in `start`.
        """

    def design_of(self, routing: Routing, monitor: Monitor) -> Design:
        """Return the design to hand over for the best routing."""
        return priced(self.problem, routing).design

    # What follows is asked only where sites are to be chosen: see `design.sites`.

    trial_work: ClassVar[float]  # for each request, in a search that is to tell backbones apart

    def flows(self, routing: Routing) -> list[Flow]:
        """List a routing's traffic, each part with its paths and its load."""
        topology = self.problem.topology
        flows = []
        for name, routes in routing.routes.items():
            demand = topology.network.demands[name]
            for route in routes:
                load = topology.cost_model.load_of(demand, route.wavelengths)
                dedicated = route.dedicated or topology.options.scheme.dedicates
                flows.append(Flow(demand.origin, route.working, route.backup, load, dedicated))
        return flows

    @abstractmethod
    def bound_over_sites(self, best: Design, monitor: Monitor) -> float | None:
        """Return a bound on the designs that serve what `best` serves, wherever their light ends.

        The engine's backbone is the full one. Return None if there is no such bound.
        """

    # What follows is asked only where fiber is limited or on offer: see `design.capacitated`.

    @property
    def keeps_within_fiber(self) -> bool:
        """Whether the optimiser leaves demands out where fiber is short, and overfills nothing."""
        return False

    @property
    def weighs_offers(self) -> bool:
        """Whether the optimiser finds out by itself which links are worth their `build_price`."""
        return False

    @property
    def allots_shared_pairs(self) -> bool:
        """Whether it sees that logical links over the same fiber compete for its pairs."""
        return False

    def credible_cost(self, problem: ProblemType) -> float:
        """Return the cost below which what `search` reports is that of a design that fits."""
        return math.inf

    def lit(self, problem: ProblemType, routing: Routing) -> Routing:
        """Add to packed routes whatever else a design needs. Demands may be lost by that."""
        return routing

    def occupied(self, design: Design) -> Ints | None:
        """Return the load of each link that no more traffic can use. None if just its routes'."""
        return None

    def sure_load(self, request: Request) -> int:
        """Return the room on each link in which a request is sure to fit."""
        return request.load
