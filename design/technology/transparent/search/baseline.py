"""The configurations among which the search chooses, and the one with which it begins.

An earlier design adds its own. It may have had its ROADMs at other nodes, and so have run over
other logical links.
"""

from collections import Counter, defaultdict
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from design.fiber.logical_link import LogicalLink
from design.model import Stop
from design.technology.transparent.configurations import (
    LinkConfiguration,
    is_buildable,
    modes_by_rate,
)
from design.technology.transparent.lines import (
    Place,
    Section,
    is_crossed,
    line_design_at,
    pumps_by_span,
)
from design.technology.transparent.noise import Pump
from design.technology.transparent.problem import TrunkProblem
from inventory.catalog import Mode


class _NewLines:
    """Chooses the configuration with which a link begins that has no equipment yet."""

    def __init__(self, problem: TrunkProblem) -> None:
        self._problem = problem

    def configuration(self, link: int) -> LinkConfiguration:
        """Return a link's likeliest configuration, without the Raman pumps that it can spare.

        A short search could not take out a pump from every span.
        """
        listed = self._problem.configurations[link]
        if not _pumps(listed[-1]) or link in self._links_without_regenerators:
            return listed[-1]

        def served(configuration: LinkConfiguration) -> list[bool]:
            catalog = self._problem.network.catalog
            sections = _sections(configuration)
            return [all(is_crossed(catalog, s, modes) for s in sections) for modes in self._modes]

        likeliest = _roadms(listed[-1]), served(listed[-1])
        alike = (one for one in listed if (_roadms(one), served(one)) == likeliest)
        return min(alike, key=lambda one: (_pumps(one), _noise(one)))

    @cached_property
    def _modes(self) -> list[tuple[Mode, ...]]:
        return modes_by_rate(self._problem.network)

    @cached_property
    def _links_without_regenerators(self) -> set[int]:
        """The links on the first routes of circuits that only pluggables without a host can carry.

        Such a circuit may have no route at all but for Raman.
        """
        catalog = self._problem.network.catalog
        cards = [part for part in catalog.parts if part.is_card and not part.discontinued]
        regenerating = [c for c in cards if not c.is_pluggable or c.host_price is not None]

        def can_regenerate(gbps: float | None) -> bool:
            return not cards or any(not gbps or c.ports_for(gbps) != 0 for c in regenerating)

        return {
            link
            for trunk in self._problem.trunks
            if not all(can_regenerate(demand.client_gbps) for demand in trunk.demands)
            for link in (*trunk.request.best.working, *trunk.request.best.backup)
        }


class EarlierLines:
    """Carries the equipment of the earlier systems over to today's logical links."""

    def __init__(self, problem: TrunkProblem) -> None:
        self._problem = problem
        self.otherwise = _NewLines(problem)  # for a link that they do not cover
        # The latest come first, and win a tie.
        self._systems = problem.earlier_systems[::-1]
        self._systems_on: defaultdict[str, list[int]] = defaultdict(list)
        for number, system in enumerate(self._systems):
            for name in system.links:
                self._systems_on[name].append(number)

    def configuration(self, link: int) -> LinkConfiguration:
        """Return a logical link with the earlier design's equipment, or () if that does not serve.

        Where one earlier system gave way to another, a town keeps its ROADM if it may have one.
        Any other node gets an amplifier in its place.
        """
        problem = self._problem
        logical_link = problem.topology.logical_links[link]
        names = logical_link.links
        if not all(name in self._systems_on for name in names) or problem.is_live(link):
            return ()
        systems = self._systems_along(logical_link)
        amplifiers: set[Stop] = set()
        regenerators: set[Stop] = set()
        pumps: dict[frozenset[Place], Pump] = {}
        for number in set(systems):
            system = self._systems[number]
            pumps.update(pumps_by_span(problem.network, system))
            followed = {name for name, its in zip(names, systems, strict=True) if its == number}
            amplifiers.update(stop for stop in system.amplifiers if stop.link in followed)
            regenerators.update(stop for stop in system.regenerators if stop.link in followed)
        roadms = [0]
        for position, (before, after) in enumerate(pairwise(systems), 1):
            node = logical_link.nodes[position]
            if before != after and node in problem.topology.backbone.optional_terminals:
                roadms.append(position)
            elif before != after:
                amplifiers.add(Stop(node, "node", names[position]))

        line_designs = []
        for first, last in pairwise([*roadms, len(names)]):
            piece = LogicalLink(names[first:last], logical_link.nodes[first : last + 1])
            line_designs.append(
                line_design_at(problem.network, piece, amplifiers, regenerators, pumps)
            )
        serves = all(is_buildable(problem.network, design) for design in line_designs)
        return tuple(line_designs) if serves else ()

    def _systems_along(self, logical_link: LogicalLink) -> list[int]:
        """Return a system for each link of a logical link: of those on it, the one most alike."""
        on_links = [self._systems_on[name] for name in logical_link.links]
        overlap = Counter(number for numbers in on_links for number in numbers)

        def likeness(number: int) -> tuple[int, int]:
            return overlap[number], -len(self._systems[number].links)

        return [max(numbers, key=likeness) for numbers in on_links]


class LinkChoices(NamedTuple):
    """The configurations of one logical link, in the order of the `ConfigurationTable`."""

    configurations: list[LinkConfiguration]
    quietest: list[int]  # by configuration: the quietest with the same ROADMs
    starting: int


def link_choices(problem: TrunkProblem, earlier: EarlierLines, link: int) -> LinkChoices:
    """List a link's configurations. It begins as it was, or as it is installed, or as is likeliest.

    The list is empty if the link cannot be lit.
    """
    listed = problem.configurations[link]
    if not listed:
        return LinkChoices([], [], 0)
    is_lit = any(
        name in problem.topology.survey.lit for name in problem.topology.logical_links[link].links
    )
    start = earlier.configuration(link) or (
        listed[0] if is_lit else earlier.otherwise.configuration(link)
    )
    by_roadms: defaultdict[tuple[str, ...], list[LinkConfiguration]] = defaultdict(list)
    for configuration in listed:
        if _equipment(configuration) == _equipment(start):
            start = configuration
        by_roadms[_roadms(configuration)].append(configuration)
    if not any(configuration is start for configuration in listed):
        by_roadms[_roadms(start)].append(start)

    ordered: list[LinkConfiguration] = []
    quietest: list[int] = []
    for alike in by_roadms.values():
        ordered += sorted(alike, key=_noise, reverse=True)
        quietest += [len(ordered) - 1] * len(alike)
    starting = next(number for number, other in enumerate(ordered) if other is start)
    return LinkChoices(ordered, quietest, starting)


def _sections(configuration: LinkConfiguration) -> list[Section]:
    return [section for line_design in configuration for section in line_design.sections]


def _equipment(configuration: LinkConfiguration) -> list[object]:
    """Return the stops of each section, and the pump of each of its spans."""
    return [(s.stops, [span.pump for span in s.spans]) for s in _sections(configuration)]


def _roadms(configuration: LinkConfiguration) -> tuple[str, ...]:
    return tuple(section.end.site for section in _sections(configuration))


def _pumps(configuration: LinkConfiguration) -> int:
    return sum(bool(span.pump) for line_design in configuration for span in line_design.spans)


def _noise(configuration: LinkConfiguration) -> float:
    return sum(section.noise for section in _sections(configuration))
