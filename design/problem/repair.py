"""Repairs the live routes against today's inventory, before anything new is routed.

A live working path stays wherever its links still exist, even if it breaks a limit. A backup that
is gone or no longer diverse is replaced, and the new one keeps the limits. One that the live design
knew not to be diverse stays, unless more is asked of it. A demand whose working path cannot stay is
left to the optimiser.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from design.capacity.link_ledger import LinkLedger
from design.capacity.room import Room
from design.model import Route, Routing
from design.problem.protectable import Protection, backup_for, meet_on_the_way
from design.problem.request import Request, Split
from design.problem.requests import RequestMaker
from design.problem.routes import carry_over, named_route
from design.problem.weak_backups import WeakBackups
from design.topology.live_faults import has_thin_margin
from inventory.model import Demand
from inventory.report import listed


@dataclass(frozen=True, slots=True)
class KeptRoutes:
    """The live routes that stay, as they are after their repair."""

    routes: dict[str, tuple[Route, ...]]  # by demand
    # Each kept demand with its limits, which bind the detours that are chosen for it.
    requests: Sequence[tuple[Request, Split]] = ()
    warnings: tuple[str, ...] = ()


def repair_live_routes(maker: RequestMaker, live: Routing) -> KeptRoutes:
    """Return the live routes that can stay. The maker notes what leaves any of them short."""
    topology = maker.topology
    kept: dict[str, tuple[Route, ...]] = {}
    requests = []
    moved: defaultdict[str, list[str]] = defaultdict(list)  # the demands, by cause
    built_without_backup = []
    weak_backups = WeakBackups(topology)
    with_faults = {*live.faults, *live.unbacked}
    for demand in topology.network.demands.values():
        routes = live.routes.get(demand.name)
        if not routes:
            continue
        is_plain = len(routes) == 1 and demand.name not in with_faults
        if is_plain and (request := maker.request_on(demand, routes[0])):
            # Most live routes need no repair, and a quote has no time to search beside each.
            load, pair = request.load, request.first
            kept[demand.name] = (named_route(topology, request, load, pair, routes[0].dedicated),)
            requests.append((request, [(load, pair)]))
            continue
        on_any_link = has_thin_margin(live, demand.name)
        request = maker.request_for(demand, within_limits=False, on_any_link=on_any_link)
        if not request:
            continue
        if known := live.faults.get(demand.name):
            request = weak_backups.tolerated(request, routes, known)
        request = _as_its_limits_allow(maker, demand, request, routes)
        if demand.name in live.unbacked:
            # It was built without a backup, when none could go from end to end: buy none unasked.
            if meet_on_the_way(topology, request.first, request.origin):
                request = replace(request, best=Protection(request.best.working))
                if not maker.note_short_rings(demand):
                    built_without_backup.append(demand.name)
            used_no_detours = any(route.without_detours and not route.backup for route in routes)
            if request.scheme.has_detours and used_no_detours:
                maker.note_short_rings(demand)
                request = request.unprotected()
        split = carry_over(topology, request, routes)
        if not split:
            moved[_why_moved(maker, request, routes)].append(demand.name)
            continue
        limited = maker.with_limits(request, demand)
        if limited.limited:
            split = _with_new_backups_within_limits(maker, limited, routes, split)
            if known and known.exposed and _only_other_paths_protect(maker, demand, split):
                cause = "no diverse backup for its working path keeps its limits"
                moved[cause].append(demand.name)
                continue
        kept[demand.name] = tuple(
            named_route(topology, request, load, pair, route.dedicated)
            for route, (load, pair) in zip(routes, split, strict=True)
            if load
        )
        requests.append((limited, split))
    warnings = [moved_in_words(names, cause) for cause, names in moved.items()]
    if built_without_backup:
        warnings.append(
            f"Kept without a backup, as built: {listed(built_without_backup)}. Part of the way can "
            "be protected: a design without --keep-routes does so."
        )
    if unknown := [name for name in live.unknown_routes if name in topology.network.demands]:
        warnings.append(
            f"The real routes of {listed(unknown)} are not known, so they are planned and priced "
            "as if they were new. Correct the circuit sheet, and adopt it again, to keep them."
        )
    return KeptRoutes(kept, requests, tuple(warnings))


def moved_in_words(names: list[str], cause: str) -> str:
    """Return the warning on live demands that had to move."""
    if len(names) == 1:
        return f"Demand {names[0]} was moved, because {cause}."
    return f"{len(names):,} demands were moved ({listed(names)}), each because {cause}."


def tells_of_a_move(warning: str) -> bool:
    """Return whether a warning is one that `moved_in_words` makes."""
    return " was moved, because " in warning or " demands were moved (" in warning


def no_room_for_backup(links: Sequence[str]) -> str:
    """Say why a kept route has no backup, where these full links are in the way."""
    return (
        "No room was found for a backup beside its kept route. Raise the fiber_pairs "
        f"of {listed(list(links)) or 'its links'}, or design without --keep-routes."
    )


def fit_new_backups(maker: RequestMaker, live: Routing, kept: KeptRoutes) -> KeptRoutes:
    """Fit the backups that the repair chose into the fiber that the live routes leave.

    The smallest demands choose first. A backup that finds no room is dropped, with an obstacle. An
    optimiser that is free to move those backups itself has no need of this step.
    """
    topology = maker.topology
    if not topology.supply.free_pairs:
        return kept
    routes = dict(kept.routes)
    to_fit = []
    for request, _ in kept.requests:
        live_paths = {(route.working, route.backup) for route in live.routes[request.name]}
        without_new_backups = tuple(
            route if (route.working, route.backup) in live_paths else replace(route, backup=())
            for route in kept.routes[request.name]
        )
        if without_new_backups != kept.routes[request.name]:
            routes[request.name] = without_new_backups
            to_fit.append(request)
    ledger = LinkLedger(topology)
    ledger.add_all_fixed(routes)
    room = Room.of(topology, ledger.total)

    def keep_instead(name: str, other: Iterable[Route]) -> None:
        ledger.add_fixed_routes(name, routes[name], -1)
        routes[name] = tuple(other)
        ledger.add_fixed_routes(name, routes[name])

    for request in sorted(to_fit, key=lambda request: request.load):
        repaired, as_live = kept.routes[request.name], routes[request.name]
        full = set(np.flatnonzero(room.left(ledger.total) < request.load).tolist())
        elsewhere = [
            old if old.backup else _with_backup_avoiding(maker, request, new, full)
            for old, new in zip(as_live, repaired, strict=True)
        ]
        for choice in (repaired, elsewhere):
            keep_instead(request.name, choice)
            if all(route.backup for route in choice) and room.holds(ledger.total):
                break
        else:
            unbacked = (replace(r, dedicated=r.dedicated and bool(r.backup)) for r in as_live)
            keep_instead(request.name, unbacked)
            wanted = {link for route in repaired for link in topology.numbered_path(route.backup)}
            in_the_way = [topology.logical_links[link] for link in sorted(wanted & full)]
            names = [name for logical_link in in_the_way for name in logical_link.links]
            maker.obstacles[request.name] = no_room_for_backup(names)
    return replace(kept, routes=routes)


def _why_moved(maker: RequestMaker, request: Request, routes: Sequence[Route]) -> str:
    """Say why a live demand cannot keep its working path, to follow the word `because`."""
    topology = maker.topology
    links = list(dict.fromkeys(link for route in routes for link in route.working))
    ends = request.origin, request.destination
    if deleted := [link for link in links if link not in topology.network.links]:
        cause = f"link {deleted[0]} was deleted"
    elif vacated := [link for link in links if link in topology.options.vacate]:
        cause = f"link {vacated[0]} is being vacated"
    elif unlightable := [link for link in links if link in topology.survey.unlightable]:
        cause = f"link {unlightable[0]} can no longer be lit"
    elif all(topology.numbered_path_between(route.working, *ends) for route in routes):
        cause = "its live route can no longer be protected"
    else:
        cause = "light can no longer follow its live route from end to end"
    return cause


def _as_its_limits_allow(
    maker: RequestMaker, demand: Demand, request: Request, routes: Sequence[Route]
) -> Request:
    """Ask no more diversity of a live backup than the demand's own limits let any backup have."""
    topology = maker.topology
    if not demand.avoid and demand.name not in topology.length_limits:
        return request
    if (demand.origin, demand.destination) in topology.backbone.short_rings:
        return request
    limited = maker.request_for(demand)
    if not limited:
        return request
    numbered = topology.numbered_path
    live_pairs = [(numbered(route.working), numbered(route.backup)) for route in routes]
    if limited.best.backup:
        carried = [pair for _, pair in carry_over(topology, limited, routes)]
        as_good_as_allowed = all(backup for _, backup in live_pairs) and carried == live_pairs
    else:
        as_good_as_allowed = not any(backup for _, backup in live_pairs)
    return replace(request, best=limited.best) if as_good_as_allowed else request


def _with_new_backups_within_limits(
    maker: RequestMaker, request: Request, routes: Sequence[Route], split: Split
) -> Split:
    """Replace each new backup that breaks a limit by the shortest, or by none if that does too."""
    topology = maker.topology.avoiding(request.avoided)
    within_limits = []
    for route, (load, (working, backup)) in zip(routes, split, strict=True):
        is_new = backup and topology.named_path(backup, request.origin) != route.backup
        if is_new and not request.allows(topology, (backup, ())):
            backup = backup_for(topology, working, request.origin, request.best, topology.by_length)
            if not backup or not request.allows(topology, (backup, ())):
                backup = ()
                maker.obstacles[request.name] = (
                    "No backup for its kept route keeps its limits. Ease them, or design "
                    "without --keep-routes."
                )
        within_limits.append((load, (working, backup)))
    return within_limits


def _only_other_paths_protect(maker: RequestMaker, demand: Demand, split: Split) -> bool:
    """Return whether a kept route has lost its backup, and two other paths keep its limits."""
    if all(backup for _, (_, backup) in split):
        return False
    obstacle = maker.obstacles.pop(demand.name, None)
    request = maker.request_for(demand)
    if request and request.best.backup:
        return True
    if obstacle:
        maker.obstacles[demand.name] = obstacle
    return False


def _with_backup_avoiding(
    maker: RequestMaker, request: Request, route: Route, full: set[int]
) -> Route:
    """Give a route the shortest backup off the `full` links, or none if that breaks its limits."""
    topology = maker.topology
    working = topology.numbered_path(route.working)
    router = topology.by_length.without(full.union(request.avoided).difference(working))
    backup = backup_for(topology, working, request.origin, request.best, router)
    if not request.allows(topology, (backup, ())):
        backup = ()
    return replace(route, backup=topology.named_path(backup, request.origin))
