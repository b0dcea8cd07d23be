"""What routes share: the links, nodes, huts and risk groups whose failure breaks them all."""

from collections import Counter
from collections.abc import Iterable, Sequence

from design.model import Exposure, FailureKind, Path
from inventory.model import Demand, Network
from inventory.report import listed

Risk = tuple[FailureKind, str]
"""One thing that can fail, by its kind and its name."""

_KIND_NAMES = {"link": "link", "node": "node", "hut": "hut", "srlg": "shared-risk group"}


class Risks:
    """The risks of one network. A link stands for the huts and groups that are on it alone."""

    def __init__(self, network: Network) -> None:
        self.network = network
        along: dict[str, list[Risk]] = {
            name: [
                *(("srlg", group) for group in dict.fromkeys(link.srlgs)),
                *(("hut", hut) for hut in dict.fromkeys(stop.hut for stop in link.huts)),
            ]
            for name, link in network.links.items()
        }
        links_in = Counter(risk for risks in along.values() for risk in risks)
        self.of_link: dict[str, tuple[Risk, ...]] = {
            name: (
                ("link", name),
                *(risk for risk in along[name] if links_in[risk] > 1),
                ("node", link.source),
                ("node", link.target),
            )
            for name, link in network.links.items()
        }

    def on(self, path: Iterable[str]) -> list[Risk]:
        """List the risks of a path, its end nodes included, link by link."""
        return list(dict.fromkeys(risk for link in path for risk in self.of_link[link]))

    def on_all(self, paths: Sequence[Path]) -> list[Risk]:
        """List the risks that break all these paths at once. An empty path does not count."""
        first, *others = [self.on(path) for path in paths if path] or [[]]
        on_others = [set(risks) for risks in others]
        return [risk for risk in first if all(risk in risks for risks in on_others)]

    def shared(
        self, one: Demand, paths: Sequence[Path], other: Demand, other_paths: Sequence[Path]
    ) -> tuple[Exposure, ...]:
        """Return what takes two demands down together, given each one's working path and backup.

        The km are those of the first path. For what the two paths of one demand share, give that
        demand twice, with one path each time.
        """
        if not any(paths) or not any(other_paths):
            return ()
        ends = common_ends(one, other)
        risks = self.on_all([*paths, *other_paths])
        return tuple(
            Exposure(*risk, self._km(risk, paths[0])) for risk in risks if risk not in ends
        )

    def _km(self, risk: Risk, path: Path) -> float:
        if risk[0] not in ("link", "srlg"):
            return 0.0
        inside = (name for name in dict.fromkeys(path) if risk in self.of_link[name])
        return round(sum(self.network.links[name].length_km for name in inside), 6)


def ends_of(demand: Demand) -> frozenset[Risk]:
    """Return a demand's two end nodes, as risks."""
    return frozenset({("node", demand.origin), ("node", demand.destination)})


def common_ends(one: Demand, other: Demand) -> frozenset[Risk]:
    """Return the nodes at which both demands end, which no routes can keep apart."""
    return ends_of(one) & ends_of(other)


def in_words(shared: Iterable[Exposure]) -> str:
    """Name what is shared, as in "link A-B (80 km), node B"."""
    return listed(
        [
            f"{_KIND_NAMES[each.kind]} {each.name}"
            + (f" ({round(each.km, 1):,g} km)" if each.km else "")
            for each in shared
        ]
    )
