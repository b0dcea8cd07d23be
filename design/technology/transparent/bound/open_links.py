"""Relaxes the logical links of an `OpenFiber`, for every choice of ROADM sites at once.

A system's noise and price are shared among the gaps that it crosses:

- Each gap bears its least share of a span's noise, and of an amplifier's price.
- A gap at a certain ROADM bears a degree.
- A segment gathers the noise of a booster where it begins, and at each certain ROADM on its way.
- Half a span's amplifier is paid by the equipment at each end of it. The degree of an optional
  ROADM can pay that much. That of a certain one is spent, and installed units are free, so the
  fiber near those bears no share of an amplifier, beyond what it costs to run one.
- A gap may bear its share of a span's Raman pumps, and then has less noise.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import networkx as nx
import numpy as np

from design.arrays import Floats
from design.fiber.logical_link import LogicalLink, logical_link_along
from design.model import Stop, System
from design.technology.transparent import noise
from design.technology.transparent.bound.between_roadms import relax_between_roadms
from design.technology.transparent.bound.least_prices import LeastPrices
from design.technology.transparent.bound.line_options import LinkGaps, at_most, least_rent
from design.technology.transparent.bound.open_fiber import OpenFiber
from design.technology.transparent.bound.relaxed_network import (
    Installed,
    RelaxedLink,
    RelaxedNetwork,
)
from design.technology.transparent.bound.spans import any_span
from design.technology.transparent.configurations import (
    as_built,
    link_configurations,
    modes_by_rate,
)
from design.technology.transparent.line_parts import LineParts
from design.technology.transparent.lines import LineSites
from design.technology.transparent.optical_graph import NOISE, EdgeMap
from design.technology.transparent.stock import Stock


class OpenLinks:
    """Relaxes one logical link at a time."""

    def __init__(
        self,
        fiber: OpenFiber,
        prices: LeastPrices,
        stock: Stock,
        live: Sequence[System],
        most_options: int,
    ) -> None:
        self._fiber = fiber
        self._prices = prices
        self._stock = stock
        self._live = live
        self._most_options = most_options
        self._survey = fiber.topology.survey
        self._network = fiber.topology.network
        self._catalog = catalog = self._network.catalog
        self._limits = any_span(self._survey, [None, *noise.pumps_of(catalog)])
        self._amplifier_price = min(prices.amplifier, 2 * prices.degree)
        self._most_gain_db = LineParts(self._survey.prices).amplifier_gains_db()[-1]
        self._mode_sets = modes_by_rate(self._network)

        free_nodes: set[str] = set()  # at which, or next to which, a span may end for nothing
        self._with_free_huts: set[str] = set()  # links of the inventory
        self._with_degrees = {stop.site for system in live for stop in system.regenerators}
        near_pumps: set[str] = set()
        for pool, _ in stock.line_units():
            if pool.kind == "raman_pump":
                link = self._network.links.get(pool.link)
                near_pumps.update((link.source, link.target) if link else (pool.site,))
                continue
            if pool.kind == "roadm_degree":
                self._with_degrees.add(pool.site)
            if pool.site_kind == "hut" and (link := self._network.links.get(pool.link)):
                self._with_free_huts.add(link.name)
                free_nodes.update({link.source, link.target} - fiber.roadms)
            elif pool.site not in fiber.roadms:
                free_nodes.add(pool.site)
        self._km_to_roadm = self._km_from(fiber.roadms)
        self._km_to_free_site = self._km_from(free_nodes)
        self._km_to_pump = self._km_from(near_pumps)

    def relax(self, link: LogicalLink) -> RelaxedLink:
        """Return a link with its cuts, and the least noise and price of each piece."""
        sites = LineSites(self._network, link)
        inner = range(1, sites.last)
        towns = [stop for stop in inner if sites.stops[stop].site_kind == "node"]
        if not towns and self._fiber.roadms.issuperset(link.ends):  # it is one system, or dark
            configurations = link_configurations(self._survey, link, (), self._stock, self._live)
            is_live = bool(as_built(self._network, link, self._live))
            relaxed = relax_between_roadms(
                self._prices, sites, configurations, is_live, self._most_options
            )
            if is_live or not relaxed.cuts:  # each piece is a section, so it has one booster
                booster = self._limits.booster_noise
                of_spans = [
                    [option._replace(noise=option.noise - booster) for option in of_piece]
                    for of_piece in relaxed.options
                ]
                return relaxed._replace(options=of_spans)

        cuts = list(inner)
        if len(towns) < len(cuts) and link.links[0] in self._always_crossed:
            cuts = [n for n in inner if n in towns or sites.stops[n].site in self._with_degrees]
        exits = [n for n in (0, *towns, sites.last) if self._fiber.is_exit(sites.stops[n].site)]
        gaps = LinkGaps(self._survey, sites, exits)
        prices = self._prices_by_gap(sites, gaps)
        pumps_price = self._prices.pumps
        if any(node in self._km_to_pump for node in link.nodes):
            pumps_price *= self._prices.running_share
        options = [
            gaps.options(near, far, float(prices[near:far].sum()), pumps_price)
            for near, far in pairwise([0, *cuts, sites.last])
        ]
        options = [at_most(of_piece, self._most_options) for of_piece in options]
        roadm_prices = [self._roadm_price(sites.stops[cut]) for cut in cuts]
        passed = [n for n in (0, sites.last) if sites.stops[n].site not in self._fiber.roadms]
        rent = least_rent(sites, self._prices, free={*exits, *passed})
        return RelaxedLink(sites, cuts, options, roadm_prices, self._installed(sites), rent)

    def with_boosters(self, network: RelaxedNetwork, edges: EdgeMap) -> RelaxedNetwork:
        """Return the network of these links, with the noise that they leave to the ROADMs."""
        booster = self._limits.booster_noise
        reach = network.optical.reach.copy()
        reach[:, NOISE] -= booster
        is_certain = [s.site_kind == "node" and s.site in self._fiber.roadms for s in edges.stops]
        optical = network.optical._replace(
            reach=reach, passing_noise=booster * np.array(is_certain)
        )
        return network._replace(optical=optical)

    def _prices_by_gap(self, sites: LineSites, gaps: LinkGaps) -> Floats:
        """Return the price of a pair that each gap bears, without any pumps."""
        longest_km = self._limits.longest_km
        running_km = _km_beyond(sites, self._km_to_roadm, longest_km / 2)
        buying_km = np.minimum(running_km, _km_beyond(sites, self._km_to_free_site, longest_km))
        nodes = sites.logical_link.nodes
        has_free_hut = not self._with_free_huts.isdisjoint(sites.logical_link.links)
        if has_free_hut or any(node in self._km_to_free_site for node in nodes[1:-1]):
            buying_km[:] = 0.0
        paying_km = buying_km + self._prices.running_share * (running_km - buying_km)
        prices: Floats = self._amplifier_price * gaps.amplifiers_per_km * paying_km
        for end in (0, -1):
            if sites.stops[end].site in self._fiber.roadms:
                prices[end] += self._prices.degree
        return prices

    def _roadm_price(self, stop: Stop) -> float:
        """Return what it adds to end light at a site inside a link, or on a spur from there."""
        is_exit = stop.site_kind == "node" and self._fiber.is_exit(stop.site)
        may_be_there = self._with_degrees if is_exit else stop.site in self._with_degrees
        return 2 * self._prices.extra_degree * (self._prices.running_share if may_be_there else 1)

    def _installed(self, sites: LineSites) -> Installed:
        """Return what a link has of leases, and of degrees at certain ROADMs."""
        pairs = [0]
        value = 0.0
        for stop in (sites.stops[0], sites.stops[-1]):
            if stop.site in self._fiber.roadms:
                pairs.append(self._stock.count("roadm_degree", stop))
                value += pairs[-1] * self._prices.degree * (1 - self._prices.running_share)
        for name in sites.logical_link.links:
            pairs.append(self._survey.leased_pairs(name))
            value += self._prices.saved_on_pairs(name)
        return Installed(max(pairs), value)

    def _km_from(self, nodes: Collection[str]) -> Mapping[str, float]:
        """Return how far each node is from the nearest of these, if one span can reach it."""
        graph = self._fiber.graph
        sources = {node for node in nodes if node in graph}
        if not sources:
            return {}
        return nx.multi_source_dijkstra_path_length(graph, sources, self._limits.longest_km, "km")

    @cached_property
    def _always_crossed(self) -> set[str]:
        """The inventory's links on which no system can be so long that it regenerates at a hut.

        No system leaves the fiber that hangs together without a certain ROADM. So it is enough that
        each rate of circuit has a mode that would cross all of that in a row, with an amplifier
        that is on sale at every site.
        """
        regions: nx.utils.UnionFind[tuple[str, str]] = nx.utils.UnionFind()
        for link in self._survey.lightable:
            passed = {link.source, link.target} - self._fiber.roadms
            regions.union(("link", link.name), *(("node", node) for node in passed))
        splices = self._fiber.splices
        crossed: set[str] = set()
        for region in regions.to_sets():
            names = [name for kind, name in region if kind == "link"]
            has_splices = any(kind == "node" and name in splices for kind, name in region)
            if not has_splices and self._crossed_in_a_row(sorted(names)):
                crossed.update(names)
        return crossed

    def _crossed_in_a_row(self, names: Sequence[str]) -> bool:
        catalog = self._catalog
        totals = np.zeros(3)
        booster = 0.0
        for name in names:
            sites = LineSites(self._network, logical_link_along(self._network, (name,)))
            line = sites.section(tuple(range(sites.last + 1)))
            boosters = [noise.booster_noise(catalog, span) for span in line.spans]
            totals += line.noise - max(boosters[0], boosters[-1]), line.dispersion_km, line.pmd_ps2
            booster = max(booster, *boosters)
            span_noise, km, pmd_ps2 = totals.tolist()
            if any(span.loss_db > self._most_gain_db for span in line.spans) or not all(
                any(noise.crosses(catalog, m, span_noise + booster, km, pmd_ps2) for m in modes)
                for modes in self._mode_sets
            ):
                return False
        return True


def _km_beyond(sites: LineSites, km_from: Mapping[str, float], radius_km: float) -> Floats:
    """Return how much of each gap is further than a radius from the places that `km_from` has."""
    first, last = (km_from.get(end, np.inf) for end in sites.logical_link.ends)
    length_km = sites.km[-1]
    begins = max(radius_km - first, 0.0)
    ends = max(length_km - max(radius_km - last, 0.0), begins)
    return np.diff(np.clip(sites.km, begins, ends))
