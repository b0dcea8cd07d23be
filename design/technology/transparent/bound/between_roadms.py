"""Relaxes a logical link that has a ROADM at both of its ends.

One with no site inside it where light may end gets an option for each count of amplifiers. Any
other is cut at every such site. Its pieces then share out the least noise and the least price, so
that no run of them has more than a real line would.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from design.arrays import Floats
from design.equipment import unit_price
from design.fiber.logical_link import LogicalLink
from design.fiber.survey import FiberSurvey
from design.technology.transparent.bound.relaxed_network import (
    Installed,
    LineOption,
    RelaxedLink,
)
from design.technology.transparent.configurations import LinkConfiguration
from design.technology.transparent.lines import LineSites
from design.technology.transparent.stock import Stock
from inventory.catalog import Catalog


def relax_between_roadms(
    survey: FiberSurvey,
    stock: Stock,
    sites: LineSites,
    configurations: Sequence[LinkConfiguration],
    is_live: bool,
    most_options: int,
) -> RelaxedLink:
    """Return the relaxed link, with at most so many options for each piece."""
    installed = _installed_on(survey, stock, sites.logical_link)
    inner = range(1, sites.last)
    if is_live:  # it stays as it is
        ((line_design,),) = configurations
        cuts = [position for position in inner if sites.stops[position] in line_design.regenerators]
        price = line_design.pair_price / len(line_design.sections)
        options = [[LineOption(section.noise, price)] for section in line_design.sections]
        return RelaxedLink(sites, cuts, options, [0.0] * len(cuts), installed)
    if not configurations:  # it is unlightable
        return RelaxedLink(sites, [], [[LineOption(math.inf, 0.0)]], [], installed)

    if any(design.regenerators for configuration in configurations for design in configuration):
        cuts = list(inner)
    else:
        cuts = [position for position in inner if sites.stops[position].site_kind == "node"]
    if not cuts:
        return RelaxedLink(
            sites, [], [_amplifier_options(configurations, most_options)], [], installed
        )

    # A degree inside the link is paid for apart, by the routes that regenerate there.
    degree_price = 0.0 if installed.pairs else extra_degree_price(sites.catalog)
    least_noise, least_price = _least_between_sites(sites)
    least_price[1:, :] -= degree_price
    least_price[:, :-1] -= degree_price
    ends = [0, *cuts, sites.last]
    shares = zip(_share_out(least_noise, ends), _share_out(least_price, ends), strict=True)
    options = [[LineOption(added, price if price < math.inf else 0.0)] for added, price in shares]
    return RelaxedLink(sites, cuts, options, [2 * degree_price] * len(cuts), installed)


def extra_degree_price(catalog: Catalog) -> float:
    """Return what a ROADM degree costs beyond the half of an amplifier that it stands in for."""
    return max(catalog.roadm_degree_price - catalog.line_amplifier_price / 2, 0.0)


def _amplifier_options(configurations: Sequence[LinkConfiguration], most: int) -> list[LineOption]:
    """Return the options of a link that is one section, merged into at most so many.

    Fewer options make proofs quicker. A merged one has the least noise and price of its members.
    """
    options = sorted(
        {LineOption(design.sections[0].noise, design.pair_price) for (design,) in configurations}
    )
    groups = np.array_split(np.array(options), min(most, len(options)))
    return [LineOption(*group.min(axis=0).tolist()) for group in groups]


def _least_between_sites(sites: LineSites) -> tuple[Floats, Floats]:
    """Return, for ROADMs at each [near, far] site, the least noise and the least price of a pair.

    Each is a shortest path over the spans between, so the two may come from different huts.
    """
    catalog = sites.catalog
    count = sites.last + 1
    spans, boosters = sites.noise_tables()
    # Begin with the sections of one span. Any other has an amplifier where its last span begins.
    noises = spans + boosters
    prices = np.where(np.isfinite(spans), 2.0 * catalog.roadm_degree_price, np.inf)
    for far in range(2, count):
        nears = np.flatnonzero(np.isfinite(spans[:, far]))
        amplified = (noises[:, nears] + spans[nears, far]).min(axis=1, initial=np.inf)
        noises[:, far] = np.minimum(noises[:, far], amplified)
        amplified = prices[:, nears].min(axis=1, initial=np.inf) + catalog.line_amplifier_price
        prices[:, far] = np.minimum(prices[:, far], amplified)
    return noises, prices


def _share_out(least: Floats, ends: list[int]) -> list[float]:
    """Return an amount for each edge, so that no run of edges adds up to more than its `least`."""
    limit = least[np.ix_(ends, ends)]
    # No amount is negative, so a run is also limited by each longer one from the same start.
    limit = np.minimum.accumulate(limit[:, ::-1], axis=1)[:, ::-1]
    if np.isinf(limit[:-1, -1]).any():
        limit = np.where(np.isinf(limit), limit[np.isfinite(limit)].max(initial=0), limit)
    totals = np.zeros(len(ends))  # from the first end
    for far in range(1, len(ends)):
        totals[far] = max((totals[:far] + limit[:far, far]).min(), totals[far - 1])
    return [after - before for before, after in pairwise(totals.tolist())]


def _installed_on(survey: FiberSurvey, stock: Stock, logical_link: LogicalLink) -> Installed:
    """Return what a link has of line equipment and of leases."""
    network = survey.network
    units = Counter[tuple[str, str, str]]()
    value = 0.0
    for (site, site_kind, link, kind, *_), count in stock.line_units():
        is_in_inner_town = not link and site in logical_link.nodes[1:-1]
        if link in logical_link.links or is_in_inner_town:
            units[kind, site_kind, site] += count
            value += count * unit_price(network.catalog, kind)
    lit_pairs = {name: survey.lit_on(name).total() for name in logical_link.links}
    value += sum(pairs * (network.links[name].pair_price or 0) for name, pairs in lit_pairs.items())
    return Installed(max(*units.values(), *lit_pairs.values(), 0), value)
