"""The variables for each link's reach, load and modules, and their names in a model file."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, product

from design.milp.flows import link_label
from design.milp.solvers.program import Builder, Terms
from design.technology.opaque.huts import Placement
from design.technology.opaque.modules import Needs, most_modules
from design.technology.opaque.problem import OpaqueTopology
from design.technology.opaque.system_costs import SystemCosts

MOST_OPTIONS = 64  # the combinations of placements that are modelled, for one choice of terminals
_MOST_SHARED_SITES = 5  # with a rent, on one logical link, of which every choice is modelled

_LineDesign = tuple[tuple[SystemCosts, Placement], ...]  # a link's systems, each with its placement


@dataclass(frozen=True, slots=True)
class SystemVariables:
    """The modules of one system, under one placement of its equipment."""

    label: str
    costs: SystemCosts
    placement: Placement
    modules: dict[int, int]  # the columns of A, by size
    needs: Needs  # of one module, by size


@dataclass(frozen=True, slots=True)
class ReachOption:
    """The variables of one reach b of a link, with its huts.

    If light ends along the link, b stands for a reach and huts for each of its systems.
    """

    label: str
    chosen: int  # the column of Y
    working: int  # the column of t
    spare: int  # the column of t̄
    systems: list[SystemVariables]


@dataclass(frozen=True, slots=True)
class LinkVariables:
    """All the variables of one logical link. It is a `LinkLoad`."""

    label: str
    most_working: int  # V
    most_spare: int  # V̄
    reaches: list[ReachOption]

    @property
    def working(self) -> Terms:
        return [(reach.working, 1) for reach in self.reaches]

    @property
    def spare(self) -> Terms:
        return [(reach.spare, 1) for reach in self.reaches]

    @property
    def systems(self) -> list[SystemVariables]:
        """The systems of all its reaches."""
        return [system for reach in self.reaches for system in reach.systems]


def link_variables(
    model: Builder,
    topology: OpaqueTopology,
    load_limits: Iterable[tuple[int, int]],
    whole_loads: bool,
    whole_modules: bool,
) -> dict[int, LinkVariables]:
    """Add Y, t, t̄ and A for each reach of each link that some candidate uses.

    `load_limits` are V and V̄, for every link in order. Return the variables by link.
    """
    links = {}
    for link, (most_working, most_spare) in enumerate(load_limits):
        most_load = most_working + most_spare
        if not most_load:
            continue
        label = link_label(topology, link)
        reaches = []
        for number, line_design in enumerate(_line_designs(topology, link)):
            name = f"{label}_{number}"
            chosen = model.variable(f"Y_{name}", 1, integer=True)
            working = model.variable(f"t_{name}", most_working, whole_loads)
            spare = model.variable(f"tbar_{name}", most_spare, whole_loads)
            systems = _system_variables(model, name, line_design, most_load, whole_modules)
            reaches.append(ReachOption(name, chosen, working, spare, systems))
        links[link] = LinkVariables(label, most_working, most_spare, reaches)
    return links


def _system_variables(
    model: Builder,
    reach_label: str,
    line_design: _LineDesign,
    most_load: int,
    whole_modules: bool,
) -> list[SystemVariables]:
    """Add A for each module size of each system of one reach."""
    systems = []
    for number, (costs, placement) in enumerate(line_design):
        label = f"{reach_label}_{number}" if len(line_design) > 1 else reach_label
        needs = costs.module_needs(placement)
        modules = {}
        for size in needs:
            most = min(math.ceil(most_load / size), most_modules(needs[size]))
            modules[size] = model.variable(f"A{size}_{label}", most, whole_modules)
        systems.append(SystemVariables(label, costs, placement, modules, needs))
    return systems


def lists_every_option(topology: OpaqueTopology) -> bool:
    """Return whether the model holds each link's best line design, so that its bound is valid.

    A few placements hold the best one for a new link, but not where there is much to reuse.
    """
    # One logical link may take over the pairs or the equipment that another has today.
    if topology.supply.shares_lit_pairs or any(topology.cost_model.reserved):
        return False
    cost_model = topology.cost_model
    for link, costs in enumerate(cost_model.link_costs):
        if not costs.tries_every_reuse or not cost_model.lists_every_terminal(link):
            return False
        shared = set(cost_model.rents.shared_inside(link)).intersection(costs.avoidable_sites)
        if len(shared) > _MOST_SHARED_SITES:
            return False
        if any(math.prod(map(len, row)) > MOST_OPTIONS for row in _placed_rows(topology, link)):
            return False
    return True


def _line_designs(topology: OpaqueTopology, link: int) -> Iterator[_LineDesign]:
    """Yield, for each choice of terminals, the combinations of its systems' placements."""
    for row in _placed_rows(topology, link):
        yield from islice(product(*row), MOST_OPTIONS)


def _placed_rows(topology: OpaqueTopology, link: int) -> Iterator[list[_LineDesign]]:
    """Yield, for each choice of terminals, each of its systems with each of its placements."""
    shared = topology.cost_model.rents.shared_inside(link)
    for row in topology.cost_model.link_costs[link].rows:
        yield [
            tuple((system, one) for one in system.placements_sharing(shared, _MOST_SHARED_SITES))
            for system in row
        ]
