"""Estimates what a choice of sites costs for traffic that stays on its fiber, and improves on it.

The estimate takes everything as bought new, and sizes shared spare for cuts alone. It only proposes
sites: each proposal is then searched, equipped and priced in full.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from design.fiber.line import line_along
from design.fiber.logical_link import logical_link_along, pieces
from design.model import Path
from design.sites.backbones import Sites
from design.topology.flow import Flow
from design.topology.topology import Topology

# Costs are whole thousandths of the currency, so that undoing a change restores them exactly.
_PARTS = 1000
_DEAR = 10**18  # for a system that cannot be lit, and for each fiber pair too many
# In units of about a second: to cut a path anew, to size a system, and to price a new one.
_WORK_PER_PATH, _WORK_PER_SYSTEM, _WORK_PER_NEW_SYSTEM = 1e-5, 2e-5, 1e-4

_Run = tuple[int, ...]  # the stretches of one system, from either end


class _Stretch(NamedTuple):
    """The lit fiber between two nodes at which light ends, or might, with none between."""

    first_node: str
    gaps_km: list[float]  # between its stops, from its first node
    pmd_ps2: float
    lease: float  # of one pair
    pairs: int | None  # the most that can be lit


class _Path(NamedTuple):
    """One path of one flow, over stretches."""

    flow: int
    is_backup: bool
    stretches: tuple[int, ...]
    nodes: tuple[str, ...]


class SiteEstimate:
    """The systems that some flows need under a choice of sites that changes a node at a time."""

    def __init__(self, full: Topology, flows: Sequence[Flow], free: Sites, sites: Sites) -> None:
        """Start from `sites`. Light ends at every junction of `full` that is not `free`."""
        self._full = full
        self._flows = flows
        self.work = 0.0  # done so far
        regenerating = free.intersection(node for flow in flows for node in flow.regenerated_at)
        self.candidates = sorted((free & self._branching() | sites & self._lit()) - regenerating)
        self._needed = regenerating
        self._terminals = {*full.junctions} - free | regenerating | sites & {*self.candidates}
        survey = full.survey
        # What a terminal adds in rent, at each candidate that light could pass without equipment.
        self._rents = {
            node: round(rent * _PARTS)
            for node in self.candidates
            if (rent := survey.prices.rent(node, "node")) and survey.can_pass_unamplified(node)
        }
        self._stretches: list[_Stretch] = []
        self._paths = list(self._paths_over_stretches())
        self._paths_through = defaultdict(list)
        # By [flow, stretch]: the spare that a cut of the stretch calls for.
        self._need = np.zeros((len(flows), len(self._stretches)), np.int64)
        for number, path in enumerate(self._paths):
            for node in set(path.nodes):
                self._paths_through[node].append(number)
            self._need[path.flow, path.stretches] = 0 if path.is_backup else flows[path.flow].load

        self._prices = cache(self._prices_of)
        self._runs_of_path: list[list[_Run]] = [[] for _ in self._paths]
        self._paths_on: defaultdict[_Run, set[int]] = defaultdict(set)
        self._costs: dict[_Run, tuple[int, int]] = {}  # with its fiber pairs
        self._pairs_on = Counter[int]()  # by stretch, where they are limited
        self._systems_cost = 0
        self._cut_anew(range(len(self._paths)))

    @property
    def sites(self) -> Sites:
        return frozenset(self._terminals.intersection(self.candidates) | self._needed)

    @property
    def cost(self) -> int:
        lacking = (n - (self._stretches[s].pairs or 0) for s, n in self._pairs_on.items())
        rent = sum(rent for node, rent in self._rents.items() if node in self._terminals)
        return self._systems_cost + rent + _DEAR * sum(count for count in lacking if count > 0)

    def flip(self, nodes: Iterable[str]) -> None:
        """End the light at those of these candidates that it passes, and pass the others."""
        self._terminals.symmetric_difference_update(nodes)
        self._cut_anew({path for node in nodes for path in self._paths_through[node]})

    def choose(self, sites: Sites) -> None:
        self.flip((self.sites ^ sites).intersection(self.candidates))

    def improve(self, most_work: float) -> None:
        """Make each change that saves, until none does or its `work` has come to so much.

        A change is of one node, or of both ends of a stretch: systems that share fiber can share
        equipment only between two terminals.
        """
        candidates = set(self.candidates)
        neighbours = {frozenset(ends) for path in self._paths for ends in pairwise(path.nodes)}
        changes = [[node] for node in self.candidates]
        changes += sorted(sorted(ends) for ends in neighbours if ends <= candidates)
        untried = len(changes)
        turn = 0
        while untried and self.work < most_work:
            nodes = changes[turn % len(changes)]
            before = self.cost, len(self._terminals)
            self.flip(nodes)
            if (self.cost, len(self._terminals)) < before:
                untried = len(changes)
            else:
                self.flip(nodes)
            untried -= 1
            turn += 1

    def cost_of_flipping(self, node: str) -> int:
        """Return what the other choice at a candidate would add to the cost."""
        cost = self.cost
        self.flip([node])
        added = self.cost - cost
        self.flip([node])
        return added

    def _lit_degrees(self) -> Counter[str]:
        links = self._full.network.links
        lit = {name for flow in self._flows for name in flow.working + flow.backup}
        return Counter(node for name in lit for node in (links[name].source, links[name].target))

    def _lit(self) -> set[str]:
        return set(self._lit_degrees())

    def _branching(self) -> set[str]:
        return {node for node, degree in self._lit_degrees().items() if degree > 2}

    def _paths_over_stretches(self) -> Iterator[_Path]:
        """Number the stretches, and yield each flow's working path before its backup."""
        network = self._full.network
        passed = network.nodes.keys() - self._terminals - set(self.candidates)
        numbers: dict[Path, int] = {}
        for flow_number, flow in enumerate(self._flows):
            for is_backup, path in enumerate(filter(None, (flow.working, flow.backup))):
                runs = pieces(network, flow.origin, path, passed)
                along = network.nodes_along(flow.origin, path)
                nodes = tuple(along[hops] for hops in accumulate(map(len, runs), initial=0))
                for run in runs:
                    if run not in numbers:
                        numbers[run] = len(numbers)
                        self._stretches.append(self._stretch(run))
                yield _Path(flow_number, bool(is_backup), tuple(numbers[r] for r in runs), nodes)

    def _stretch(self, run: Path) -> _Stretch:
        network = self._full.network
        line = line_along(network, logical_link_along(network, run))
        links = [network.links[name] for name in run]
        return _Stretch(
            first_node=line.logical_link.nodes[0],
            gaps_km=[far - near for near, far in pairwise(line.km)],
            pmd_ps2=line.pmd_ps2[-1],
            lease=sum(self._full.survey.prices.new_pair(name) for name in run),
            pairs=min((x.fiber_pairs for x in links if x.fiber_pairs is not None), default=None),
        )

    def _cut_anew(self, numbers: Iterable[int]) -> None:
        """Cut these paths at the present terminals, and price the systems that change."""
        changed = set()
        for number in numbers:
            before = self._runs_of_path[number]
            after = self._runs_of_path[number] = self._runs(self._paths[number])
            for run in set(before).symmetric_difference(after):
                self._paths_on[run] ^= {number}
                changed.add(run)
            self.work += _WORK_PER_PATH
        self.work += _WORK_PER_SYSTEM * len(changed)
        for run in sorted(changed):
            cost_before, pairs_before = self._costs.get(run, (0, 0))
            cost, pairs = self._costs[run] = self._cost_and_pairs(run)
            self._systems_cost += cost - cost_before
            for stretch in run:
                if self._stretches[stretch].pairs is not None:
                    self._pairs_on[stretch] += pairs - pairs_before

    def _runs(self, path: _Path) -> list[_Run]:
        """Return the systems that a path takes. It does not leave a terminal to come back to it."""
        runs: list[_Run] = []
        reached = [path.nodes[0]]
        first = 0
        for last, node in enumerate(path.nodes):
            if not last or node not in self._terminals:
                continue
            if node in reached:
                del runs[reached.index(node) :]
                del reached[len(runs) + 1 :]
            else:
                stretches = path.stretches[first:last]
                runs.append(min(stretches, stretches[::-1]))
                reached.append(node)
            first = last
        return runs

    def _cost_and_pairs(self, run: _Run) -> tuple[int, int]:
        paths = [self._paths[number] for number in self._paths_on[run]]
        if not paths:
            return 0, 0
        working = {path.flow for path in paths if not path.is_backup}
        backups = {path.flow for path in paths} - working
        held = working | {flow for flow in backups if self._flows[flow].dedicated}
        load = sum(self._flows[flow].load for flow in held)
        if sharing := list(backups - held):
            load += int(self._need[sharing].sum(axis=0).max())
        cost = round(min(self._prices(run)(load) * _PARTS, _DEAR))
        return cost, math.ceil(load / self._full.supply.pair_size)

    def _prices_of(self, run: _Run) -> Callable[[int], float]:
        if len(set(run)) < len(run):  # it would turn back where light does not end
            return lambda _: math.inf
        self.work += _WORK_PER_NEW_SYSTEM
        path = self._paths[min(self._paths_on[run])]
        stretches = [self._stretches[number] for number in run]
        gaps: list[float] = []
        for stretch, entered_at in zip(stretches, _entries(path, run), strict=True):
            gaps += stretch.gaps_km if stretch.first_node == entered_at else stretch.gaps_km[::-1]
        pmd_ps2 = sum(stretch.pmd_ps2 for stretch in stretches)
        lease = sum(stretch.lease for stretch in stretches)
        km = list(accumulate(gaps, initial=0.0))
        return cache(self._full.cost_model.rough_costs(km, pmd_ps2, lease))


def _entries(path: _Path, run: _Run) -> Sequence[str]:
    """Return the node at which a run enters each of its stretches, given a path that takes it."""
    for stretches, nodes in (
        (path.stretches, path.nodes),
        (path.stretches[::-1], path.nodes[::-1]),
    ):
        for first, stretch in enumerate(stretches):
            if stretch == run[0] and stretches[first : first + len(run)] == run:
                return nodes[first : first + len(run)]
    raise AssertionError("the path does not take the run")
