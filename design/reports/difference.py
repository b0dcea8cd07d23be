"""What changes when one design takes the place of another."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any

from design.model import Design, Detour, Path, Route
from design.reports.as_json import plain
from design.reports.bom import BomKeyWithPart, BomLine, bom_lines, serves_whole_node
from fiberloom_common.records import to_json


@dataclass(frozen=True, slots=True)
class RouteChange:
    """A demand's routes in two designs, where they differ."""

    demand: str
    before: tuple[Route, ...]
    after: tuple[Route, ...]

    @property
    def working_moved(self) -> bool:
        """Whether live traffic would have to move, not just its backup."""
        return {route.working for route in self.before} != {route.working for route in self.after}


@dataclass(frozen=True, slots=True)
class DetourChange:
    """A link's detours in two designs, where they differ."""

    link: str
    before: tuple[Detour, ...]
    after: tuple[Detour, ...]


@dataclass(frozen=True, slots=True)
class Difference:
    """What changes from one design to another. A demand that only grows has not moved."""

    before: str  # design ids
    after: str
    cost_change: float
    routes_moved: tuple[RouteChange, ...]
    detours_moved: tuple[DetourChange, ...]
    demands_added: tuple[str, ...]
    demands_removed: tuple[str, ...]
    to_buy: tuple[BomLine, ...]  # what `after` needs that neither `before` nor the field has
    targets_missed: tuple[str, ...]  # demands, in `after`
    terminals_added: tuple[str, ...] = ()  # nodes where light ends only in `after`
    terminals_removed: tuple[str, ...] = ()
    value_change: float = 0.0  # of the whole network, where `cost_change` is of what is bought

    def detours_moved_once(self) -> list[tuple[Path, DetourChange]]:
        """Return each change of detours once, with the links in a row that all list it."""
        groups: defaultdict[object, list[DetourChange]] = defaultdict(list)
        for change in self.detours_moved:
            spans_several_links = any(detour.around for detour in change.before + change.after)
            key = (change.before, change.after) if spans_several_links else change.link
            groups[key].append(change)
        return [(tuple(change.link for change in group), group[0]) for group in groups.values()]


def difference(before: Design, after: Design) -> Difference:
    """Return what changes if `after` replaces `before`. Both must use the same names."""
    old_demands = {demand.name for demand in before.demands}
    new_demands = {demand.name for demand in after.demands}
    return Difference(
        before=before.id,
        after=after.id,
        cost_change=plain(after.cost - before.cost),
        value_change=plain(after.value - before.value),
        routes_moved=routes_moved(before, after),
        detours_moved=_detours_moved(before, after),
        demands_added=tuple(d.name for d in after.demands if d.name not in old_demands),
        demands_removed=tuple(d.name for d in before.demands if d.name not in new_demands),
        to_buy=_to_buy(before, after),
        targets_missed=tuple(d.name for d in after.demands if d.target_met is False),
        terminals_added=tuple(sorted(set(after.terminals) - set(before.terminals))),
        terminals_removed=tuple(sorted(set(before.terminals) - set(after.terminals))),
    )


def routes_moved(before: Design, after: Design) -> tuple[RouteChange, ...]:
    """Return the demands of both designs that have another working path or backup."""
    old_routes = {demand.name: demand.routes for demand in before.demands}
    return tuple(
        RouteChange(demand.name, old_routes[demand.name], demand.routes)
        for demand in after.demands
        if demand.name in old_routes and _paths(old_routes[demand.name]) != _paths(demand.routes)
    )


def difference_json(change: Difference) -> dict[str, Any]:
    """Return a difference as `fiberloom compare --json` prints it."""
    moved = [to_json(move) | {"working_moved": move.working_moved} for move in change.routes_moved]
    return to_json(change) | {"routes_moved": moved}


def _paths(routes: tuple[Route, ...]) -> set[tuple[Path, Path]]:
    return {(route.working, route.backup) for route in routes}


def _detours_moved(before: Design, after: Design) -> tuple[DetourChange, ...]:
    """Return the links that have detours in both designs, but not the same ones."""
    old_detours = {link.name: link.backups for link in before.links}
    changes = []
    for link in after.links:
        old = old_detours.get(link.name, ())
        old_paths = {detour.path for detour in old}
        new_paths = {detour.path for detour in link.backups}
        if old_paths and new_paths and old_paths != new_paths:
            changes.append(DetourChange(link.name, old, link.backups))
    return tuple(changes)


def _to_buy(before: Design, after: Design) -> tuple[BomLine, ...]:
    """Return the lines of `after`'s bill, less the units that it can take over from `before`."""
    passed_nodes = set(after.passed_through)
    lit_links = {link.name for link in after.links}

    def pool_key(line: BomLine) -> BomKeyWithPart:
        """Return a key that is the same for lines whose units can stand in for each other."""
        # At a node that light passes, a unit serves whichever side it is listed on.
        serves_both_sides = (
            line.site_kind == "node" and line.site in passed_nodes and line.link in lit_links
        )
        if serves_both_sides or serves_whole_node(line):
            return replace(line, link="").key
        return line.key

    needed = bom_lines(after.equipment, after.fiber)
    available = Counter[BomKeyWithPart]()
    for line in bom_lines(before.equipment, before.fiber):
        available[pool_key(line)] += line.new + line.reused
    for line in needed:
        available[pool_key(line)] -= line.reused
    to_buy = []
    for line in needed:
        taken_over = min(line.new, max(available[pool_key(line)], 0))
        available[pool_key(line)] -= taken_over
        new = line.new - taken_over
        if new:
            cost = plain(line.cost * new / line.new)
            to_buy.append(replace(line, new=new, reused=line.reused + taken_over, cost=cost))
    return tuple(to_buy)
