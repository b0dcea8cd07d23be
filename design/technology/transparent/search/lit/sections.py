"""The sections of one design, from ROADM to ROADM: their slots, their prices and their pairs."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from design.arrays import Ints
from design.technology.transparent.lines import LineDesign
from design.technology.transparent.search.instance import UNLIMITED, LineSection, TrunkNumbering
from design.technology.transparent.spectrum.instance import SpectrumRequest

_NO_SECTION = -1  # of an edge that is unlightable


class DesignSections:
    """Numbers the sections that a choice of configurations makes of the edges.

    Those of one line design have consecutive numbers. Arrays are by section, unless they say not.
    """

    def __init__(self, numbering: TrunkNumbering, rows: Ints, slots_by_edge: Ints) -> None:
        self._problem = numbering.problem
        self.network = self._problem.network
        self._prices = numbering.prices
        self._slots_per_pair = self._problem.network.catalog.slots_per_pair
        self._sections: list[LineSection] = []
        self.of_edge = np.full(len(rows), _NO_SECTION)
        for edge, row in enumerate(rows.tolist()):
            part_of = numbering.section_of(row)
            if part_of is None:
                continue
            if not self._sections or part_of.section is not self._sections[-1].section:
                self._sections.append(part_of)
            self.of_edge[edge] = len(self._sections) - 1
        self.line_designs = [part.line_design for part in self._sections]

        lightable = self.of_edge != _NO_SECTION
        # [section, pairs]. Past its end, each pair costs as much as the last.
        self._pair_costs = np.zeros((len(self._sections), numbering.pair_costs.shape[1]))
        np.add.at(self._pair_costs, self.of_edge[lightable], numbering.pair_costs[rows[lightable]])
        # The price of one more pair, once nothing installed is left to reuse.
        self.pair_price = np.zeros(len(self._sections))
        np.add.at(self.pair_price, self.of_edge[lightable], numbering.pair_prices[rows[lightable]])
        self.slots = np.zeros(len(self._sections), np.int64)
        self.slots[self.of_edge[lightable]] = slots_by_edge[lightable]
        self._fewest_pairs = -(-self.slots // self._slots_per_pair)

    @property
    def loaded_line_designs(self) -> list[LineDesign]:
        """The line design of each section that carries anything."""
        return [self.line_designs[section] for section in np.flatnonzero(self.slots).tolist()]

    @property
    def target_pairs(self) -> Ints:
        """The pairs below which nothing is saved: those that the slots need, or that are free."""
        costs = self._pair_costs
        # Further pairs cost no more than the first where they are installed.
        free_pairs = (costs[:, 1:] <= costs[:, 1:2]).sum(axis=1)
        # Which line gets the joint items that are left over is not settled here.
        draws_jointly = [self._prices.joint_pair_price(part.line) > 0 for part in self._sections]
        free_pairs[(costs[:, -1] <= 0) | np.array(draws_jointly, bool)] = 0
        return np.where(self.slots > 0, np.maximum(self._fewest_pairs, free_pairs), 0)

    def cost(self, pairs_used: Ints) -> float:
        """Return the cost of all lines. Each lights as many pairs as its fullest section."""
        pairs_by_line: dict[int, int] = {}
        for section in np.flatnonzero(pairs_used).tolist():
            line = self._sections[section].line
            pairs_by_line[line] = max(pairs_by_line.get(line, 0), int(pairs_used[section]))
        return self._prices.cost(pairs_by_line)

    def by_edge(self, values: Ints) -> Ints:
        """Give each edge the value of its section, or 0 if it is unlightable."""
        lightable = self.of_edge != _NO_SECTION
        spread = np.zeros(len(self.of_edge), values.dtype)
        spread[lightable] = values[self.of_edge[lightable]]
        return spread

    def most_pairs(self, requests: Iterable[SpectrumRequest]) -> Ints:
        """Return how many pairs each section can light. Lines that share a link share its pairs.

        Those that live carriers are on go first.
        """
        live_pairs: defaultdict[int, int] = defaultdict(int)  # by line
        for request in requests:
            for pin in request.pins:
                for number, pair in zip(request.sections, pin.pairs, strict=True):
                    line = self._sections[number].line
                    live_pairs[line] = max(live_pairs[line], pair + 1)
        problem = self._problem
        limits = [problem.most_pairs(design.logical_link.links) for design in self.line_designs]
        most = np.array([UNLIMITED if pairs is None else pairs for pairs in limits], np.int64)
        for number, design in enumerate(self.line_designs):
            if (possible := self._prices.pairs_possible(design)) is not None:
                most[number] = min(most[number], possible)
        # A line design that carries anything is known here by its first section.
        lines_on: defaultdict[str, list[int]] = defaultdict(list)
        for number, (line_design, section, _) in enumerate(self._sections):
            if self.slots[number] and section is line_design.sections[0]:
                for name in line_design.logical_link.links:
                    lines_on[name].append(number)
        for name, lines in lines_on.items():
            pairs = problem.most_pairs([name])
            if len(lines) == 1 or pairs is None:
                continue
            shares = np.array([live_pairs[self._sections[first].line] for first in lines])
            self._share_out(pairs, lines, most, shares)
            for first, share in zip(lines, shares, strict=True):
                end = first + len(self.line_designs[first].sections)
                most[first:end] = np.minimum(most[first:end], share)
        return most

    def _share_out(self, pairs: int, lines: list[int], most: Ints, shares: Ints) -> None:
        """Add a link's other pairs to `shares`, each for the line with most slots unserved."""
        enough = int(self._fewest_pairs[lines].sum()) + 2 * len(lines)
        for _ in range(min(pairs - int(shares.sum()), enough)):
            unserved = self.slots[lines] - shares * self._slots_per_pair
            can_take = shares < most[lines]
            shares[np.argmax(np.where(can_take, unserved, -UNLIMITED))] += 1
