"""Constraints on fiber: how many pairs a link can light, and what it costs to build.

The report has neither.
"""

import math
from collections import defaultdict
from collections.abc import Mapping

from design.milp.flows import label
from design.milp.solvers.program import Builder, Terms
from design.technology.opaque.models.variables import LinkVariables, SystemVariables
from design.technology.opaque.problem import OpaqueProblem


def light_within_pairs(
    model: Builder, problem: OpaqueProblem, links: Mapping[int, LinkVariables]
) -> None:
    """Keep the newly lit fiber pairs within the free ones: Σ_s max(A_s − lit_s, 0) ≤ free.

    Each module takes a pair, and lit_s pairs are lit already for modules of size s. The limit holds
    for each system, and for the sum over all the systems that share a link of the inventory.
    """
    room = problem.room
    newly_lit: defaultdict[str, Terms] = defaultdict(list)  # by link of the inventory
    for link, variables in links.items():
        most_load = int(room.most[link])
        if most_load < variables.most_working + variables.most_spare:
            load = variables.working + variables.spare
            model.constrain(f"room_{variables.label}", load, "<", most_load)
        for system in variables.systems:
            pairs = system.costs.pairs
            if pairs.free is None:
                continue
            # Kept routes that overfill a link get as few more pairs as will hold them.
            lacking = max(most_load - pairs.capacity(system.needs), 0)
            free = pairs.free + math.ceil(lacking / room.shared.pair_size)
            new_pairs = _newly_lit(model, system)
            model.constrain(f"pairs_{system.label}", new_pairs, "<", free)
            for name in system.costs.line.logical_link.links:
                newly_lit[name] += new_pairs
    for number, (name, free) in enumerate(zip(room.shared.links, room.shared.free, strict=True)):
        if newly_lit[name]:
            model.constrain(f"shared_{label(number, name)}", newly_lit[name], "<", free)


def pay_for_builds(
    model: Builder, problem: OpaqueProblem, links: Mapping[int, LinkVariables]
) -> None:
    """Allow load over a link on offer only if it is built: t + t̄ ≤ (V + V̄) B.

    B is 1 if that link of the inventory is built. It is paid once, however many logical links
    run over it.
    """
    topology = problem.topology
    built: dict[str, int] = {}  # the column of B, by link of the inventory
    for link, variables in links.items():
        most_load = min(variables.most_working + variables.most_spare, int(problem.room.most[link]))
        for number, name in enumerate(topology.logical_links[link].links):
            price = topology.offers.get(name)
            if not price:
                continue
            if name not in built:
                column_name = f"B_{label(len(built), name)}"
                built[name] = model.variable(column_name, 1, integer=True, cost=price)
            terms = [*variables.working, *variables.spare, (built[name], -most_load)]
            model.constrain(f"built_{variables.label}_{number}", terms, "<", 0)


def _newly_lit(model: Builder, system: SystemVariables) -> Terms:
    """Return the terms that add up to the pairs that a system lights anew.

    Where pairs are lit for a size already, a variable N_s ≥ A_s − lit_s stands for the excess.
    """
    terms: Terms = []
    for size, modules in system.modules.items():
        if lit := system.costs.pairs.lit.get(size):
            excess = model.variable(f"N{size}_{system.label}", math.inf)
            model.constrain(f"lit{size}_{system.label}", [(modules, 1), (excess, -1)], "<", lit)
            terms.append((excess, 1))
        else:
            terms.append((modules, 1))
    return terms
