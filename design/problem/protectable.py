"""How well a demand or a link can be protected at all, with one way to do it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from design.arrays import Links, Pair
from design.paths.router import Router
from design.topology.topology import Topology

# Two paths that share no risk group are NP-hard to find (Hu, "Diverse routing in optical mesh
# networks", IEEE Transactions on Communications 51(3), 2003), so the search for them has an end.
_TRIED_WORKING_PATHS = 200
_TRIED_ESCAPES = 20


@dataclass(frozen=True, slots=True)
class Protection:
    """A working path with the most diverse backup that was found for any."""

    working: Links  # empty if there is no route
    backup: Links = ()  # empty if there can be none. It repeats the links whose cut is unavoidable
    unavoidable: frozenset[int] = frozenset()  # the failures that may break both paths
    cut_nodes: frozenset[int] = frozenset()  # which both may pass
    # Further failures that a design may let break both paths, and still give the demand the same
    # status. The search avoids them, but a lower bound must allow them.
    doubtful: frozenset[int] = frozenset()


def protect_demand(topology: Topology, origin: int, destination: int) -> Protection:
    """Find the cheapest two paths that share only what every route between these ends shares."""
    pair = _first_pair(topology, origin, destination)
    if pair is None:
        return Protection(())
    shared = topology.failures_on(pair[0]) & topology.failures_on(pair[1])
    separating = separating_failures(topology, shared, origin, destination)
    # Where they share fiber, several logical links can lie wholly on fiber that no route avoids.
    if separating:
        cuts = topology.failures.cuts
        separating |= {link for link in pair[0] + pair[1] if cuts[link] <= separating}
    if separating.issuperset(pair[0]):
        return Protection(pair[0])
    first_transit, second_transit = (topology.by_price.nodes(origin, path)[1:-1] for path in pair)
    cut_nodes = frozenset(first_transit).intersection(second_transit)
    if not shared <= separating:  # a risk group breaks both, and other paths may escape it
        ideal = Protection(*pair, separating, cut_nodes)
        for working in _working_paths(topology, pair, origin, destination, separating):
            if backup := backup_for(topology, working, origin, ideal):
                pair = working, backup
                shared = set()
                break
    unavoidable = separating | shared
    return Protection(*pair, unavoidable, cut_nodes, _doubtful(topology, unavoidable, separating))


def protect_link(topology: Topology, link: int) -> Protection:
    """Find the cheapest detour round a link, clear of the risks that it has, if one is."""
    source, target = topology.graph.ends[link].tolist()
    any_detour = topology.by_price.shortest(source, target, [link])
    shared = topology.failures_on([link]) & topology.failures_on(any_detour)
    separating = separating_failures(topology, shared, source, target)
    if not any_detour or topology.failures.cuts[link] <= separating:
        return Protection((link,))
    diverse = backup_for(topology, (link,), source, Protection((), unavoidable=separating))
    unavoidable = separating if diverse else frozenset(shared)
    doubtful = _doubtful(topology, unavoidable, separating)
    return Protection((link,), diverse or any_detour, unavoidable, doubtful=doubtful)


def backup_for(
    topology: Topology, working: Links, origin: int, best: Protection, router: Router | None = None
) -> Links:
    """Return the cheapest backup that shares no more with a working path than `best` allows."""
    router = router or topology.by_price
    nodes = router.nodes(origin, working)
    banned_links = topology.links_failing_with(working, best.unavoidable)
    banned_nodes = set(nodes[1:-1]) - best.cut_nodes
    return router.shortest(origin, nodes[-1], banned_links, banned_nodes)


def is_diverse(topology: Topology, pair: Pair, origin: int, best: Protection) -> bool:
    """Return whether two paths share no more than `best` allows."""
    first, second = (set(topology.by_price.nodes(origin, path)[1:-1]) for path in pair)
    shared = topology.failures_on(pair[0]) & topology.failures_on(pair[1])
    return first & second <= best.cut_nodes and shared <= best.unavoidable


def rings(router: Router, pair: Pair, origin: int) -> list[Pair]:
    """Cut two paths at each node where they meet, and return the two sides of each ring."""
    first, second = pair
    first_nodes, second_nodes = (router.nodes(origin, path) for path in pair)
    on_second = set(second_nodes)
    meetings = [
        (position, second_nodes.index(node))
        for position, node in enumerate(first_nodes)
        if node in on_second
    ]
    return [
        (first[first_start:first_end], second[second_start:second_end])
        for (first_start, second_start), (first_end, second_end) in pairwise(meetings)
    ]


def shorter_working(topology: Topology, pair: Pair, origin: int) -> Pair:
    """Return a dedicated pair with the shorter side of each ring as its working path.

    Such a pair costs the same either way round.
    """
    router = topology.by_length
    sides = [sorted(ring, key=router.length) for ring in rings(router, pair, origin)]
    working = tuple(link for shorter, _ in sides for link in shorter)
    backup = tuple(link for _, longer in sides for link in longer)
    if len(sides) == 1:
        return working, backup
    # A risk on one side of two rings would break both paths, if only one ring were turned.
    risks_before = topology.risks(pair[0]) & topology.risks(pair[1])
    if topology.risks(working) & topology.risks(backup) <= risks_before:
        return working, backup
    return pair if router.length(pair[0]) <= router.length(pair[1]) else (pair[1], pair[0])


def separating_failures(
    topology: Topology, failures: Iterable[int], start: int, end: int
) -> frozenset[int]:
    """Return those of the failures that leave no path at all between two junctions."""
    broken_by = topology.failures.links_broken_by
    shortest = topology.by_price.shortest
    of_ends = _failures_of_ends(topology, start, end)  # which need no search
    return frozenset(
        failure
        for failure in failures
        if failure in of_ends or not shortest(start, end, broken_by[failure])
    )


def wholly_diverse(topology: Topology, pair: Pair, start: int, end: int) -> Protection | None:
    """Return two paths as a protection if they share only their ends, so that none is better."""
    shared = topology.failures_on(pair[0]) & topology.failures_on(pair[1])
    if not all(pair) or shared != _failures_of_ends(topology, start, end):
        return None
    first, second = (topology.by_price.nodes(start, path)[1:-1] for path in pair)
    return Protection(*pair, frozenset(shared)) if set(first).isdisjoint(second) else None


def known_pairs(topology: Topology, origin: int, destination: int) -> Iterator[Pair]:
    """Yield the backbone's `diverse_pairs` between two junctions that this topology allows.

    Where logical links share fiber, a search over them is slow to find such a pair by itself.
    """
    ends = topology.junctions[origin], topology.junctions[destination]
    for pair in topology.backbone.diverse_pairs.get(ends, ()):
        first, second = (topology.numbered_path_between(path, origin, destination) for path in pair)
        if first and second and topology.by_price.length(first + second) < np.inf:
            yield first, second


def meet_on_the_way(topology: Topology, pair: Pair, origin: int) -> bool:
    """Return whether two paths pass the same node between their ends, be it a junction or not."""
    start = topology.junctions[origin]
    first, second = (
        set(topology.network.nodes_along(start, topology.named_path(path, origin))[1:-1])
        for path in pair
    )
    return not first.isdisjoint(second)


def _failures_of_ends(topology: Topology, start: int, end: int) -> set[int]:
    """Return the failures of two junctions, which are none unless nodes are to be survived."""
    of_junction, names = topology.failures.of_junction, topology.junctions
    return {of_junction[names[start]], of_junction[names[end]]} if of_junction else set()


def _first_pair(topology: Topology, origin: int, destination: int) -> Pair | None:
    """Return two paths that share the least fiber."""
    known = next(known_pairs(topology, origin, destination), None)
    return known or topology.by_price.shortest_pair(origin, destination)


def _doubtful(
    topology: Topology, unavoidable: frozenset[int], separating: frozenset[int]
) -> frozenset[int]:
    """Return the further failures that could break both paths without changing the status.

    Once one risk group breaks both, so may any. If even shared fiber was not escaped, the search
    for a pair may have missed one, and nothing but single cuts and junctions is certain.
    """
    failures = topology.failures
    if unavoidable - separating - failures.groups:
        of_several_links = frozenset(range(len(topology.logical_links), len(failures)))
        return of_several_links.difference(failures.of_junction.values(), unavoidable)
    if unavoidable & failures.groups:
        return failures.groups - unavoidable
    return frozenset()


def _working_paths(
    topology: Topology, pair: Pair, origin: int, destination: int, separating: frozenset[int]
) -> Iterator[Links]:
    """Yield working paths that may have a diverse backup, the likeliest first."""
    yield from pair
    for known in known_pairs(topology, origin, destination):
        yield from known
    # Steer away from the links that trap the backup, which the k shortest paths are slow to do.
    weight = topology.by_price.weight + 1
    working = pair[0]
    for _ in range(_TRIED_ESCAPES):
        blocked = topology.links_failing_with(working, separating)
        blocked_count = np.where(weight < np.inf, 1.0, np.inf)
        blocked_count[list(blocked)] *= len(weight)
        least_blocked = Router(topology.graph, blocked_count).shortest(origin, destination)
        in_the_way = tuple(blocked.intersection(least_blocked))
        trapping = topology.links_failing_with(in_the_way, separating).intersection(working)
        weight[list(trapping)] *= 2
        working = Router(topology.graph, weight).shortest(origin, destination)
        yield working
    yield from islice(topology.by_price.paths(origin, destination), _TRIED_WORKING_PATHS)
