"""A transparent problem as the arrays that the annealing reads, and the names behind them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.model import Stop
from design.technology.transparent.configurations import LinkConfiguration
from design.technology.transparent.lines import LineDesign, LineSites, Section
from design.technology.transparent.optical_graph import (
    MAY_END,
    MUST_END,
    PASSES,
    EdgeMap,
    OpticalGraph,
)
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.search.baseline import EarlierLines, link_choices
from design.technology.transparent.search.card_table import NEW, CardTable, TrunkPlans, no_cards
from design.technology.transparent.search.hops import Hop
from design.technology.transparent.search.prices import LinePrices, Use
from design.technology.transparent.search.traffic import NO_MODE, TrunkTraffic, make_traffic
from design.technology.transparent.search.year_table import YearTable, make_year_table
from fiberloom_common.by_reference import by_reference

# The values of `TrunkInstance.freedom`: what the search may do to a path.
FIXED = 0  # nothing
SAME_EDGES = 1  # choose other regenerators and modes
FREE = 2  # anything

UNLIMITED = 2**40  # slots or pairs


@by_reference
class ConfigurationTable(NamedTuple):
    """The configurations of every logical link.

    A configuration takes one row for each edge of its link. Those of a link follow one another,
    and those with the same ROADMs lie together, from the noisiest to the quietest.
    """

    first_edge: Ints  # by logical link, and one more
    first_row: Ints  # likewise
    noise: Floats  # by row
    site_role: Ints  # by row: at the edge's far end
    quietest: Ints  # by row: the first row of the quietest configuration with the same ROADMs


@by_reference
class TrunkInstance(NamedTuple):
    """All that the annealing kernels read and never change."""

    optical: OpticalGraph
    traffic: TrunkTraffic
    cards: CardTable
    configurations: ConfigurationTable
    freedom: Ints  # [trunk, WORKING | BACKUP]
    movable: Ints  # the trunks of which some path is not FIXED
    penalty: Floats  # [trunk, WORKING | BACKUP]: for a route that lacks this path first
    years: YearTable


class LineSection(NamedTuple):
    """A section, with the line design that it is part of."""

    line_design: LineDesign
    section: Section
    line: int  # the line design's number in `TrunkNumbering.prices`


class _Row(NamedTuple):
    """One edge under one configuration."""

    noise: float
    site_role: int
    cost_share: float  # of what a pair of its line design costs
    part_of: LineSection | None
    leads: bool = False  # it is the first edge of its line design, and takes that one's joint items


_UNLIGHTABLE = _Row(np.inf, MAY_END, 0.0, None)

_SectionEnds = dict[int, LineSection]
"""The sections of a configuration in order, by where each ends among its logical link's sites."""


class TrunkNumbering:
    """Numbers the edges, configurations and trunks of a problem, and knows what each stands for."""

    def __init__(self, problem: TrunkProblem) -> None:
        self.problem = problem
        network = problem.network
        link_sites = [LineSites(network, link) for link in problem.topology.logical_links]
        earlier = EarlierLines(problem)
        self._lines: list[tuple[int, LineDesign]] = []  # each with its logical link
        choices = [link_choices(problem, earlier, link) for link in range(len(link_sites))]
        ends_by_link = [
            self._section_ends(link, sites, choices[link].configurations)
            for link, sites in enumerate(link_sites)
        ]
        # A link is cut wherever any of its configurations has a ROADM.
        cuts = [
            sorted(set().union(*section_ends) - {sites.last})
            for sites, section_ends in zip(link_sites, ends_by_link, strict=True)
        ]
        self.edges = EdgeMap(problem.topology, network.catalog, link_sites, cuts)

        self._rows: list[_Row] = []
        first_row = [0]
        quietest: list[int] = []
        starting_rows: list[int] = []
        for link, section_ends in enumerate(ends_by_link):
            first = first_row[-1]
            edges = len(self.edges.edges_of_link[link])
            for ends, number in zip(section_ends, choices[link].quietest, strict=True):
                self._rows += self._rows_of(link, ends)
                quietest += [first + number * edges] * edges
            if not section_ends:
                self._rows.append(_UNLIGHTABLE)
                quietest.append(first)
            first_row.append(len(self._rows))
            start = first + choices[link].starting * edges
            starting_rows += range(start, start + edges)
        self.starting_rows = np.array(starting_rows, np.int64)  # by edge
        first_edge = [link_edges.start for link_edges in self.edges.edges_of_link]
        self.configurations = ConfigurationTable(
            first_edge=np.array([*first_edge, self.edges.edge_count]),
            first_row=np.array(first_row),
            noise=np.array([row.noise for row in self._rows]),
            site_role=np.array([row.site_role for row in self._rows], np.int64),
            quietest=np.array(quietest, np.int64),
        )
        self.plans = TrunkPlans(problem, problem.cards, self.edges) if problem.cards else None
        self.cards = self.plans.table if self.plans else no_cards()
        self.traffic = self.plans.traffic() if self.plans else self._traffic_by_mode()
        self._excuse_thin_margins()

    def _excuse_thin_margins(self) -> None:
        """Lift the limits on reach from the live segments that are in service beyond them."""
        problem = self.problem
        for row, (number, side) in enumerate(problem.rows):
            trunk = problem.trunks[number]
            if trunk.may_be_thin(side):
                path = self.edges.edges_along(trunk.request.first[side], trunk.request.origin)
                modes = [mode for _, mode, _ in self.earlier_hops(number, side, path)]
                self.traffic.reach_rows[row, modes] = NO_MODE

    def _traffic_by_mode(self) -> TrunkTraffic:
        problem = self.problem
        carriers = np.array(problem.carriers(), float)
        traffic = make_traffic(self.edges, problem.requests_by_row(), carriers)
        return traffic._replace(backup_row=np.array(problem.backup_rows))

    def section_of(self, row: int) -> LineSection | None:
        """Return the section that a row's edge lies in, or None if its link is unlightable."""
        return self._rows[row].part_of

    @cached_property
    def years(self) -> YearTable:
        plans = self.plans.by_row if self.plans else None
        site_resources = len(self.limits) - self.edges.edge_count
        return make_year_table(self.problem, plans, self.traffic.carriers.shape[1], site_resources)

    @cached_property
    def prices(self) -> LinePrices:
        return LinePrices(self.problem, self._lines)

    @cached_property
    def pair_costs(self) -> Floats:
        """The cost of each [row, pairs], without joint items, until nothing is left to reuse."""
        own_costs = self.prices.own_costs
        table = np.zeros((len(self._rows), own_costs.shape[1]))
        lightable = [number for number, row in enumerate(self._rows) if row.part_of]
        table[lightable] = own_costs[[row.part_of.line for row in self._rows if row.part_of]]
        table *= np.array([row.cost_share for row in self._rows]).reshape(-1, 1)
        return table

    @cached_property
    def joint_uses(self) -> list[list[Use]]:
        """By row: the joint items that each of its pairs takes."""
        uses = self.prices.uses
        return [uses[row.part_of.line] if row.part_of and row.leads else [] for row in self._rows]

    @cached_property
    def pair_prices(self) -> Floats:
        """By row: the price of one more pair, joint items included, with nothing left to reuse."""
        prices: Floats = self.pair_costs[:, -1] - self.pair_costs[:, -2]
        for number, row in enumerate(self._rows):
            if row.part_of and row.leads:
                prices[number] += self.prices.joint_pair_price(row.part_of.line)
        return prices

    @cached_property
    def limits(self) -> Ints:
        """By resource: the slots that an edge's fiber holds, or the transponders installed."""
        problem = self.problem
        slots_per_pair = problem.network.catalog.slots_per_pair
        limits = []
        for names in self.edges.link_names:
            pairs = problem.most_pairs(names)
            limits.append(UNLIMITED if pairs is None else pairs * slots_per_pair)
        if self.plans:
            limits += self.plans.installed()
        else:
            limits += [problem.stock.count("coherent_transponder", s) for s in self.edges.stops]
        return np.array(limits, np.int64)

    @cached_property
    def unit_prices(self) -> Floats:
        """The price of one transponder or host of each [resource, NEW | INSTALLED]."""
        prices = np.zeros((len(self.limits), 2))
        if self.plans:
            prices[self.edges.edge_count :] = self.plans.unit_prices()
        else:
            prices[self.edges.edge_count :, NEW] = self.transponder_price
        return prices

    @cached_property
    def transponder_price(self) -> float:
        """The price of a typical transponder."""
        listed = float(self.problem.network.catalog.transponder_price)
        return self.plans.typical_price() if self.plans else listed

    def earlier_hops(self, trunk: int, side: int, path: Sequence[int]) -> list[Hop]:
        """Return a path of edges as a trunk's baseline cuts it, or nothing if that does not fit."""
        wanted = self.problem.trunks[trunk]
        segments = (
            (wanted.baseline.working, wanted.baseline.backup)[side] if wanted.baseline else ()
        )
        if self.plans:
            modes = self.plans.earlier.get((trunk, side), [])
        else:
            known = [mode.name for mode in self.problem.network.catalog.modes]
            modes = [known.index(segment.mode) for segment in segments if segment.mode in known]
        if len(modes) != len(segments):
            return []
        hops: list[Hop] = []
        site = wanted.request.origin
        segments_done = 0
        for edge in path:
            if segments_done == len(segments):
                return []
            segment = segments[segments_done]
            site, names = self.edges.cross(edge, site)
            is_last = names[-1] == segment.links[-1] and self.edges.hut_at(site) == segment.to_hut
            hops.append((edge, modes[segments_done], is_last))
            if is_last:
                segments_done += 1
        return hops if segments_done == len(segments) else []

    def _rows_of(self, link: int, section_ends: _SectionEnds) -> list[_Row]:
        """Return the rows of a configuration. A section's edges share its noise and cost evenly."""
        edge_starts = [self.edges.positions[edge][0] for edge in self.edges.edges_of_link[link]]
        rows: list[_Row] = []
        near = 0
        for far, part_of in section_ends.items():
            line_design, section, _ = part_of
            edges = sum(near <= start < far for start in edge_starts)
            noise = section.noise / edges
            cost_share = 1 / edges / len(line_design.sections)
            last_role = MAY_END if section is line_design.sections[-1] else MUST_END
            for edge in range(edges):
                role = last_role if edge == edges - 1 else PASSES
                leads = edge == 0 and section is line_design.sections[0]
                rows.append(_Row(noise, role, cost_share, part_of, leads))
            near = far
        return rows

    def _section_ends(
        self, link: int, sites: LineSites, configurations: Sequence[LinkConfiguration]
    ) -> list[_SectionEnds]:
        """Find where the sections of a link's configurations end, and number their line designs."""

        def key(stop: Stop) -> Stop | str:
            # A town is listed against another link when it is reached from the other side.
            return stop.site if stop.site_kind == "node" else stop

        position_of = {key(stop): position for position, stop in enumerate(sites.stops)}
        numbers: dict[int, int] = {}  # by `id`, since hashing a line design is slow
        by_configuration = []
        for configuration in configurations:
            ends: _SectionEnds = {}
            for line_design in configuration:
                line = numbers.setdefault(id(line_design), len(self._lines))
                if line == len(self._lines):
                    self._lines.append((link, line_design))
                for section in line_design.sections:
                    ends[position_of[key(section.end)]] = LineSection(line_design, section, line)
            by_configuration.append(ends)
        return by_configuration
