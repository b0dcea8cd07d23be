"""The huts and risk groups that no figure counts, because they have no failure rate."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from availability.model.path_pairs import PathPair, RouteSplitter
from design.model import Design, Path, Trunk
from design.technology.transparent.trunk_routes import links_of
from design.topology.failures import Failure, every_failure
from inventory.model import Network
from inventory.report import listed
from inventory.resilience.risks import named


class UnratedRisks:
    """The huts and risk groups without a rate that lie on more than one link.

    They can make two paths look more diverse than they are.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._of_link: defaultdict[str, list[Failure]] = defaultdict(list)
        for risk in every_failure(network):
            is_shared = risk.kind in ("hut", "srlg") and len(risk.links) > 1
            if is_shared and not _has_rate(network, risk.kind, risk.name):
                for link in risk.links:
                    self._of_link[link].append(risk)

    def on(self, path: Path) -> list[Failure]:
        """Return those that a path passes."""
        return list(dict.fromkeys(risk for link in path for risk in self._of_link.get(link, ())))

    def between(self, working: Path, backup: Path) -> list[Failure]:
        """Return those that both paths pass, on different links."""
        risks = []
        for risk in self.on(working):
            backup_links = risk.links.intersection(backup)
            if backup_links and backup_links != risk.links.intersection(working):
                risks.append(risk)
        return risks

    def barring_targets(self, design: Design) -> dict[str, list[Failure]]:
        """Return, by demand, those between its paths, which keep its target from being proven."""
        if not self._of_link:
            return {}
        demands = self._network.demands.values()
        targeted = {demand.name for demand in demands if demand.max_downtime_min is not None}
        barring = {}
        for name, pairs in _path_pairs(self._network, design, targeted).items():
            risks = [risk for pair in pairs for risk in self.between(pair.working, pair.backup)]
            if risks:
                barring[name] = list(dict.fromkeys(risks))
        return barring

    def passed_by(self, design: Design, demands: Collection[str]) -> dict[str, tuple[str, ...]]:
        """Name, by demand, those on any of its paths. Those between two of its paths come first.

        One on a single path matters too: it may cut other demands, which then take the spare.
        """
        passed: dict[str, tuple[str, ...]] = dict.fromkeys(demands, ())
        if self._of_link:
            for name, pairs in _path_pairs(self._network, design, demands).items():
                risks = [risk for pair in pairs for risk in self.between(pair.working, pair.backup)]
                risks += [risk for pair in pairs for risk in self.on(pair.working + pair.backup)]
                passed[name] = tuple(named(risk.kind, risk.name) for risk in dict.fromkeys(risks))
        return passed


def with_not_counted(network: Network, design: Design) -> Design:
    """Return the design with what each demand's downtime leaves out."""
    passed = UnratedRisks(network).passed_by(design, {plan.name for plan in design.demands})
    plans = tuple(replace(plan, not_counted=passed[plan.name]) for plan in design.demands)
    return replace(design, demands=plans)


def not_counted(
    network: Network, design: Design, demands: Iterable[str] | None = None
) -> tuple[str, ...]:
    """Return a warning if the routes of these demands, or of any, pass a risk that has no rate."""
    if demands is None:
        names = {plan.name for plan in design.links}
    else:
        names = set()
        for pairs in _path_pairs(network, design, set(demands)).values():
            names.update(link for pair in pairs for link in pair.working + pair.backup)
    links = [network.links[name] for name in names]
    groups = Counter(group for link in links for group in link.srlgs)
    huts = Counter(stop.hut for link in links for stop in link.huts)
    phrases = []
    for kind, word, links_through in (("srlg", "risk group", groups), ("hut", "hut", huts)):
        unrated = sorted(name for name in links_through if not _has_rate(network, kind, name))
        if unrated:
            unrated.sort(key=lambda name: links_through[name] < 2)  # a long list is cut short
            noun = f"{word}s" if len(unrated) > 1 else word
            phrases.append(f"{noun} {listed(unrated)}")
    if not phrases:
        return ()
    return (
        "Huts and risk groups without a failure rate are not counted in downtime: "
        f"{'; '.join(phrases)}. To count one, give it failures_per_year and repair_hours.",
    )


def _path_pairs(
    network: Network, design: Design, demands: Collection[str]
) -> dict[str, list[PathPair]]:
    """Return every pair of paths that each of these demands might use."""
    splitter = RouteSplitter(network, design)
    pairs = {}
    for plan in design.demands:
        if plan.name not in demands:
            continue
        if plan.hubs:  # each of its trunks is protected on its own
            pairs[plan.name] = [
                _pair_on(trunk, plan.name) for trunk in design.trunks if plan.name in trunk.demands
            ]
        else:
            origin = network.demands[plan.name].origin
            pairs[plan.name] = [
                pair for route in plan.routes for pair in splitter.possible_pairs(origin, route)
            ]
    return pairs


def _pair_on(trunk: Trunk, demand: str) -> PathPair:
    backup = () if demand in trunk.unprotected else trunk.backup
    return PathPair(trunk.origin, links_of(trunk.working), links_of(backup))


def _has_rate(network: Network, kind: str, name: str) -> bool:
    """Return whether a hut or group is counted: by its own rate, or as the fiber in a trench."""
    if kind == "hut":
        return name in network.huts and network.huts[name].reliability is not None
    group = network.risk_groups.get(name)
    return group is not None and (group.fails_as_fiber or group.reliability is not None)
