"""A problem of end-to-end routes as the arrays that kernels read, and the drafting of a pair.

A pair is a working path and its backup. A route is a pair together with what it draws on, packed
into a row as `design.search.pool` describes.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Ints, Pair, flag_rows
from design.search.limits import (
    LimitArrays,
    PathScratch,
    cheapest_allowed,
    make_limits,
    make_scratch,
)
from design.search.pool import (
    RoutePool,
    blank_route,
    make_pool,
    packed_path,
    row_numbers,
    store_route,
    write_route,
)
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.resources import Resources, failures_of, make_resources
from fiberloom_common.kernels import folded, lean_kernel

ORIGIN, DESTINATION = 0, 1  # the columns of `PathInstance.ends`

_MOST_SLOTS, _FEWEST_SLOTS = 24, 6  # in a pool, for each demand
_POOL_NUMBERS = 120_000_000  # every chain has a pool, so on large networks they get fewer slots
_ROW_MARGIN = 24  # numbers in a row of a pool, beyond those in proportion to the longest route


class PathInstance(NamedTuple):
    """The demands to be routed, and the network. Threads share it, and nothing changes it."""

    resources: Resources
    node_failure: Ints  # by node: the number of its failure, or -1 where nodes do not fail
    ends: Ints  # [demand, ORIGIN or DESTINATION]
    wavelengths: Ints  # by demand
    has_backup: Flags  # by demand
    unavoidable: Flags  # [demand, failure]: it may break both paths
    passable: Flags  # [demand, node]: both paths may get there
    failures_needing_spare: int  # failures with lower numbers than this activate backups
    shares: Flags  # by demand: otherwise its backup's spare is dedicated
    any_shares: bool
    limits: LimitArrays


class RouteDraft(NamedTuple):
    """One thread's space for making a new route, and its parts."""

    route: Ints
    working: Ints
    backup: Ints
    spare: Ints
    failures: Ints
    seen: Flags  # by failure, all false between calls
    scratch: PathScratch


def make_instance(problem: OpaqueProblem) -> PathInstance:
    topology, requests = problem.topology, problem.requests
    failures = topology.failures
    unavoidable = [request.best.unavoidable for request in requests]
    passable = [{*request.best.cut_nodes, request.destination} for request in requests]
    shares = np.array([request.scheme.shares for request in requests])
    max_km = [request.max_km for request in requests]
    return PathInstance(
        resources=make_resources(problem),
        node_failure=np.array([failures.of_junction.get(name, -1) for name in topology.junctions]),
        ends=np.array([(request.origin, request.destination) for request in requests]),
        wavelengths=np.array([request.load for request in requests]),
        has_backup=np.array([bool(request.best.backup) for request in requests]),
        unavoidable=flag_rows(unavoidable, len(failures.links_broken_by)),
        passable=flag_rows(passable, len(topology.junctions)),
        failures_needing_spare=failures.needing_spare,
        shares=shares,
        any_shares=bool(shares.any()),
        limits=make_limits(topology, max_km, [request.banned for request in requests]),
    )


def make_draft(instance: PathInstance) -> RouteDraft:
    failures = len(instance.resources.breaks)
    most_hops = len(instance.node_failure)
    return RouteDraft(
        route=blank_route(3 * most_hops + failures),
        working=np.zeros(most_hops, np.uint16),
        backup=np.zeros(most_hops, np.uint16),
        spare=np.zeros(most_hops, np.uint16),
        failures=np.zeros(failures, np.uint16),
        seen=np.zeros(failures, np.bool_),
        scratch=make_scratch(instance.resources.graph, instance.limits),
    )


def first_pool(
    problem: OpaqueProblem, instance: PathInstance, choices: list[list[Pair]]
) -> RoutePool:
    """Return a pool that holds each demand's choices, with room for more."""
    return with_room(pool_of_choices(problem, instance, choices))


def pool_of_choices(
    problem: OpaqueProblem, instance: PathInstance, choices: list[list[Pair]]
) -> RoutePool:
    """Return a pool that holds each demand's choices, and has no slots to spare."""
    longest = max(
        len(working) + 2 * len(backup) + len(problem.topology.failures_on(working))
        for pairs in choices
        for working, backup in pairs
    )
    # Rows have one width. A pair several times as long as any first choice is never worth a slot.
    width = 2 * longest + _ROW_MARGIN
    if _MOST_SLOTS * width * len(choices) > _POOL_NUMBERS:
        width = longest + longest // 4 + _ROW_MARGIN
    pool = make_pool(len(choices), max(len(pairs) for pairs in choices), width)
    draft = make_draft(instance)
    for demand, pairs in enumerate(choices):
        for pair in pairs:
            add_pair(instance, pool, draft, demand, pair, 0.0)
    return pool


def with_room(pool: RoutePool) -> RoutePool:
    """Return a copy of a pool that has slots for more pairs."""
    demands, filled = pool.key.shape
    width = row_numbers(pool)
    slots = min(max(_POOL_NUMBERS // (width * demands), _FEWEST_SLOTS), _MOST_SLOTS)
    larger = make_pool(demands, max(slots, filled), width)
    larger.size[:] = pool.size
    larger.routes[:, :filled] = pool.routes
    larger.key[:, :filled] = pool.key
    larger.worth[:, :filled] = pool.worth
    return larger


def add_pair(
    instance: PathInstance,
    pool: RoutePool,
    draft: RouteDraft,
    demand: int,
    pair: Pair,
    worth: float,
) -> int:
    """Store a pair in a demand's pool, and return its slot: -1 if there is no room."""
    working, backup = pair
    key = draft_pair(instance, draft, demand, packed_path(working), packed_path(backup))
    return store_route(pool, demand, draft.route, key, worth)


@lean_kernel
def draft_pair(
    instance: PathInstance, draft: RouteDraft, demand: int, working: Ints, backup: Ints
) -> int:
    """Work out in `draft.route` what a pair of paths draws on, and return its key."""
    failure_count = 0
    if instance.shares[demand] and len(backup):
        failure_count = _list_activating_failures(instance, draft, working, backup)
    spare_count = 0
    for link in backup:
        # Traffic crosses a link that both paths take just once, so it needs no spare there.
        is_working = False
        for working_link in working:
            is_working |= working_link == link
        if not is_working:
            draft.spare[spare_count] = link
            spare_count += 1
    spare = draft.spare[:spare_count]
    failures = draft.failures[:failure_count]
    return write_route(draft.route, working, backup, spare, failures, instance.shares[demand])


@folded
def _list_activating_failures(
    instance: PathInstance, draft: RouteDraft, working: Ints, backup: Ints
) -> int:
    """Write to `draft.failures` those that break only the working path, and return how many."""
    resources, seen = instance.resources, draft.seen
    for link in backup:
        for failure in failures_of(resources, link):
            seen[failure] = True
    count = 0
    for link in working:
        for failure in failures_of(resources, link):
            if not seen[failure] and failure < instance.failures_needing_spare:
                seen[failure] = True
                draft.failures[count] = failure
                count += 1
    for failure in range(len(seen)):
        seen[failure] = False
    return count


@folded
def cheapest_path(
    instance: PathInstance, draft: RouteDraft, demand: int, cutoff: float, path: Ints
) -> int:
    """Write a demand's cheapest path within its limits, and return its hops.

    Cost is by the draft's scratch weights. 0 hops mean that no path is below `cutoff`.
    """
    graph, limits = instance.resources.graph, instance.limits
    origin, destination = instance.ends[demand, ORIGIN], instance.ends[demand, DESTINATION]
    max_km = limits.max_km[demand]
    return cheapest_allowed(
        graph, limits, draft.scratch, demand, origin, destination, max_km, cutoff, path
    )
