"""Builds the report's models. Each is its global model, with other variables made integers.

| Model (section) | Routes | Detours | t, t̄ | Modules |
|---|---|---|---|---|
| global (2.1, 4.1) | one | one | | whole |
| relaxed (2.2) | one | one | | fractions |
| first stage of path reduction (2.3) | fractions | fractions | whole | whole |
| multiple path (2.4, 4.2) | whole wavelengths | whole wavelengths | | whole |
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from design.milp import traffic
from design.milp.flows import Integrality, route_variables
from design.milp.routing_model import RoutingModel, load_links
from design.milp.solvers.program import Builder
from design.options import DesignOptions
from design.problem.candidates import Candidates
from design.technology.opaque.models import equipment, fiber, running_costs
from design.technology.opaque.models.variables import link_variables
from design.technology.opaque.problem import OpaqueProblem


@dataclass(frozen=True, slots=True)
class Variant(Integrality):
    """Which variables of the global model are whole."""

    whole_modules: bool = True


GLOBAL = Variant()
RELAXED = Variant(whole_modules=False)
FIRST_STAGE = Variant(split=True, whole_routes=False)
MULTIPLE_PATH = Variant(split=True)


def variant_for(options: DesignOptions) -> Variant:
    """Return the model that the options ask for. For path reduction, it is the first stage."""
    if options.routing == "multi":
        return MULTIPLE_PATH
    if options.method == "relaxed":
        return RELAXED
    if options.method == "path-reduction":
        return FIRST_STAGE
    return GLOBAL


def formulate(
    problem: OpaqueProblem,
    candidates: Candidates,
    variant: Variant,
    out_of_time: Callable[[], bool] = lambda: False,
) -> RoutingModel:
    """Build a model over these candidates, or raise `OutOfTime`.

    Under link protection it is (1) to (13). Under path protection, (3) to (5) and (11) to (17).
    """
    model = Builder(out_of_time)
    demands = route_variables(model, problem.requests, candidates, variant)
    traffic.route_every_demand(model, demands)
    make_link_variables = partial(
        link_variables,
        model,
        problem.topology,
        whole_loads=not variant.whole_routes,
        whole_modules=variant.whole_modules,
    )
    links, detours = load_links(model, problem, demands, candidates, variant, make_link_variables)
    for link in links.values():
        equipment.choose_one_reach(model, link)
        equipment.load_chosen_reach(model, link)
        equipment.hold_in_modules(model, link)
        equipment.price_equipment(model, link)
    fiber.light_within_pairs(model, problem, links)
    fiber.pay_for_builds(model, problem, links)
    if problem.options.horizon:
        running_costs.pay_fixed_cost(model, problem)
        running_costs.pay_beyond_owed_pairs(model, problem, links)
        running_costs.pay_rents(model, problem, links)
    return RoutingModel(model.program(), candidates, demands, detours)
