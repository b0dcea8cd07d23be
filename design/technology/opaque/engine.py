"""The optimisers of an opaque design: our path and link searches, or the report's models."""

from dataclasses import replace
from typing import Self

from design.engine import Aim, Engine
from design.fiber.survey import FiberSurvey
from design.model import Design, Outcome, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.problem.repair import fit_new_backups, repair_live_routes
from design.problem.requests import RequestMaker
from design.result.assemble import assemble
from design.technology.opaque.cost_model import OpaqueCostModel
from design.technology.opaque.line_system import OPAQUE_LINE
from design.technology.opaque.problem import OpaqueProblem, OpaqueTopology
from design.technology.opaque.search import incremental
from design.technology.opaque.search.run import run_search
from design.technology.opaque.tidying.tidy import tidied
from design.topology.backbone import Backbone, backbone_of_routes
from design.topology.live_faults import with_standing_faults
from design.topology.topology import Topology
from inventory.model import Network


class OpaqueEngine(Engine[OpaqueProblem]):
    """Chooses the optimiser by `--method` and `--protection`."""

    line_system = OPAQUE_LINE
    trial_work = 2e-3

    @classmethod
    def for_network(
        cls,
        network: Network,
        options: DesignOptions,
        live: Routing | None = None,
        start: Routing | None = None,
    ) -> Self:
        live = live and with_standing_faults(network, live)
        # Even where routes may move, the earlier systems say which installed units belong together.
        built = live or Routing(systems=start.systems if start else ())
        return cls._posed(cls.topology_for(network, options, built), live or Routing())

    def over(self, backbone: Backbone) -> Self:
        topology = self.problem.topology
        survey, options = topology.survey, topology.options
        cost_model = OpaqueCostModel(survey, options, backbone, topology.cost_model)
        other = OpaqueTopology.of(survey, options, backbone, cost_model)
        return self._posed(other, self.problem.live)

    @classmethod
    def _posed(cls, topology: Topology, live: Routing) -> Self:
        maker = RequestMaker(topology)
        kept = fit_new_backups(maker, live, repair_live_routes(maker, live))
        return cls(OpaqueProblem.of(maker, live, kept))

    @classmethod
    def topology_over(
        cls, survey: FiberSurvey, options: DesignOptions, backbone: Backbone
    ) -> OpaqueTopology:
        cost_model = OpaqueCostModel(survey, options, backbone)
        return OpaqueTopology.of(survey, options, backbone, cost_model)

    def search(
        self, problem: OpaqueProblem, monitor: Monitor, start: Routing | None, aim: Aim
    ) -> Outcome:
        """Run the optimiser. It gives up early while no design fits."""
        # Each is imported only when it is wanted, since loading kernels and solvers is slow.
        if problem.options.method != "auto":
            from design.technology.opaque.models.solve import solve as solve_model

            return solve_model(problem, monitor)
        if problem.options.scheme.has_detours and _needs_no_detours(problem):
            problem = replace(problem, options=replace(problem.options, protection="path"))
        if problem.options.scheme.has_detours:
            from design.technology.opaque.search.link.shares import with_undetoured_fixed
            from design.technology.opaque.search.link.solve import solve as solve_links

            problem = with_undetoured_fixed(problem, start or Routing())
            return run_search(problem, monitor, lambda run: solve_links(run, start))
        from design.technology.opaque.search.path.solve import solve as solve_paths

        return run_search(problem, monitor, lambda run: solve_paths(run, start, aim))

    def quick_design(self) -> Design | None:
        return incremental.cheapest_design(self) if incremental.suits(self.problem) else None

    def tidied(self, routing: Routing, monitor: Monitor, start: Routing | None) -> Routing:
        return tidied(self.problem, routing, monitor, start)

    def design_of(self, routing: Routing, monitor: Monitor) -> Design:
        """In a year of a plan, build the planned systems, though others might cost less now."""
        live, topology = self.problem.live, self.problem.topology
        if not live.planned_systems:
            return super().design_of(routing, monitor)
        if routing.routes != live.routes:
            planned = replace(routing, planned_systems=live.planned_systems)
            return super().design_of(planned, monitor)
        passed = topology.network.nodes.keys() - set(live.terminals)
        backbone = backbone_of_routes(topology.survey, live, passed)
        backbone = replace(backbone, short_rings=topology.backbone.short_rings)
        as_planned = self.topology_over(topology.survey, topology.options, backbone)
        return assemble(as_planned, replace(live, obstacles=routing.obstacles))

    def bound_over_sites(self, best: Design, monitor: Monitor) -> float | None:
        from design.technology.opaque.site_bound.solve import bound_over_sites

        return bound_over_sites(self.problem, best, monitor)

    @property
    def weighs_offers(self) -> bool:
        return self.problem.options.method != "auto"  # the models have builds in them

    @property
    def allots_shared_pairs(self) -> bool:
        return self.problem.options.method != "auto"  # and shared links too

    def credible_cost(self, problem: OpaqueProblem) -> float:
        # A search sees an overfull link by its price, but not all that logical links share.
        unseen_limits = bool(problem.room.shared.links) or problem.room.closed.any()
        if unseen_limits and not self.allots_shared_pairs:
            return 0.0
        return problem.overload_price + problem.fixed_cost


def _needs_no_detours(problem: OpaqueProblem) -> bool:
    """Return whether each demand has a protection of its own, which the path search can route."""
    has_detours = (request.scheme.has_detours for request in problem.requests)
    return not any(has_detours) and not problem.kept_loads.working.any()
