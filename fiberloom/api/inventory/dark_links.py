"""What `check` says of the fiber that one architecture, or each, cannot light."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from design.fiber.line_system import LineSystem
from design.fiber.logical_link import logical_link_along
from design.model import Path
from design.technology.registry import DEFAULT_TECHNOLOGY, TECHNOLOGIES
from fiberloom.api.inventory.results import Finding, ItemName
from fiberloom_common.remedies import Remedy
from inventory.model import Link, Network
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
            remedy = _remedy(network, network.links[link], reasons)
            finding = _finding(kind, link, reasons, judged)
            findings.append(_about(finding, [link], remedy))
    return [*findings, *_dark_ways(network, dark)]


def _finding(
    kind: str, name: str | None, reasons: Mapping[str, str], judged: Collection[str] = ()
) -> Finding:
    """Word the reasons, which are by architecture, and name the others that were `judged`."""
    sentences = [f"In {_DESIGNS[architecture]}, {why}." for architecture, why in reasons.items()]
    others = (_DESIGNS[other] for other in judged if other not in reasons)
    sentences += [f"It can be lit in {design}." for design in others]
    return Finding(kind, name, " ".join(sentences), architectures=tuple(reasons))


def _about(finding: Finding, links: Iterable[str], *remedies: Remedy) -> Finding:
    """Return a finding with its topic, its links and its remedies."""
    topic = DARK_IF_TRANSPARENT if finding.kind == DARK_IF_TRANSPARENT else "dark"
    items = tuple(ItemName("link", link) for link in links)
    return replace(finding, topic=topic, items=items, remedies=remedies)


def _remedy(network: Network, link: Link, architectures: Collection[str]) -> Remedy:
    """Return the next step towards lighting a link: a hut in its widest gap, or another fiber.

    A gap that needs several huts gets the first of them, as if they were evenly spaced.
    """
    catalog = network.catalog
    if "opaque" not in architectures and not catalog.fiber_type(link.fiber_type):
        return Remedy("edit", {"fiber_type": None}, ("link", link.name))
    marks = [0.0, *(stop.km for stop in link.huts), link.length_km]
    near, far = max(pairwise(marks), key=lambda ends: ends[1] - ends[0])
    reach_km = max(reach.km for reach in catalog.reaches)
    spans = max(2, math.ceil((far - near) / reach_km))
    km = round(near + (far - near) / spans, 3)
    return Remedy("add", {"link": link.name, "km": f"{km:.10g}"}, ("hut",))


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
    for way, of_way in reasons.items():
        on_it = logical_link_along(network, way).inner_nodes
        roles = (Remedy("edit", {"role": None}, ("node", n)) for n in on_it if n in splices)
        yield _about(_finding("dark-way", None, of_way), way, *roles)
    if undecided:
        message = (
            "There are too many ways through the splices to try them all, and none that was tried "
            f"lights {listed(sorted(undecided))}."
        )
        yield _about(Finding("dark-way", None, message), sorted(undecided))


def _faults(network: Network, line_system: LineSystem, ways: Collection[Path]) -> dict[Path, str]:
    """Return the ways that cannot be lit, in order, each with the reason."""
    return {
        way: why
        for way in sorted(ways)
        if (why := line_system.why_unlightable(network, logical_link_along(network, way)))
    }
