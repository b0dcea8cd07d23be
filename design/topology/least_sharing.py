"""Finds the paths that share least, for a protected circuit or for circuits that must be diverse.

With risk groups the problem is NP-hard, so this is a branch and bound on conflicts, as in Sharon et
al., "Conflict-based search for optimal multi-agent pathfinding" (2015). Each path is the shortest
that keeps off its own banned risks. Where paths share a risk, one of them is banned from it, or the
risk is accepted at a penalty. It needs neither numba nor networkx.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from design.model import Path
from design.options import FAILURE_KINDS
from design.topology.sharing import Risk, Risks, common_ends, ends_of
from inventory.model import Demand, Link, Network

_RISK_KM = 50  # any shared thing weighs as much as this length of shared fiber
_STEPS_FOR_A_PATH = 300  # of the search for the least sharing
_STEPS_TO_SHORTEN = 40  # for each path, once that is found
_BACKUP_WEIGHT = 0.9  # of its price, so that the cheaper of two paths is the working one
_ROUNDING = 1 + 1e-9

# What paths may share, from the least harmful up. Any sharing outweighs all of the kinds below it.
_OWN_UNASKED, _BOTH_WORKING, _BOTH_DOWN, _OWN_ASKED, _OWN_PATH = (1 << 30 * n for n in range(5))


@dataclass(frozen=True, slots=True)
class Circuit:
    """A demand for which paths are sought. Its `avoid` and its latency limit are kept."""

    demand: Demand
    protected: bool = False  # it needs a backup too
    max_km: float = math.inf  # a further limit on each path
    closed: frozenset[str] = frozenset()  # further links that it may not use
    # Of one that stays where it is: the risks of its working path, and those that take it down.
    fixed: tuple[frozenset[Risk], frozenset[Risk]] | None = None
    prices: Mapping[str, float] = field(default_factory=dict)  # by link, in place of its km


@dataclass(frozen=True, slots=True)
class LeastSharing:
    """The paths that were found."""

    # By demand: its working path, and then any backup. One that is fixed or has no way is left out.
    paths: dict[str, tuple[Path, ...]]
    proven: bool  # no paths share less. False if the search was cut short


class DiversePaths:
    """Searches the fiber of one network."""

    def __init__(self, network: Network, lightable: Iterable[Link]) -> None:
        """`lightable` is that of a `FiberSurvey`. Links without a fiber pair are left out."""
        self.network = network
        self.risks = Risks(network)
        self._arcs: defaultdict[str, list[tuple[str, str, float]]] = defaultdict(list)
        self.links_in: defaultdict[Risk, set[str]] = defaultdict(set)  # those that each risk breaks
        for link in lightable:
            if link.fiber_pairs != 0:
                self._arcs[link.source].append((link.name, link.target, link.length_km))
                self._arcs[link.target].append((link.name, link.source, link.length_km))
                for risk in self.risks.of_link[link.name]:
                    self.links_in[risk].add(link.name)

    def staying(self, demand: Demand, paths: Sequence[Path]) -> Circuit:
        """Return a circuit that keeps its working path, and its backup if one follows."""
        working, fatal = self.risks.on(paths[0]), self.risks.on_all(paths)
        return Circuit(demand, fixed=(frozenset(working), frozenset(fatal)))

    def least_sharing(
        self,
        circuits: Sequence[Circuit],
        pairs: Iterable[tuple[str, str]] = (),
        survive: Collection[str] = FAILURE_KINDS,
        shortest: bool = True,
    ) -> LeastSharing:
        """Return paths for the circuits, of which these `pairs` of demands are to be diverse.

        Each circuit's own protection against the failures to `survive` comes first. Next, as little
        as possible takes two partners down together, and then their working paths share least.
        Without `shortest`, it stops at the first paths that share least, which is quicker.
        """
        return _Search(self, circuits, pairs, survive).run(shortest)

    def path(self, circuit: Circuit, banned: Iterable[Risk] = ()) -> Path:
        """Return a circuit's cheapest path off these risks, or the shortest if that is too long.

        It is empty if none keeps the circuit's limits.
        """
        demand, network = circuit.demand, self.network
        avoided = {(kind, name) for name in demand.avoid for kind in ("link", "node")}
        closed = set(circuit.closed)
        for risk in (*banned, *(avoided - ends_of(demand))):
            closed.update(self.links_in.get(risk, ()))  # type: ignore[arg-type]
        max_km = circuit.max_km
        if demand.max_latency_ms:
            max_km = min(max_km, demand.max_latency_ms / network.catalog.latency_ms_per_km)
        for prices in (circuit.prices, {}) if circuit.prices else ({},):
            path = self._cheapest(demand.origin, demand.destination, closed, prices)
            if sum(network.links[name].length_km for name in path) <= max_km * _ROUNDING:
                return path
        return ()

    def _cheapest(
        self, start: str, end: str, closed: set[str], prices: Mapping[str, float]
    ) -> Path:
        reached = {start: 0.0}
        came_by: dict[str, tuple[str, str]] = {}
        heap = [(0.0, start)]
        while heap:
            price, node = heapq.heappop(heap)
            if node == end:
                links = []
                while node != start:
                    link, node = came_by[node]
                    links.append(link)
                return tuple(reversed(links))
            if price > reached[node]:
                continue
            for link, far, km in self._arcs.get(node, ()):
                onward = price + prices.get(link, km)
                if link not in closed and onward < reached.get(far, math.inf):
                    reached[far] = onward
                    came_by[far] = link, node
                    heapq.heappush(heap, (onward, far))
        return ()


def weight_of(network: Network, risk: Risk) -> int:
    """Return how much it counts to share a risk: the same for each, and a link's km on top."""
    kind, name = risk
    return _RISK_KM + (math.ceil(network.links[name].length_km) if kind == "link" else 0)


class _Strand(NamedTuple):
    """One path of a circuit, as far as the search has bound it."""

    path: Path
    banned: frozenset[Risk]
    risks: frozenset[Risk]
    price: float


class _Rule(NamedTuple):
    """Some strands that no one risk should break together."""

    strands: tuple[int, ...]
    exempt: frozenset[Risk]
    harm: int | None  # None for the two paths of one circuit, where it depends on the risk


_Conflict = tuple[int, Risk]  # the number of a rule, and a risk that breaks it


class _Choice(NamedTuple):
    """A node of the search tree."""

    strands: tuple[_Strand, ...]
    accepted: frozenset[_Conflict]
    floor: int  # the penalty of the accepted conflicts
    penalty: int  # that of all its conflicts
    price: float
    unsettled: list[_Conflict]  # the conflicts that are not accepted


class _Search:
    def __init__(
        self,
        finder: DiversePaths,
        circuits: Sequence[Circuit],
        pairs: Iterable[tuple[str, str]],
        survive: Collection[str],
    ) -> None:
        self._finder = finder
        self._survive = survive
        self._known: dict[tuple[str, frozenset[Risk]], _Strand | None] = {}
        self._circuits: list[Circuit] = []  # by strand
        self._first: list[_Strand] = []
        self._weights: list[float] = []  # of each strand's price
        self._numbers: dict[str, tuple[int, ...]] = {}  # by demand: its strands
        self._rules: list[_Rule] = []
        for circuit in circuits:
            self._add(circuit)
        for one, other in pairs:
            if one in self._numbers and other in self._numbers:
                self._keep_apart(self._numbers[one], self._numbers[other])

    def run(self, shortest: bool) -> LeastSharing:
        root = self._best = self._root()
        free = sum(not circuit.fixed for circuit in self._circuits)
        proven = self._explore(
            root,
            _STEPS_FOR_A_PATH * free,
            order=lambda choice: (choice.floor, choice.penalty, choice.price),
            may_improve=lambda choice: choice.floor < self._best.penalty,
        )
        if shortest:
            self._explore(
                root,
                _STEPS_TO_SHORTEN * free,
                order=lambda choice: (choice.price, choice.penalty),
                may_improve=lambda choice: (
                    (choice.floor, choice.price) < (self._best.penalty, self._best.price)
                ),
            )
        paths = {
            name: tuple(self._best.strands[number].path for number in numbers)
            for name, numbers in self._numbers.items()
            if not self._circuits[numbers[0]].fixed
        }
        return LeastSharing(paths, proven)

    def _add(self, circuit: Circuit) -> None:
        if circuit.fixed:
            strands = [_Strand((), frozenset(), risks, 0.0) for risks in circuit.fixed]
        elif strand := self._strand(circuit, frozenset()):
            strands = [strand] * (2 if circuit.protected else 1)
        else:
            return
        numbers = tuple(range(len(self._first), len(self._first) + len(strands)))
        self._numbers[circuit.demand.name] = numbers
        self._first += strands
        self._weights += [1.0, _BACKUP_WEIGHT][: len(strands)]
        self._circuits += [circuit] * len(strands)
        if circuit.protected and not circuit.fixed:
            self._rules.append(_Rule(numbers, ends_of(circuit.demand), None))

    def _keep_apart(self, one: tuple[int, ...], other: tuple[int, ...]) -> None:
        ends = common_ends(self._circuits[one[0]].demand, self._circuits[other[0]].demand)
        self._rules.append(_Rule(one + other, ends, _BOTH_DOWN))
        if len(one + other) > 2:
            self._rules.append(_Rule((one[0], other[0]), ends, _BOTH_WORKING))

    def _root(self) -> _Choice:
        """Return the shortest paths, with the conflicts accepted that no path can avoid."""
        strands = tuple(self._first)
        first = self._choice(strands, frozenset())
        forced = (each for each in first.unsettled if not any(self._ways_round(first, each)))
        return self._choice(strands, frozenset(forced))

    def _explore(
        self,
        root: _Choice,
        steps: int,
        order: Callable[[_Choice], tuple[float, ...]],
        may_improve: Callable[[_Choice], bool],
    ) -> bool:
        """Search in this order for a better choice, and return whether all were tried."""
        arrival = count()
        heap = [(order(root), next(arrival), root)]
        seen = set()
        while heap:
            choice = heapq.heappop(heap)[-1]
            if not choice.unsettled or not may_improve(choice):
                continue
            if (steps := steps - 1) < 0:
                return False
            for child in self._children(choice):
                key = tuple(strand.banned for strand in child.strands), child.accepted
                if key in seen:
                    continue
                seen.add(key)
                if (child.penalty, child.price) < (self._best.penalty, self._best.price):
                    self._best = child
                heapq.heappush(heap, (order(child), next(arrival), child))
        return True

    def _children(self, choice: _Choice) -> Iterator[_Choice]:
        conflict = min(choice.unsettled, key=lambda each: self._urgency(choice, each))
        for strands in self._ways_round(choice, conflict):
            yield self._choice(strands, choice.accepted)
        yield self._choice(choice.strands, choice.accepted | {conflict})

    def _urgency(self, choice: _Choice, conflict: _Conflict) -> tuple[int, int, bool, _Conflict]:
        """Put the most harmful first, and of those the nearest to an end, where ways are fewest."""
        rule, risk = self._rules[conflict[0]], conflict[1]
        path = max((choice.strands[number].path for number in rule.strands), key=len)
        of_link = self._finder.risks.of_link
        places = (min(n, len(path) - 1 - n) for n, link in enumerate(path) if risk in of_link[link])
        return -self._harm(conflict), min(places, default=0), risk[0] == "link", conflict

    def _ways_round(self, choice: _Choice, conflict: _Conflict) -> Iterator[tuple[_Strand, ...]]:
        """Yield the strands with each one in turn kept off a risk, if it can be."""
        rule, risk = conflict
        strands = choice.strands
        for number in self._rules[rule].strands:
            circuit, banned = self._circuits[number], strands[number].banned | {risk}
            if not circuit.fixed and (moved := self._strand(circuit, banned)):
                yield (*strands[:number], moved, *strands[number + 1 :])

    def _strand(self, circuit: Circuit, banned: frozenset[Risk]) -> _Strand | None:
        key = circuit.demand.name, banned
        if key not in self._known:
            finder = self._finder
            path = finder.path(circuit, banned)
            price = sum(circuit.prices.get(x, finder.network.links[x].length_km) for x in path)
            risks = frozenset(finder.risks.on(path))
            self._known[key] = _Strand(path, banned, risks, price) if path else None
        return self._known[key]

    def _choice(self, strands: tuple[_Strand, ...], accepted: frozenset[_Conflict]) -> _Choice:
        conflicts = [
            (number, risk)
            for number, rule in enumerate(self._rules)
            for risk in frozenset.intersection(*(strands[n].risks for n in rule.strands))
            if risk not in rule.exempt
        ]
        return _Choice(
            strands,
            accepted,
            floor=sum(map(self._penalty, accepted)),
            penalty=sum(map(self._penalty, conflicts)),
            price=sum(s.price * weight for s, weight in zip(strands, self._weights, strict=True)),
            unsettled=[conflict for conflict in conflicts if conflict not in accepted],
        )

    def _penalty(self, conflict: _Conflict) -> int:
        return self._harm(conflict) * weight_of(self._finder.network, conflict[1])

    def _harm(self, conflict: _Conflict) -> int:
        rule, (kind, _) = conflict
        if harm := self._rules[rule].harm:
            return harm
        if kind in ("link", "node"):  # a backup keeps off both, whatever is to be survived
            return _OWN_PATH
        return _OWN_ASKED if "srlgs" in self._survive else _OWN_UNASKED
