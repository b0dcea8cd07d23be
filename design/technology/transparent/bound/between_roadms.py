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
from design.fiber.logical_link import LogicalLink
from design.model import Stop
from design.technology.transparent.bound.least_prices import LeastPrices
from design.technology.transparent.bound.line_options import (
    LinkGaps,
    at_most,
    least_rent,
    plain_and_pumped,
    section_options,
)
from design.technology.transparent.bound.relaxed_network import (
    Installed,
    LineOption,
    RelaxedLink,
)
from design.technology.transparent.bound.spans import any_span
from design.technology.transparent.configurations import LinkConfiguration
from design.technology.transparent.lines import LineSites
from design.technology.transparent.noise import pumps_of
from design.technology.transparent.stock import pool_at


def relax_between_roadms(
    prices: LeastPrices,
    sites: LineSites,
    configurations: Sequence[LinkConfiguration],
    is_live: bool,
    most_options: int,
) -> RelaxedLink:
    """Return the relaxed link, with at most so many options for each piece."""
    installed = _installed_on(prices, sites.logical_link)
    inner = range(1, sites.last)
    if is_live:  # it stays as it is
        ((line_design,),) = configurations
        cuts = [position for position in inner if sites.stops[position] in line_design.regenerators]
        price = prices.of_line(line_design) / len(line_design.sections)
        options = [[LineOption(section.noise, price)] for section in line_design.sections]
        equipped = sites.stops[0], sites.stops[-1], *line_design.amplifiers
        rent = sum(map(prices.rent_share, (*equipped, *line_design.regenerators)))
        return RelaxedLink(sites, cuts, options, [0.0] * len(cuts), installed, rent)
    if not configurations:  # it is unlightable
        return RelaxedLink(sites, [], [[LineOption(math.inf, 0.0)]], [], installed)

    if any(design.regenerators for configuration in configurations for design in configuration):
        cuts = list(inner)
    else:
        cuts = [position for position in inner if sites.stops[position].site_kind == "node"]
    if not cuts:
        if prices.are_plain:  # and then the search's list has the quietest line at each price
            front = [LineOption(d.sections[0].noise, d.pair_price) for (d,) in configurations]
        else:
            front = section_options(sites, prices)
        return RelaxedLink(sites, [], [at_most(front, most_options)], [], installed)

    # A degree inside the link is paid for apart, by the routes that regenerate there.
    degree_price = 0.0 if installed.pairs else prices.extra_degree
    least_noise, least_price = _least_between_sites(sites, prices)
    least_price[1:, :] -= degree_price
    least_price[:, :-1] -= degree_price
    ends = [0, *cuts, sites.last]
    piece_prices = [price if price < math.inf else 0.0 for price in _share_out(least_price, ends)]
    if pumps_of(sites.catalog):
        options = _options_with_raman(prices, sites, ends, piece_prices, most_options)
    else:
        shares = zip(_share_out(least_noise, ends), piece_prices, strict=True)
        options = [[LineOption(*share)] for share in shares]
    roadm_prices = [2 * degree_price] * len(cuts)
    return RelaxedLink(sites, cuts, options, roadm_prices, installed, least_rent(sites, prices))


def _options_with_raman(
    prices: LeastPrices, sites: LineSites, ends: list[int], piece_prices: list[float], most: int
) -> list[list[LineOption]]:
    """Return the options of each piece, by its gaps. The two outer pieces share one booster."""
    gaps = LinkGaps(prices.survey, sites)
    half_booster = any_span(prices.survey).booster_noise / 2
    options = []
    for (near, far), price in zip(pairwise(ends), piece_prices, strict=True):
        booster = half_booster * ((near == 0) + (far == sites.last))
        of_gaps = at_most(gaps.options(near, far, price, prices.pumps), most)
        options.append([option._replace(noise=option.noise + booster) for option in of_gaps])
    return options


def _least_between_sites(sites: LineSites, of_units: LeastPrices) -> tuple[Floats, Floats]:
    """Return, for ROADMs at each [near, far] site, the least noise and the least price of a pair.

    Each is a shortest path over the spans between, so the two may come from different huts. Raman
    pumps are free here.
    """
    count = sites.last + 1
    spans, boosters = np.min(plain_and_pumped(sites), axis=0)
    # Begin with the sections of one span. Any other has an amplifier where its last span begins.
    noises = spans + boosters
    prices = np.where(np.isfinite(spans), 2.0 * of_units.degree, np.inf)
    for far in range(2, count):
        nears = np.flatnonzero(np.isfinite(spans[:, far]))
        amplified = (noises[:, nears] + spans[nears, far]).min(axis=1, initial=np.inf)
        noises[:, far] = np.minimum(noises[:, far], amplified)
        amplified = prices[:, nears].min(axis=1, initial=np.inf) + of_units.amplifier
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


def _installed_on(prices: LeastPrices, logical_link: LogicalLink) -> Installed:
    """Return what a link has of line equipment and of leases."""
    units = Counter[tuple[str, str, str]]()
    value = 0.0
    for unit in prices.installed:
        link = pool_at(unit.kind, Stop(unit.site, unit.site_kind, unit.link)).link
        is_in_inner_town = not link and unit.site in logical_link.nodes[1:-1]
        if link in logical_link.links or is_in_inner_town:
            units[unit.kind, unit.site_kind, unit.site] += unit.quantity
            value += unit.quantity * prices.saved_by(unit)
    value += sum(map(prices.saved_on_pairs, logical_link.links))
    leased = map(prices.survey.leased_pairs, logical_link.links)
    return Installed(max(*units.values(), *leased, 0), value)
