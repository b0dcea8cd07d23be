"""How the line systems differ between two designs: what is patched, and what is cut over."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from design.equipment import EquipmentPool
from design.fiber.logical_link import logical_link_along
from design.model import Design, Path, System
from design.reports.systems import Site, SiteRole
from design.reports.work_order.model import Lightpath
from design.reports.work_order.stock import Stock
from design.reports.work_order.traffic import Traffic
from inventory.model import Network

_IN_THE_LINE = ("amplifier", "mux", "roadm_degree", "line_amplifier", "raman_pump")


class Joint(NamedTuple):
    """What a system's fiber is connected to at one site."""

    site: Site
    links: Path  # two at a node that light passes, in alphabetical order; otherwise one
    role: SiteRole
    architecture: str


Joints = Counter[Joint]  # fiber pairs


@dataclass(frozen=True, eq=False)
class CutOver:
    """The rebuilding of live systems on the same fiber, which darkens them while it lasts."""

    links: frozenset[str]  # of the live systems
    new_links: frozenset[str]  # of those that replace them
    undone: Joints
    made: Joints
    swapped: tuple[EquipmentPool, ...]  # units that go into, or come out of, a line that stays


class _Line(NamedTuple):
    """A system, in the form that is the same in every design that has it."""

    links: frozenset[str]
    joints: frozenset[Joint]


def joints_of(network: Network, design: Design) -> Joints:
    """Count the fiber pairs of each joint of a design."""
    joints = Joints()
    for system in design.systems:
        joints.update(dict.fromkeys(_joints(network, design, system), system.fiber_pairs))
    return joints


def _joints(network: Network, design: Design, system: System) -> Iterator[Joint]:
    run = logical_link_along(network, system.links)
    architecture = design.options.architecture
    for end in (0, -1):
        yield Joint(("node", run.nodes[end]), (run.links[end],), "terminal", architecture)
    at_nodes: dict[str, SiteRole] = {}
    role: SiteRole
    for stop in (*system.amplifiers, *system.regenerators):
        role = "regenerator" if stop in system.regenerators else "amplifier"
        if stop.site_kind == "hut":
            yield Joint(("hut", stop.site), (stop.link,), role, architecture)
        else:
            at_nodes[stop.site] = role
    for node, links in zip(run.inner_nodes, pairwise(run.links), strict=True):
        yield Joint(
            ("node", node), tuple(sorted(links)), at_nodes.get(node, "passed"), architecture
        )


def _lines(traffic: Traffic) -> list[_Line]:
    network, design = traffic.network, traffic.design
    return [
        _Line(frozenset(system.links), frozenset(_joints(network, design, system)))
        for system in design.systems
    ]


class LineWork:
    """The work on the fiber, apart from the traffic that it carries."""

    def __init__(self, live: Traffic, new: Traffic, stock: Stock) -> None:
        before, after = joints_of(live.network, live.design), joints_of(new.network, new.design)
        self.to_patch = after - before  # first, on fiber that is dark
        self.to_unpatch = before - after  # last, on fiber that has gone dark
        old_lines, new_lines = _lines(live), _lines(new)
        swaps = list(_swaps(stock))
        swapped_links = {pool.link for pool in swaps}
        staying = {
            line for line in set(old_lines) & set(new_lines) if line.links.isdisjoint(swapped_links)
        }
        self._staying = staying
        self._new_lines_on = defaultdict(list)
        for line in new_lines:
            for link in line.links:
                self._new_lines_on[link].append(line)
        self._same_technology = live.design.options.architecture == new.design.options.architecture
        self.cut_overs = []
        going = [line for line in old_lines if line not in staying]
        coming = [line for line in new_lines if line not in staying]
        for old, fresh in _on_common_fiber(going, coming):
            links, new_links = _links_of(old), _links_of(fresh)
            undone = _take(self.to_unpatch, old, new_links, after)
            made = _take(self.to_patch, fresh, links, before)
            swapped = tuple(pool for pool in swaps if pool.link in links & new_links)
            self.cut_overs.append(CutOver(links, new_links, undone, made, swapped))

    def crosses(self, lightpath: Lightpath, links: frozenset[str]) -> bool:
        """Return whether a lightpath uses these links, other than on a system that stays."""
        return any(
            self._staying.isdisjoint(self._new_lines_under(lightpath, link))
            for link in links.intersection(lightpath.links)
        )

    def outlasts(self, lightpath: Lightpath, cut_over: CutOver) -> bool:
        """Return whether a live lightpath that crosses a cut-over works again after it."""
        links = cut_over.links.intersection(lightpath.links)
        joints = (*cut_over.undone, *cut_over.made) if lightpath.is_carrier else ()
        # A carrier cannot pass a new regenerator, or end at one that is gone.
        if any(j.role == "regenerator" and not links.isdisjoint(j.links) for j in joints):
            return False
        return self._same_technology and all(self._new_lines_under(lightpath, x) for x in links)

    def _new_lines_under(self, lightpath: Lightpath, link: str) -> list[_Line]:
        """Return the new design's systems on a link that a lightpath follows from end to end."""
        return [line for line in self._new_lines_on[link] if line.links.issubset(lightpath.links)]


def _swaps(stock: Stock) -> Iterator[EquipmentPool]:
    """Yield the units that cannot go in or come out unless the light is stopped.

    Those are a first Raman pump or a last one, and any that replace others. An opaque design does
    not say which wavelengths a module holds, so taking one out counts too.
    """
    installs = {pool[:4] for pool in stock.to_install}  # by site, link and kind
    recoveries = {pool[:4] for pool in stock.to_recover}
    in_use = {pool[:4] for pool in stock.in_use}
    for pool in stock.to_recover:
        is_last_pump = pool.kind == "raman_pump" and stock.to_recover[pool] == stock.in_use[pool]
        is_replaced = pool.kind in _IN_THE_LINE and pool[:4] in installs
        if is_last_pump or is_replaced or pool.kind in ("amplifier", "mux"):
            yield pool
    for pool in stock.to_install:
        is_first_pump = pool.kind == "raman_pump" and pool[:4] not in in_use
        if is_first_pump or (pool.kind in _IN_THE_LINE and pool[:4] in recoveries):
            yield pool


def _on_common_fiber(
    going: list[_Line], coming: list[_Line]
) -> Iterator[tuple[list[_Line], list[_Line]]]:
    """Yield the live lines and the new ones of each group that shares links, old with new."""
    while going:
        old, fresh = [going[0]], list[_Line]()
        size = 0
        while size < len(old) + len(fresh):
            size = len(old) + len(fresh)
            links = _links_of(old)
            fresh = [line for line in coming if line.links & links]
            links = _links_of(fresh)
            old = [line for line in going if line in old or line.links & links]
        going = [line for line in going if line not in old]
        if fresh:
            yield old, fresh


def _links_of(lines: list[_Line]) -> frozenset[str]:
    return frozenset(link for line in lines for link in line.links)


def _take(work: Joints, lines: list[_Line], links: frozenset[str], other: Joints) -> Joints:
    """Take out of `work` these lines' joints on these links, which the other design lacks."""
    joints = sorted({joint for line in lines for joint in line.joints})
    taken = (j for j in joints if j in work and j not in other and not links.isdisjoint(j.links))
    return Joints({joint: work.pop(joint) for joint in taken})
