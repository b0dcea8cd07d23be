"""Tells each demand that is short of fiber which links are in its way, and what would do."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from design.capacitated.packing import Packing
from design.capacitated.placing import Placer
from design.engine import Engine
from design.model import Routing
from design.problem.problem import Problem
from design.problem.request import Request
from design.result.priced_routing import PricedRouting
from design.topology.route_limits import ROUNDING
from inventory.report import listed

_NO_ROOM_FOR_KEPT = (
    "No room was found for the detours of its kept route, so it uses none. Raise `fiber_pairs` "
    "on the links around it, or design without --keep-routes."
)


def explained(engine: Engine[Any], result: PricedRouting) -> Routing:
    """Return a routing that fits with an obstacle for each demand that it leaves short."""
    problem: Problem = engine.problem
    routing = result.routing
    wanted = [replace(request, load=engine.sure_load(request)) for request in problem.wanted]
    packing = Packing.of(problem, wanted, routing)
    occupied = engine.occupied(result.design)
    if occupied is not None:
        packing.count_as(np.minimum(occupied, problem.room.most))
    obstacles = {**routing.obstacles, **problem.obstacles}
    obstacles |= dict.fromkeys(packing.kept_without_detours, _NO_ROOM_FOR_KEPT)
    denied_detours = problem.denied_detours
    placer = Placer(packing, may_overfill=True)
    for request in problem.wanted:
        name = request.name
        if packing.serves(name):
            if name in denied_detours:  # detours that suit it were found after all
                del obstacles[name]
            continue
        carried = packing.carries(name)
        aim = "to protect it" if carried else "to carry it"
        missing, limited_links = _trial_route(packing, placer, name)
        if missing:
            impossible = not carried and _cannot_fit_alone(problem, request)
            obstacles[name] = _with_remedy(problem, aim, missing, impossible)
        elif not (carried and name in denied_detours):
            from_optimiser = routing.obstacles.get(name)
            obstacles[name] = _without_remedy(packing, aim, limited_links, from_optimiser)
    return replace(routing, obstacles=obstacles)


def _trial_route(packing: Packing, placer: Placer, name: str) -> tuple[dict[str, int], list[str]]:
    """Carry a demand or, if it is carried, protect it, and then undo that.

    Return the pairs that links lacked for it, and all the links with a limit that it took.
    """
    topology = packing.topology
    checkpoint = packing.checkpoint()
    before = _missing_pairs(packing)
    placed = placer.serve(name) if packing.carries(name) else placer.carry(name)
    if not placed:
        return {}, []
    after = _missing_pairs(packing)
    _, split = packing.placed[name]
    _, (working, backup) = split[0]
    packing.roll_back(checkpoint)
    missing = {link: count for link, count in after.items() if count > before.get(link, 0)}
    taken = (link for number in working + backup for link in topology.logical_links[number].links)
    return missing, [link for link in dict.fromkeys(taken) if link in topology.supply.free_pairs]


def _missing_pairs(packing: Packing) -> dict[str, int]:
    """Return, by the inventory's link, the pairs that the loads need and that are not there."""
    topology, room, load = packing.topology, packing.problem.room, packing.load
    free_pairs = topology.supply.free_pairs
    new_pairs = room.shared.new_pairs(load)
    missing = {}
    for link in np.flatnonzero(load > room.most).tolist():
        for name in topology.logical_links[link].links:
            if name in free_pairs and new_pairs[link] > free_pairs[name]:
                missing[name] = int(new_pairs[link]) - free_pairs[name]
    for name, left in zip(room.shared.links, room.shared.left_free(new_pairs), strict=True):
        if left < 0:
            missing[name] = int(-left)
    return missing


def _cannot_fit_alone(problem: Problem, request: Request) -> bool:
    """Return whether no route would have room for a request, even with no other demand there."""
    topology = problem.topology
    if not topology.backbone.complete or topology.supply.shares_lit_pairs:
        return False
    least_part = 1 if problem.options.routing == "multi" else request.load
    too_small = np.flatnonzero(topology.supply.capacity < least_part).tolist()
    banned = [*request.avoided, *too_small]
    path = topology.by_length.shortest(request.origin, request.destination, banned)
    return not path or topology.by_length.length(path) > request.max_km * ROUNDING


def _with_their_pairs(problem: Problem, names: Iterable[str]) -> str:
    def pairs(name: str) -> str:
        most = problem.network.links[name].fiber_pairs
        usable = problem.topology.supply.free_pairs.get(name)
        if problem.options.is_transparent and usable not in (None, most):
            return f"{usable}, since a further pair needs a part that is no longer sold"
        return str(most)

    return ", ".join(f"{name} ({pairs(name)})" for name in names)


def _with_remedy(problem: Problem, aim: str, missing: dict[str, int], impossible: bool) -> str:
    full = _with_their_pairs(problem, missing)
    more = ", ".join(f"{count} more on {name}" for name, count in missing.items())
    verdict = f"It is impossible {aim}" if impossible else f"No room was found {aim}"
    return f"{verdict} within the fiber_pairs of {full}. With {more}, there would be room."


def _without_remedy(
    packing: Packing, aim: str, limited_links: list[str], from_optimiser: str | None
) -> str:
    """Say what is in a demand's way, where no count of pairs can be named that would do."""
    closed = [packing.topology.logical_links[link] for link in np.flatnonzero(packing.closed)]
    if overfull := list(dict.fromkeys(name for link in closed for name in link.links)):
        return (
            f"No room was found {aim}: kept routes leave none on {listed(overfull)}. "
            "Raise their fiber_pairs, or design without --keep-routes."
        )
    problem = packing.problem
    has_limits = problem.topology.length_limits or any(x.avoided for x in problem.wanted)
    if problem.options.scheme.has_detours and not has_limits:
        return (
            f"No route was found {aim} whose detours fit the fiber_pairs. Raise those, or give it "
            "`dedicated` protection."
        )
    if problem.options.scheme.has_detours:
        return (
            f"No route was found {aim} whose detours fit the fiber_pairs and keep the limits of "
            "all that use them. Ease those, or give it `dedicated` protection."
        )
    if limited_links:  # the loads leave room, but the optimiser could not use it
        full = _with_their_pairs(packing.problem, limited_links)
        return (
            f"No room was found {aim} within the fiber_pairs of {full}, though they are not quite "
            "full. Raise those, or give the search more time."
        )
    return from_optimiser or f"No route was found {aim} within its limits and the fiber_pairs."
