"""Finds the demands that one more cut would lose, now that something is down."""

from collections import defaultdict
from collections.abc import Collection
from itertools import groupby

from availability.diagnosis.allotment import reserve_spare
from availability.model.layout import Layout


def fatal_cuts(layout: Layout, down: Collection[int]) -> dict[int, tuple[str, ...]]:
    """Return, by demand that is up, the links whose cut would lose it on top of these elements.

    A cut that would lose it anyway is left out. So its backup is in use or broken, or its spare
    would go to others.
    """
    if not down:
        return {}
    losses = _Losses(layout)
    already_lost = losses.lost_demands(down)
    fatal_links: defaultdict[int, list[str]] = defaultdict(list)
    for cut, links in _links_by_cut(layout).items():
        newly_lost = losses.lost_demands(cut.union(down)) - already_lost
        if newly_lost:
            for demand in newly_lost - losses.lost_demands(cut):
                fatal_links[demand] += links
    return {demand: tuple(sorted(links)) for demand, links in fatal_links.items()}


def _links_by_cut(layout: Layout) -> dict[frozenset[int], list[str]]:
    """Group the links by the elements that a cut takes down."""
    taken_down: defaultdict[str, set[int]] = defaultdict(set)
    for element, links in layout.elements.fibers.items():
        for link in links:
            taken_down[link].add(element)
    groups = defaultdict(list)
    for link, elements in taken_down.items():
        groups[frozenset(elements)].append(link)
    return groups


class _Losses:
    """Allots spare as `Allotment` does, but quickly: it visits only what is hit, and is silent."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._route_of = [(domain.demand, domain.route) for domain in layout.domains]
        self._hits: defaultdict[int, list[int]] = defaultdict(list)  # by element
        self._blocks: defaultdict[int, list[int]] = defaultdict(list)
        for number, domain in enumerate(layout.domains):
            for element in domain.working_elements:
                self._hits[element].append(number)
            # Without a backup, whatever hits it leaves it unrestored.
            blocking = domain.backup_elements if domain.has_backup else domain.working_elements
            for element in blocking:
                self._blocks[element].append(number)

    def lost_demands(self, down: Collection[int]) -> set[int]:
        """Return the demands that are lost while these elements are down."""
        hit: set[int] = set()
        blocked: set[int] = set()
        for element in down:
            hit.update(self._hits[element])
            blocked.update(self._blocks[element])
        domains = self._layout.domains
        spare_left = list(self._layout.shared_spare)
        lost = set()
        for (demand, _), of_route in groupby(sorted(hit), lambda number: self._route_of[number]):
            numbers = list(of_route)
            own = [domains[number] for number in numbers]
            is_blocked = not blocked.isdisjoint(numbers) or any(
                domains[domain.rides].demand in lost for domain in own if domain.rides is not None
            )
            if is_blocked or reserve_spare(spare_left, own):
                lost.add(demand)
        return lost
