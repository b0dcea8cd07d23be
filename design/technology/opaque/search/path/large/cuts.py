"""Cuts that backups must cross, and their prices.

A cut belongs to one link's failure. It divides the nodes in two, and its links are those that join
the two sides, but for the failed one. Its traffic is the wavelengths that work over the failed link
and have an end on each side. Their backups all cross the cut, so its links need that much spare.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints
from design.paths.dijkstra import Graph
from fiberloom_common.kernels import folded, inline, lean_kernel


class Cuts(NamedTuple):
    """Some cuts, in the order of their failed links."""

    first: Ints  # by link: its failure's cuts are from first[link] to first[link + 1]
    side: Flags  # [node, cut]
    first_link: Ints  # by cut: where its part of `link` starts
    link: Ints  # the links of each cut, end to end
    traffic: Floats  # by cut
    price: Floats  # by cut: what each wavelength of its traffic pays
    mean_price: Floats  # of late


def no_cuts(graph: Graph) -> Cuts:
    return Cuts(
        first=np.zeros(len(graph.ends) + 1, np.uint32),
        side=np.zeros((len(graph.first_arc) - 1, 0), np.bool_),
        first_link=np.zeros(1, np.uint32),
        link=np.zeros(0, np.uint32),
        traffic=np.zeros(0),
        price=np.zeros(0),
        mean_price=np.zeros(0),
    )


def renewed(graph: Graph, cuts: Cuts, kept: Flags, failed_link: Ints, side: Flags) -> Cuts:
    """Return the `kept` cuts and some new ones, which have their sides by [cut, node].

    The new ones have no price yet, and all the traffic is left at 0.
    """
    link_count, new_count = len(graph.ends), len(side)
    crosses = side.take(graph.ends[:, 0], axis=1) != side.take(graph.ends[:, 1], axis=1)
    crosses[np.arange(new_count), failed_link] = False
    new_cut, new_link = np.divmod(np.flatnonzero(crosses), link_count)
    link = np.append(cuts.link, new_link)
    size = np.append(np.diff(cuts.first_link), np.bincount(new_cut, minlength=new_count))
    failed_link = np.append(np.repeat(np.arange(link_count), np.diff(cuts.first)), failed_link)

    chosen = np.flatnonzero(np.append(kept, np.ones(new_count, np.bool_)))
    chosen = chosen[np.argsort(failed_link[chosen], kind="stable")]
    first_link = np.append(0, np.cumsum(size[chosen]))
    moved_by = (np.cumsum(size) - size)[chosen] - first_link[:-1]
    return Cuts(
        first=np.searchsorted(failed_link[chosen], np.arange(link_count + 1)).astype(np.uint32),
        side=np.hstack([cuts.side, side.T]).take(chosen, axis=1),
        first_link=first_link.astype(np.uint32),
        link=link[np.arange(first_link[-1]) + np.repeat(moved_by, size[chosen])].astype(np.uint32),
        traffic=np.zeros(len(chosen)),
        price=np.pad(cuts.price, (0, new_count))[chosen],
        mean_price=np.pad(cuts.mean_price, (0, new_count))[chosen],
    )


@inline
def cuts_of(cuts: Cuts, failed_link: int) -> range:
    return range(cuts.first[failed_link], cuts.first[failed_link + 1])


@inline
def links_of(cuts: Cuts, cut: int) -> Ints:
    return cuts.link[cuts.first_link[cut] : cuts.first_link[cut + 1]]


@folded
def surcharge(cuts: Cuts, one_side: Flags, other_side: Flags, link: int) -> float:
    """Return what a demand pays for working over a link, given each cut's side at its two ends."""
    total = 0.0
    for cut in cuts_of(cuts, link):
        total += cuts.price[cut] * (one_side[cut] != other_side[cut])
    return total


def charged(cuts: Cuts, price: Floats) -> Floats:
    """Return, by link, the sum of the prices of the cuts that it is in."""
    by_entry = np.repeat(price, np.diff(cuts.first_link))
    return np.bincount(cuts.link, by_entry, len(cuts.first) - 1).astype(float)


def within_rates(cuts: Cuts, price: Floats, rate: Floats) -> Floats:
    """Return the prices, each lowered so far that no link is charged more than its rate."""
    charge = charged(cuts, price)
    share = np.divide(rate, charge, out=np.ones(len(rate)), where=charge > rate)
    least_share = np.ones(len(price))
    cut_of_entry = np.repeat(np.arange(len(price)), np.diff(cuts.first_link))
    np.minimum.at(least_share, cut_of_entry, share[cuts.link])
    return price * least_share


@lean_kernel
def move_prices(
    cuts: Cuts,
    rate: Floats,
    spare: Floats,
    charge: Floats,
    give: Floats,
    softness: float,
    mean_step: float,
    passes: int,
) -> None:
    """Move each cut's price in turn by its lack of spare, and the spare by the links' charges.

    A link's spare grows by `give` for each unit that it is charged above its rate. A price leaves
    its mean by 1 when the cut lacks a share `softness` of its traffic. The steps are those of
    Hildreth, "A quadratic programming procedure", Naval Research Logistics Quarterly 4, 1957.
    """
    for _ in range(passes):
        for link in range(len(rate)):
            spare[link] = max(spare[link], 0.0) + give[link] * (charge[link] - rate[link])
        for cut in range(len(cuts.price)):
            cut_spare = cut_give = 0.0
            for link in links_of(cuts, cut):
                cut_spare += max(spare[link], 0.0)
                cut_give += give[link]
            traffic, price = cuts.traffic[cut], cuts.price[cut]
            pull = softness * max(traffic, cut_spare, 1.0)
            lack = traffic - cut_spare - pull * (price - cuts.mean_price[cut])
            change = max(lack / (cut_give + pull), -price)
            if change:
                cuts.price[cut] += change
                for link in links_of(cuts, cut):
                    charge[link] += change
                    spare[link] += give[link] * change
            cuts.mean_price[cut] += mean_step * (cuts.price[cut] - cuts.mean_price[cut])
