"""Proves the least price of any route of a commodity, by best-first branch and bound.

It branches on the working path, link by link from the origin. A prefix costs at least the cheapest
lightpath that continues it, plus the cheapest backup for the failures that break the prefix. The
lightpaths here need not be simple, so that the label search's bounds on their cost are exact.
"""

import numpy as np

from design.arrays import Floats, Ints, signed
from design.paths.dijkstra import sift_down, sift_up
from design.search.pool import RoutePool
from design.technology.transparent.bound.card_tables import AT_DESTINATION, AT_ORIGIN
from design.technology.transparent.bound.constraints import (
    DualVariables,
    backup_charge,
    fixed_charge_constraint,
)
from design.technology.transparent.bound.pricer import (
    LAST_LINK,
    LEAVES_PREFIX,
    ON_PREFIX,
    PARENT,
    TIP,
    UNMARKED,
    CommodityPricer,
    add_to_pool,
    cheapest_backup,
    cheapest_path,
    weigh_for_prefix,
    weigh_site,
)
from design.technology.transparent.optical_graph import NO, YES
from design.technology.transparent.search.hops import make_hop, mode_of
from design.technology.transparent.search.lightpath import COST_BOUND, PATH_COST
from design.technology.transparent.search.traffic import DESTINATION, ORIGIN
from fiberloom_common.kernels import folded, subroutine

_ROOT = 0  # the branch whose prefix is empty
_TOP = 1  # of the heap
_ALL_RETUNED = (np.inf, np.inf)  # a shared backup is taken to pay nothing at either end


@subroutine
def prove_least_price(
    pricer: CommodityPricer,
    pool: RoutePool,
    duals: DualVariables,
    commodity: int,
    incumbent: float,
    most_branches: int,
) -> float:
    """Return a price below which no route lies. `incumbent` is the least price known so far.

    If the tree is exhausted within `most_branches`, the result is the least price there is.
    Otherwise it is the least bound of an open branch. Routes met on the way enter the pool.
    """
    traffic = pricer.loads.traffic
    draft = pricer.draft
    keys = pricer.heap_keys
    result = draft.labels.result
    origin = traffic.ends[commodity, ORIGIN]
    protected = traffic.protected[commodity]
    dedicated = protected and not traffic.shares_spare[commodity]
    # Of two dedicated paths, call the one working that is cheaper but for these charges.
    working_only = _charges_of_working_only(pricer, duals, commodity) if dedicated else 0.0

    pricer.branches[_ROOT, TIP] = origin
    pricer.backup_bound[_ROOT] = 0.0
    pricer.branches_taken[0] = 0
    keys[_TOP] = 0.0
    pricer.heap_branches[_TOP] = _ROOT
    heap_size = signed(1)
    made = signed(1)
    while heap_size and keys[_TOP] < incumbent and pricer.branches_taken[0] < most_branches:
        branch = signed(pricer.heap_branches[_TOP])
        bound = keys[_TOP]
        pricer.branches_taken[0] += 1
        heap_size -= 1
        sift_down(keys, pricer.heap_branches, heap_size)
        _mark_prefix(pricer, branch)
        prefix_length = _write_prefix_hops(pricer, origin)
        prefix = pricer.prefix_hops[:prefix_length]
        is_whole_path = pricer.branches[branch, TIP] == traffic.ends[commodity, DESTINATION]

        # Bound the working path.
        weigh_for_prefix(pricer, duals, commodity, is_whole_path)
        cutoff = incumbent - pricer.backup_bound[branch]
        if dedicated:
            cutoff = min(cutoff, (incumbent + working_only) / 2)
        working_length = cheapest_path(pricer, commodity, cutoff, NO, draft.working)
        working_bound: float = result[COST_BOUND]
        if working_bound >= cutoff:
            continue
        if not protected:
            if working_length:
                add_to_pool(pricer, pool, duals, commodity, working_length, signed(0))
            return working_bound

        # Bound the backup. For a whole working path, that gives a new incumbent.
        backup_bound = max(working_bound - working_only, 0.0) if dedicated else 0.0
        if branch != _ROOT:
            cutoff = incumbent - working_bound
            backup_length = cheapest_backup(
                pricer, duals, commodity, prefix, _ALL_RETUNED, cutoff, NO
            )
            if result[COST_BOUND] >= cutoff:
                continue
            backup_bound = max(result[COST_BOUND], backup_bound)
            if is_whole_path and (dedicated or pricer.loads.retunes_all[commodity]):
                incumbent = min(incumbent, working_bound + result[COST_BOUND])
                if working_length and backup_length:
                    add_to_pool(pricer, pool, duals, commodity, working_length, backup_length)
            elif is_whole_path:
                incumbent = _least_over_end_modes(
                    pricer, pool, duals, commodity, prefix, backup_bound, incumbent
                )
        if is_whole_path:
            continue
        bound = max(bound, working_bound + backup_bound)
        heap_size, made, all_fit = _branch(pricer, branch, bound, backup_bound, heap_size, made)
        if not all_fit:  # nothing more can be proven of the children that are left out
            incumbent = min(incumbent, bound)
    return min(incumbent, keys[_TOP]) if heap_size else incumbent


@folded
def _charges_of_working_only(
    pricer: CommodityPricer, duals: DualVariables, commodity: int
) -> float:
    """Return the most that a working path may pay in fixed charges which its backup does not."""
    network = pricer.network
    constraint = fixed_charge_constraint(network, commodity)
    total = 0.0
    for resource in range(len(network.fixed_charge)):
        charge = backup_charge(network, pricer.loads.traffic, commodity, resource)
        weight = duals.of_constraint[network.charged_to[resource], constraint]
        total += weight * (network.fixed_charge[resource] - charge)
    return total


@folded
def _branch(
    pricer: CommodityPricer,
    parent: int,
    bound: float,
    backup_bound: float,
    heap_size: int,
    made: int,
) -> tuple[int, int, bool]:
    """Queue a branch for each link that continues the marked prefix.

    Return the size of the heap, the number of branches made, and whether there was room for all.
    """
    graph = pricer.link_graph
    tip = pricer.branches[parent, TIP]
    for arc in range(graph.first_arc[tip], graph.first_arc[tip + 1]):
        link = signed(graph.arc_link[arc])
        if pricer.link_mark[link] != UNMARKED:
            continue
        if made == len(pricer.branches):
            return heap_size, made, NO
        pricer.branches[made, PARENT] = parent
        pricer.branches[made, LAST_LINK] = link
        pricer.branches[made, TIP] = graph.arc_head[arc]
        pricer.backup_bound[made] = backup_bound
        heap_size += 1
        sift_up(pricer.heap_keys, pricer.heap_branches, heap_size, bound, made)
        made += 1
    return heap_size, made, YES


@folded
def _mark_prefix(pricer: CommodityPricer, branch: int) -> None:
    """Fill `link_mark` for a branch."""
    graph = pricer.link_graph
    branches = pricer.branches
    for link in range(len(pricer.link_mark)):
        pricer.link_mark[link] = UNMARKED
    ancestor = branch
    while ancestor != _ROOT:
        ancestor = branches[ancestor, PARENT]
        junction = branches[ancestor, TIP]
        for arc in range(graph.first_arc[junction], graph.first_arc[junction + 1]):
            pricer.link_mark[graph.arc_link[arc]] = LEAVES_PREFIX
    ancestor = branch
    while ancestor != _ROOT:
        pricer.link_mark[branches[ancestor, LAST_LINK]] = ON_PREFIX
        ancestor = branches[ancestor, PARENT]


@folded
def _write_prefix_hops(pricer: CommodityPricer, origin: int) -> int:
    """Write the marked prefix into `prefix_hops`, and return its length.

    It takes any one of each set of parallel edges.
    """
    network = pricer.network
    graph = network.optical.graph
    site = origin
    length = signed(0)
    last_piece = signed(-1)
    has_moved = True
    while has_moved:
        has_moved = False
        for arc in range(graph.first_arc[site], graph.first_arc[site + 1]):
            edge = signed(graph.arc_link[arc])
            is_on_prefix = pricer.link_mark[network.link[edge]] == ON_PREFIX
            if is_on_prefix and network.piece[edge] != last_piece:
                pricer.prefix_hops[length] = make_hop(edge, 0, False)
                length += 1
                last_piece = network.piece[edge]
                site = signed(graph.arc_head[arc])
                has_moved = True
                break
    return length


@subroutine
def _least_over_end_modes(
    pricer: CommodityPricer,
    pool: RoutePool,
    duals: DualVariables,
    commodity: int,
    path: Ints,
    backup_bound: float,
    incumbent: float,
) -> float:
    """Return the least price of a shared route on the marked working path, or else `incumbent`.

    The backup retunes the working transponders at the ends, so its price depends on how many those
    are. Each two counts are tried, in rising order. No backup costs less than `backup_bound`.
    """
    draft = pricer.draft
    weights = draft.weights
    result = draft.labels.result
    takes = pricer.loads.takes[commodity]
    origin = pricer.loads.traffic.ends[commodity, ORIGIN]
    destination = pricer.loads.traffic.ends[commodity, DESTINATION]
    at_origin = _next_count(takes, AT_ORIGIN, -1.0)
    while at_origin < np.inf:
        any_promising = False
        at_destination = _next_count(takes, AT_DESTINATION, -1.0)
        while at_destination < np.inf:
            # Pay for so many at each end, whether or not the working path uses them all.
            weigh_for_prefix(pricer, duals, commodity, is_whole_path=YES)
            weigh_site(pricer, commodity, origin, at_origin, 0.0)
            weigh_site(pricer, commodity, destination, at_destination, 0.0)
            prepaid = weights.transponder_price[origin] * at_origin
            prepaid += weights.transponder_price[destination] * at_destination
            cutoff = incumbent - backup_bound - prepaid
            working_length = cheapest_path(pricer, commodity, cutoff, NO, draft.working)
            if result[COST_BOUND] >= cutoff:
                break
            any_promising = True
            working_bound = prepaid + result[COST_BOUND]

            # A cheapest path that takes more than that at an end comes up again, at the same price.
            is_cheapest = working_length > 0 and result[COST_BOUND] >= result[PATH_COST]
            comes_again = is_cheapest and (
                takes[mode_of(draft.working[0]), AT_ORIGIN] > at_origin
                or takes[mode_of(draft.working[working_length - 1]), AT_DESTINATION]
                > at_destination
            )
            if not comes_again:
                cutoff = incumbent - working_bound
                retuned = at_origin, at_destination
                backup_length = cheapest_backup(pricer, duals, commodity, path, retuned, cutoff, NO)
                if result[COST_BOUND] < cutoff:
                    incumbent = working_bound + result[COST_BOUND]
                    if working_length and backup_length:
                        add_to_pool(pricer, pool, duals, commodity, working_length, backup_length)
            at_destination = _next_count(takes, AT_DESTINATION, at_destination)
        if not any_promising:
            break
        at_origin = _next_count(takes, AT_ORIGIN, at_origin)
    return incumbent


@folded
def _next_count(takes: Floats, column: int, count: float) -> float:
    """Return the least that any class takes in a column beyond `count`, or infinity."""
    least = np.inf
    for mode in range(len(takes)):
        if takes[mode, column] > count:
            least = min(least, takes[mode, column])
    return least
