"""The configurations among which the search chooses, and the one with which it begins.

An earlier design adds its own. It may have had its ROADMs at other nodes, and so have run over
other logical links.
"""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from design.fiber.logical_link import LogicalLink
from design.model import Stop
from design.technology.transparent.configurations import LinkConfiguration, is_buildable
from design.technology.transparent.lines import (
    Place,
    Section,
    line_design_at,
    pumps_by_span,
)
from design.technology.transparent.noise import Pump
from design.technology.transparent.problem import TrunkProblem


class EarlierLines:
    """Carries the equipment of the earlier systems over to today's logical links."""

    def __init__(self, problem: TrunkProblem) -> None:
        self._problem = problem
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
    start = earlier.configuration(link) or listed[0 if is_lit else -1]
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


def _noise(configuration: LinkConfiguration) -> float:
    return sum(section.noise for section in _sections(configuration))
