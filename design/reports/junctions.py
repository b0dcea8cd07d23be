"""What a design does at each junction, and which fibers must be patched together there.

Here a junction is a node where three or more links meet, and that has no traffic and no `role`.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from design.fiber.logical_link import logical_link_along
from design.model import Design
from design.reports.systems import SiteRole, site_roles
from design.technology.reporting import Record
from fiberloom_common.plurals import count
from inventory.model import Network

_BRANCHING = 3  # links

_PATCH_NAMES = {
    "amplifier": "Patched through an amplifier",
    "regenerator": "Patched through a regenerator",
    "passed": "Patched straight through",
}


@dataclass(frozen=True, slots=True)
class Patch:
    """The fiber pairs of one system, where they go from one link to another at a node."""

    system: int  # its number, from 1
    links: tuple[str, str]
    fiber_pairs: int
    role: SiteRole  # what stands between the two links: "passed" if nothing does
    terminals: tuple[str, str]  # where the light ends, beyond each of the two links
    new_pairs: int = 0  # on a site sheet: those that the live design does not patch so

    @property
    def how(self) -> str:
        """What stands between the two links, as a label."""
        return _PATCH_NAMES[self.role]


def patches_by_node(network: Network, design: Design) -> dict[str, list[Patch]]:
    """Return the patches at every node that light passes."""
    patches = defaultdict(list)
    for number, system in enumerate(design.systems, 1):
        run = logical_link_along(network, system.links)
        roles: dict[str, SiteRole] = {}
        roles |= {s.site: "amplifier" for s in system.amplifiers if s.site_kind == "node"}
        roles |= {s.site: "regenerator" for s in system.regenerators if s.site_kind == "node"}
        for node, links in zip(run.inner_nodes, pairwise(run.links), strict=True):
            role = roles.get(node, "passed")
            patches[node].append(Patch(number, links, system.fiber_pairs, role, run.ends))
    return dict(patches)


def junction_roles(network: Network, design: Design) -> dict[str, SiteRole]:
    """Return the role of each junction that a design's light reaches, in the inventory's order."""
    degree = Counter(end for link in network.links.values() for end in (link.source, link.target))
    with_traffic = _nodes_with_traffic(network)
    roles = site_roles(network, design)
    return {
        name: roles["node", name]
        for name, node in network.nodes.items()
        if degree[name] >= _BRANCHING and name not in with_traffic and not node.role
        if roles["node", name] != "unused"
    }


def junction_records(network: Network, design: Design) -> Iterator[Record]:
    """Yield a row for each system at each junction: where it ends, or how it is patched."""
    ending: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
    for number, system in enumerate(design.systems, 1):
        run = logical_link_along(network, system.links)
        ending[run.nodes[0]].append((number, run.links[0]))
        ending[run.nodes[-1]].append((number, run.links[-1]))
    patches = patches_by_node(network, design)
    for name, role in junction_roles(network, design).items():
        at_junction: list[tuple[int, str, tuple[str, ...]]] = [
            *((number, "Ends here", (link,)) for number, link in ending[name]),
            *((patch.system, patch.how, patch.links) for patch in patches.get(name, ())),
        ]
        for number, light, links in at_junction:
            yield {
                "junction": name,
                "role": role,
                "light": light,
                "links": links,
                "fiber_pairs": design.systems[number - 1].fiber_pairs,
                "system": number,
            }


def sites_in_words(design: Design, network: Network, medium: str = "") -> dict[str, str]:
    """Return, by label, the sentences on where light ends that have something to say."""
    sentences = {
        "Junctions": _junctions(network, design),
        "Transit": _transit(network, design),
    }
    return {label: text for label, text in sentences.items() if text}


def _junctions(network: Network, design: Design) -> str | None:
    roles = Counter[str](junction_roles(network, design).values())
    if not roles:
        return None
    passed = roles.total() - roles["terminal"]
    text = (
        f"light reaches {count(roles.total(), 'junction')} without traffic: it ends at "
        f"{roles['terminal'] or 'none'}, and passes {passed or 'none'}"
    )
    parts = [
        f"{roles[role]:,} {words}"
        for role, words in (
            ("passed", "patched straight through"),
            ("amplifier", "with an amplifier"),
            ("regenerator", "with a regenerator"),
        )
        if roles[role]
    ]
    return f"{text} ({', '.join(parts)})" if parts else text


def _transit(network: Network, design: Design) -> str | None:
    """Point to a transparent design, if most wavelengths must end at nodes that they only pass."""
    if design.options.is_transparent:
        return None
    with_traffic = _nodes_with_traffic(network)
    wavelengths = Counter[bool]()
    for plan in design.demands:
        for route in plan.routes:
            nodes = network.nodes_along(network.demands[plan.name].origin, route.working)
            wavelengths[not with_traffic.isdisjoint(nodes[1:-1])] += route.wavelengths
    if wavelengths[True] <= wavelengths[False]:
        return None
    return (
        f"{wavelengths[True] / wavelengths.total():.0%} of the wavelengths only pass through some "
        "node with traffic, where an opaque design must end all light. ROADMs would let them "
        "pass: to compare, design with --architecture transparent"
    )


def _nodes_with_traffic(network: Network) -> set[str]:
    return {end for one in network.demands.values() for end in (one.origin, one.destination)}
