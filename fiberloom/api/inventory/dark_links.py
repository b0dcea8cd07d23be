"""What `check` says of the fiber that one architecture, or each, cannot light."""

import math
from collections.abc import Collection, Iterator, Mapping

from design.fiber.line_system import LineSystem
from design.fiber.logical_link import logical_link_along
from design.model import Path
from design.technology.registry import DEFAULT_TECHNOLOGY, TECHNOLOGIES
from fiberloom.api.inventory.results import Finding
from inventory.model import Network
from inventory.report import listed

DARK_LINK = "dark-link"
DARK_IF_TRANSPARENT = "dark-if-transparent"
_DESIGNS = {"opaque": "an opaque design", "transparent": "a transparent design"}


def dark_findings(network: Network) -> list[Finding]:
    """Return a finding for each link, and each way through splices, that cannot be lit.

    A network with a price list is judged for a transparent design alone, since its parts are such.
    """
    judged = ["transparent"] if network.catalog.parts else list(TECHNOLOGIES)
    default = judged[0] if network.catalog.parts else DEFAULT_TECHNOLOGY.name
    dark = {name: TECHNOLOGIES[name].line_system.unlightable_links(network) for name in judged}
    findings = []
    for link in network.links:
        if reasons := {name: links[link] for name, links in dark.items() if link in links}:
            kind = DARK_LINK if default in reasons else DARK_IF_TRANSPARENT
            findings.append(_finding(kind, link, reasons, judged))
    return [*findings, *_dark_ways(network, dark)]


def _finding(
    kind: str, name: str | None, reasons: Mapping[str, str], judged: Collection[str] = ()
) -> Finding:
    """Word the reasons, which are by architecture, and name the others that were `judged`."""
    sentences = [f"In {_DESIGNS[architecture]}, {why}." for architecture, why in reasons.items()]
    others = (_DESIGNS[other] for other in judged if other not in reasons)
    sentences += [f"It can be lit in {design}." for design in others]
    return Finding(kind, name, " ".join(sentences), architectures=tuple(reasons))


def _dark_ways(network: Network, dark: Mapping[str, Collection[str]]) -> Iterator[Finding]:
    """Name the links that could each be lit, but not on any way through the splices at their ends.

    `dark` holds, by architecture, the links that cannot be lit even alone.
    """
    from design.topology.backbone import splices_of
    from design.topology.splices import runs_between_junctions

    if not (splices := splices_of(network)):
        return
    reasons: dict[Path, dict[str, str]] = {}
    undecided: set[str] = set()
    for name in dark:
        links = [link for link in network.links.values() if link.name not in dark[name]]
        # Ways beyond reach are the ones wanted here, so no reach may cut the listing short.
        ways, complete = runs_between_junctions(network, links, splices, math.inf)
        faults = _faults(network, TECHNOLOGIES[name].line_system, ways)
        settled = {link for way in ways if way not in faults for link in way}
        if not complete:
            undecided.update(link.name for link in links if link.name not in settled)
            continue
        for way, why in faults.items():
            if not settled.issuperset(way):
                settled.update(way)
                reasons.setdefault(way, {})[name] = why
    for of_way in reasons.values():
        yield _finding("dark-way", None, of_way)
    if undecided:
        message = (
            "There are too many ways through the splices to try them all, and none that was tried "
            f"lights {listed(sorted(undecided))}."
        )
        yield Finding("dark-way", None, message)


def _faults(network: Network, line_system: LineSystem, ways: Collection[Path]) -> dict[Path, str]:
    """Return the ways that cannot be lit, in order, each with the reason."""
    return {
        way: why
        for way in sorted(ways)
        if (why := line_system.why_unlightable(network, logical_link_along(network, way)))
    }
