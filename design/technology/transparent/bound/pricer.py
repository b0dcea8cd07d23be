"""The space in which routes are priced, and the steps that the heuristics and the proof share."""

from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.paths.dijkstra import Graph
from design.search.pool import RoutePool, store_route
from design.technology.transparent.bound.constraints import (
    DualVariables,
    backup_charge,
    fixed_charge_constraint,
    route_price,
)
from design.technology.transparent.bound.loads import Loads, column_at, draft_commodity_route
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.optical_graph import NO, YES
from design.technology.transparent.search.routes import (
    ALWAYS_HELD,
    TrunkDraft,
    close_for_backup,
    find_lightpath,
    make_draft,
)
from design.technology.transparent.search.traffic import DESTINATION, ORIGIN
from design.technology.transparent.search.weights import FIRST, open_all_but
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, subroutine

# The values of `CommodityPricer.link_mark`, which describe a prefix of a working path.
UNMARKED = 0
ON_PREFIX = 1
LEAVES_PREFIX = 2  # it meets the prefix before its tip, so no continuation can use it

# The columns of `CommodityPricer.branches`. A branch is its parent's prefix and one more link.
PARENT, LAST_LINK, TIP = range(3)
_MOST_BRANCHES = 20_000


@by_reference
class CommodityPricer(NamedTuple):
    """The relaxed problem, and scratch space for pricing one commodity at a time."""

    network: RelaxedNetwork
    loads: Loads
    link_graph: Graph  # of junctions and logical links
    draft: TrunkDraft
    link_mark: Ints  # by logical link
    spare_price: Floats  # by failure: of what one backup draws after it
    # The proof's tree.
    branches: Ints  # [branch, column]
    backup_bound: Floats  # by branch: no backup of a path with its prefix costs less
    heap_keys: Floats
    heap_branches: Ints
    prefix_hops: Ints  # one hop on each piece of the prefix at hand
    branches_taken: Ints  # one number: by the last proof


def make_pricer(network: RelaxedNetwork, loads: Loads, link_graph: Graph) -> CommodityPricer:
    return CommodityPricer(
        network=network,
        loads=loads,
        link_graph=link_graph,
        draft=make_draft(network.optical, modes=loads.takes.shape[1], units=1),
        link_mark=np.zeros(len(link_graph.ends), np.int64),
        spare_price=np.zeros(len(network.optical.breaks)),
        branches=np.zeros((_MOST_BRANCHES, 3), np.int64),
        backup_bound=np.zeros(_MOST_BRANCHES),
        heap_keys=np.zeros(_MOST_BRANCHES + 2),
        heap_branches=np.zeros(_MOST_BRANCHES + 2, np.uint32),
        prefix_hops=np.zeros(len(network.piece), np.int32),
        branches_taken=np.zeros(1, np.int64),
    )


@subroutine
def set_dual_weights(
    pricer: CommodityPricer, duals: DualVariables, commodity: int, failures: int, is_backup: bool
) -> None:
    """Weigh each open edge, and each site, by its part of a path's price.

    `failures` is how many of `draft.activating` activate the path, or ALWAYS_HELD.
    """
    network = pricer.network
    weights = pricer.draft.weights
    slots = pricer.loads.traffic.slots[commodity]
    activating = pricer.draft.activating[: max(failures, 0)]
    constraint = fixed_charge_constraint(network, commodity)
    edges = len(weights.least)
    for resource in range(len(network.unit_price)):
        if resource < edges and weights.least[resource] == np.inf:
            continue
        facility = network.facility[resource]
        dual = duals.over_failures[facility] if failures == ALWAYS_HELD else 0.0
        for failure in activating:
            dual += duals.of_constraint[facility, failure]
        unit_price = dual * network.unit_price[resource]
        charge = network.fixed_charge[resource]
        if is_backup:
            charge = backup_charge(network, pricer.loads.traffic, commodity, resource)
        charge *= duals.of_constraint[network.charged_to[resource], constraint]
        if resource >= edges:
            weights.transponder_price[resource - edges] = unit_price
            weigh_site(pricer, commodity, resource - edges, 0.0, charge)
            continue
        least = np.inf
        for mode in range(len(slots)):
            if slots[mode] < np.inf:
                weight = charge + unit_price * slots[mode]
                weights.by_mode[resource, mode] = weight
                least = min(least, weight)
        weights.least[resource] = least


@folded
def weigh_site(
    pricer: CommodityPricer, commodity: int, site: int, free: float, charge: float
) -> None:
    """Price a segment's end at a site, where so many transponders are `free`.

    The two ends at a regenerator share its `charge`.
    """
    weights = pricer.draft.weights
    price = weights.transponder_price[site]
    column = column_at(pricer.loads, commodity, site)
    for mode in range(weights.card_cost.shape[1]):
        amount = pricer.loads.takes[commodity, mode, column]
        cost = price * max(amount - free, 0.0) + charge / 2 if amount < np.inf else np.inf
        weights.card_cost[site, mode, FIRST] = cost


@folded
def weigh_for_prefix(
    pricer: CommodityPricer, duals: DualVariables, commodity: int, is_whole_path: bool
) -> None:
    """Set the weights for a working path that begins with the prefix in `link_mark`, or is that."""
    weights = pricer.draft.weights
    open_all_but(weights, pricer.loads.traffic.banned[commodity])
    for edge in range(len(weights.least)):
        mark = pricer.link_mark[pricer.network.link[edge]]
        if mark == LEAVES_PREFIX or (is_whole_path and mark == UNMARKED):
            weights.least[edge] = np.inf
    set_dual_weights(pricer, duals, commodity, ALWAYS_HELD, is_backup=NO)


@subroutine
def cheapest_path(
    pricer: CommodityPricer, commodity: int, cutoff: float, simple: bool, hops: Ints
) -> int:
    """Run `cheapest_lightpath` in the relaxed network, under the weights that are set."""
    network = pricer.network
    return find_lightpath(
        network.optical,
        network.lines,
        pricer.loads.traffic,
        pricer.draft,
        commodity,
        cutoff,
        simple,
        hops,
    )


@subroutine
def cheapest_backup(
    pricer: CommodityPricer,
    duals: DualVariables,
    commodity: int,
    working: Ints,
    retuned: tuple[float, float],
    cutoff: float,
    simple: bool,
) -> int:
    """Write the cheapest backup of a working path into `draft.backup`, and return its length.

    A shared backup gets the `retuned` transponders, at the origin and the destination, for nothing.
    """
    traffic = pricer.loads.traffic
    draft = pricer.draft
    shares = traffic.shares_spare[commodity]
    open_all_but(draft.weights, traffic.banned[commodity])
    failures = close_for_backup(pricer.network.optical, traffic, draft, commodity, working)
    set_dual_weights(pricer, duals, commodity, failures if shares else ALWAYS_HELD, is_backup=YES)
    if shares:
        for end in (ORIGIN, DESTINATION):
            free = np.inf if pricer.loads.retunes_all[commodity] else retuned[end]
            weigh_site(pricer, commodity, traffic.ends[commodity, end], free, 0.0)
    return cheapest_path(pricer, commodity, cutoff, simple, draft.backup)


@subroutine
def add_to_pool(
    pricer: CommodityPricer,
    pool: RoutePool,
    duals: DualVariables,
    commodity: int,
    working_length: int,
    backup_length: int,
) -> float:
    """Store the route of the two paths in the draft, and return its price."""
    network = pricer.network
    traffic = pricer.loads.traffic
    draft = pricer.draft
    working = draft.working[:working_length]
    backup = draft.backup[:backup_length]
    key = draft_commodity_route(network.optical, pricer.loads, draft, commodity, working, backup)
    price = route_price(network, traffic, duals, commodity, draft.route)
    store_route(pool, commodity, draft.route, key, -price)
    return price
