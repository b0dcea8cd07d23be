"""The leases and rents that a horizon adds to a model. The report has neither."""

import math
from collections import defaultdict
from collections.abc import Mapping

from design.milp.flows import label
from design.milp.solvers.program import Builder, Terms
from design.technology.opaque.fiber import Lease
from design.technology.opaque.models.variables import LinkVariables
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.rented_huts import Site

FIXED_COST = "fixed"  # the name of its column


def pay_fixed_cost(model: Builder, problem: OpaqueProblem) -> None:
    """Add what no choice changes, as a variable that must be 1, so the objective is the total."""
    if problem.fixed_cost:
        column = model.variable(FIXED_COST, 1, integer=True, cost=problem.fixed_cost)
        model.constrain("fixed_cost", [(column, 1)], "=", 1)


def pay_beyond_owed_pairs(
    model: Builder, problem: OpaqueProblem, links: Mapping[int, LinkVariables]
) -> None:
    """Charge the whole lease for the pairs beyond those that are owed: L ≥ Σ_s A_s − owed.

    The modules themselves are charged only for the years after `lease_ends`.
    """
    survey = problem.topology.survey
    modules: defaultdict[str, Terms] = defaultdict(list)  # by link of the inventory
    for variables in links.values():
        for system in variables.systems:
            for name in system.costs.line.logical_link.links:
                modules[name] += [(column, 1) for column in system.modules.values()]
    for number, name in enumerate(survey.leased_links):
        lease = Lease.of(survey, name)
        if lease.owed and name in modules:
            beyond = model.variable(f"L_{label(number, name)}", math.inf, cost=lease.owed)
            terms = [*modules[name], (beyond, -1)]
            model.constrain(f"owed_{label(number, name)}", terms, "<", lease.pairs)


def pay_rents(model: Builder, problem: OpaqueProblem, links: Mapping[int, LinkVariables]) -> None:
    """Allow load at a reach only if its sites are rented: Σ_b (t_b + t̄_b) ≤ (V + V̄) R.

    R is 1 if a site is rented, and the sum is over the reaches of one link that equip it.
    """
    rents = problem.topology.cost_model.rents.of_site
    paid = {(node, "node") for node in problem.sure_terminals}
    rented: dict[Site, int] = {}  # the column of R
    for link, variables in links.items() if rents else ():
        most_load = min(variables.most_working + variables.most_spare, int(problem.room.most[link]))
        loads: defaultdict[Site, Terms] = defaultdict(list)
        for reach in variables.reaches:
            sites = (site for one in reach.systems for site in one.costs.sites_of(one.placement))
            for site in dict.fromkeys(sites):
                if site in rents and site not in paid:
                    loads[site] += [(reach.working, 1), (reach.spare, 1)]
        for number, (site, load) in enumerate(loads.items()):
            if site not in rented:
                name = f"R_{label(len(rented), site[0])}"
                rented[site] = model.variable(name, 1, integer=True, cost=rents[site])
            terms = [*load, (rented[site], -most_load)]
            model.constrain(f"rented_{variables.label}_{number}", terms, "<", 0)
