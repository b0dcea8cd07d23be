"""Which demands may share a trunk, by their protection and their limits."""

from collections.abc import Iterable
from dataclasses import replace

from design.legs import any_are_partners, hub_ends
from design.problem.problem import Problem
from design.problem.protectable import backup_for, is_diverse
from design.problem.request import Request
from design.technology.transparent.trunks import TrunkRequest
from design.topology.topology import Topology


def limits_of(request: Request) -> object:
    """Return a key that is equal for requests which may take the same routes."""
    protection = request.scheme, bool(request.best.backup), request.best.unavoidable
    return protection, frozenset(request.banned), request.max_km


def strictest_first(trunk: TrunkRequest) -> tuple[bool, bool, float, int]:
    """Sort the trunks that others can join to the front."""
    request = trunk.request
    return not request.best.backup, request.scheme.shares, request.max_km, -len(request.banned)


def combined(
    topology: Topology, host: TrunkRequest, guest: TrunkRequest, either: bool = True
) -> TrunkRequest | None:
    """Return one trunk for two, if the host's first paths and protection serve the guest too.

    With `either`, the guest's may serve the host instead.
    """
    if any_are_partners(host.demands, guest.demands):
        return None
    if _protects(host.request, guest.request) and guest.request.allows(
        topology, host.request.first
    ):
        return replace(with_guest(host, guest), request=_within(host.request, guest.request))
    return combined(topology, guest, host, either=False) if either else None


def mixes_protection(problem: Problem) -> bool:
    """Return whether demands of different protection may share a trunk: with cards or grooming."""
    network = problem.network
    is_groomed = problem.options.groom or any(map(hub_ends, network.demands.values()))
    return network.catalog.has_cards or is_groomed


def kept_with(
    problem: Problem, trunk: TrunkRequest, single: TrunkRequest, mixes: bool
) -> TrunkRequest | None:
    """Return a live trunk with a new demand, if it gives that its protection within its limits.

    If it `mixes`, the trunk may be better protected than the demand asks. And one that has no
    backup may get one, for the new demand alone.
    """
    topology = problem.topology
    live, request = trunk.request, single.request
    if not trunk.baseline or trunk.faults or not request.allows(topology, (live.best.working, ())):
        return None
    if any_are_partners(trunk.demands, single.demands):
        return None
    if not mixes and (
        request.scheme != live.scheme or bool(request.best.backup) != bool(live.best.backup)
    ):
        return None
    if not request.best.backup:
        return with_guest(trunk, single) if mixes or not trunk.repaired else None
    if not live.best.backup:
        return _with_new_backup(topology, trunk, single)
    if trunk.repaired:  # the search may move its backup
        return combined(topology, trunk, single, either=False) if mixes else None
    if request.scheme.dedicates and live.scheme.shares:
        return None
    serves = request.allows(topology, live.first) and is_diverse(
        topology, live.first, live.origin, request.best
    )
    return with_guest(trunk, single) if serves else None


def adds_to_limited_fiber(problem: Problem, trunk: TrunkRequest, sides: Iterable[int]) -> bool:
    """Return whether further carriers on some paths of a kept trunk would cross limited fiber.

    A kept trunk gets its slots even where there are none, so new demands must not ask for any.
    """
    request = trunk.request
    paths = (problem.topology.named_path(request.first[side], request.origin) for side in sides)
    return any(name in problem.topology.supply.free_pairs for path in paths for name in path)


def _protects(host: Request, guest: Request) -> bool:
    """Return whether every route of one request protects as well as another asks."""
    if not guest.best.backup:
        return True
    return (
        bool(host.best.backup)
        and (host.scheme.dedicates or guest.scheme.shares)
        and host.best.unavoidable <= guest.best.unavoidable
        and host.best.cut_nodes <= guest.best.cut_nodes
    )


def _within(host: Request, guest: Request) -> Request:
    """Return a request that also keeps the limits of another."""
    return replace(
        host,
        banned=tuple(dict.fromkeys(host.banned + guest.banned)),
        avoided=tuple(dict.fromkeys(host.avoided + guest.avoided)),
        max_km=min(host.max_km, guest.max_km),
    )


def with_guest(host: TrunkRequest, guest: TrunkRequest) -> TrunkRequest:
    """Return a trunk with another's demands, of which its backup carries those that need one."""
    trunk = host.joined_by(*guest.demands)
    if not host.request.best.backup:
        return trunk
    without = guest.unprotected if guest.request.best.backup else {d.name for d in guest.demands}
    return replace(trunk, unprotected=host.unprotected.union(without))


def _with_new_backup(
    topology: Topology, trunk: TrunkRequest, single: TrunkRequest
) -> TrunkRequest | None:
    """Give a live trunk that has no backup one for a new demand. The search may still move it."""
    live, request = trunk.request, single.request
    working = live.best.working
    router = topology.by_length.without(request.banned)
    backup = backup_for(topology, working, live.origin, request.best, router)
    if not backup or not request.allows(topology, (working, backup)):
        return None
    wanted = replace(request, origin=live.origin, destination=live.destination)
    return replace(
        trunk.joined_by(*single.demands),
        request=wanted.starting_on(working, backup),
        unprotected=frozenset(demand.name for demand in trunk.demands),
        repaired=True,
    )
