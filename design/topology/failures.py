"""All that can fail, and the single failures that a design is asked to survive."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from design.fiber.logical_link import LogicalLink
from design.model import FailureKind
from design.options import DesignOptions
from inventory.model import Network


@dataclass(frozen=True, slots=True)
class Failure:
    """The failure of one link, node, hut or shared-risk group of the inventory."""

    name: str
    kind: FailureKind
    links: frozenset[str]  # that it breaks

    def __str__(self) -> str:
        return f"{'shared-risk group' if self.kind == 'srlg' else self.kind} {self.name}"


def every_failure(network: Network) -> list[Failure]:
    """List the failure of every link, node, risk group and hut, in that order."""
    links: dict[tuple[FailureKind, str], set[str]] = {
        ("link", name): {name} for name in network.links
    }
    links |= {("node", name): set() for name in network.nodes}
    links |= {("srlg", name): set() for link in network.links.values() for name in link.srlgs}
    links |= {("hut", name): set() for name in network.huts}
    for link in network.links.values():
        for node in (link.source, link.target):
            links["node", node].add(link.name)
        for group in link.srlgs:
            links["srlg", group].add(link.name)
        for stop in link.huts:
            links["hut", stop.hut].add(link.name)
    return [Failure(name, kind, frozenset(broken)) for (kind, name), broken in links.items()]


def is_asked(failure: Failure, survive: Sequence[str]) -> bool:
    """Return whether `--survive` asks for this failure to be survived.

    A hut or a group on one link never is, since it adds nothing to the cut of that link.
    """
    if failure.kind in ("link", "node"):
        return f"{failure.kind}s" in survive
    return "srlgs" in survive and len(failure.links) > 1


@dataclass(frozen=True, slots=True)
class NumberedFailures:
    """The failures that optimisers reckon with, as the logical links that each one breaks.

    Failure `e` is the cut of logical link `e` alone. After those come the cuts of links that
    several logical links share, and then the nodes, groups and huts that are to be survived.

    Last, from `needing_spare` on, come nodes that light passes and that need not be survived. A
    backup keeps clear of those on its working path, but no spare is bought for their failure.
    """

    links_broken_by: list[tuple[int, ...]]  # by failure
    of_link: list[list[int]]  # by logical link: the failures that break it
    needing_spare: int  # the failures below this number
    cuts: list[set[int]]  # by logical link: the failures that are cuts of its fiber
    of_junction: dict[str, int]  # empty where nodes do not fail
    groups: frozenset[int]  # those of risk groups and huts

    def __len__(self) -> int:
        return len(self.links_broken_by)


class _Numbering:
    """Gives one number to all the failures that break the same logical links."""

    def __init__(self, logical_links: Sequence[LogicalLink]) -> None:
        self._crossing: defaultdict[str, set[int]] = defaultdict(set)
        for number, logical_link in enumerate(logical_links):
            for link in logical_link.links:
                self._crossing[link].add(number)
        self.broken: list[tuple[int, ...]] = [(number,) for number in range(len(logical_links))]
        self.numbers = {broken: number for number, broken in enumerate(self.broken)}

    def over(self, links: Iterable[str]) -> tuple[int, ...]:
        """Return the logical links that cross any of the inventory's links."""
        return tuple(sorted({number for link in links for number in self._crossing.get(link, ())}))

    def number_of(self, broken: tuple[int, ...]) -> int:
        if broken not in self.numbers:
            self.numbers[broken] = self.new_number(broken)
        return self.numbers[broken]

    def new_number(self, broken: tuple[int, ...]) -> int:
        self.broken.append(broken)
        return len(self.broken) - 1


def number_failures(
    network: Network, logical_links: Sequence[LogicalLink], options: DesignOptions
) -> NumberedFailures:
    """Number the failures of a backbone.

    Those that break the same logical links count once. A junction always has a number of its own,
    since its failure also ends the demands that begin there.
    """
    numbering = _Numbering(logical_links)
    cuts = [
        {numbering.number_of(numbering.over([link])) for link in logical_link.links}
        for logical_link in logical_links
    ]
    junctions = {node for logical_link in logical_links for node in logical_link.ends}
    of_junction = {}
    groups = set()
    passed_nodes = []  # what each breaks
    for failure in every_failure(network):
        matters = failure.kind == "node" or is_asked(failure, options.survive)
        broken = numbering.over(failure.links) if matters and failure.kind != "link" else ()
        if not broken:
            continue
        is_junction = failure.kind == "node" and failure.name in junctions
        if failure.kind == "node" and not is_junction:
            passed_nodes.append(broken)
        if not is_asked(failure, options.survive):
            continue
        if is_junction:
            of_junction[failure.name] = numbering.new_number(broken)
        elif broken not in numbering.numbers:
            number = numbering.number_of(broken)
            if failure.kind != "node":
                groups.add(number)
    needing_spare = len(numbering.broken)
    if _has_backups(network, options):
        for broken in passed_nodes:
            numbering.number_of(broken)

    of_link: list[list[int]] = [[] for _ in logical_links]
    for number, broken in enumerate(numbering.broken):
        for link_number in broken:
            of_link[link_number].append(number)
    return NumberedFailures(
        numbering.broken, of_link, needing_spare, cuts, of_junction, frozenset(groups)
    )


def _has_backups(network: Network, options: DesignOptions) -> bool:
    if options.scheme.has_detours:
        return False
    schemes = (options.scheme, *map(options.scheme_of, network.demands.values()))
    return any(scheme.has_backups for scheme in schemes)
