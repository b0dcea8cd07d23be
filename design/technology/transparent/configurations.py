"""The configurations of one logical link: which towns get a ROADM, and which huts an amplifier.

The search chooses one configuration for each logical link, from the short list that is made here.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise

from design.fiber.logical_link import LogicalLink
from design.fiber.survey import FiberSurvey
from design.model import Stop, System
from design.technology.transparent.huts import line_designs
from design.technology.transparent.lines import LineDesign, LineSites, is_crossed, line_design_at
from design.technology.transparent.stock import Stock
from inventory.model import EquipmentKind, Network

LinkConfiguration = tuple[LineDesign, ...]
"""Line designs that cover a logical link end to end, with a ROADM at each town where two meet."""

_SHORTEST_PIECE = 1 / 3  # of the shortest reach of any mode
_MOST_EXTRA_PIECES = 3  # beyond the fewest that the mode with the median reach needs


def link_configurations(
    survey: FiberSurvey,
    logical_link: LogicalLink,
    towns: Collection[str],
    stock: Stock,
    live: Sequence[System],
) -> list[LinkConfiguration]:
    """Return the configurations worth trying, with ROADMs at some of `towns`.

    The list is empty if the link is unlightable. What is installed comes first, and the likeliest
    for a new link comes last. Where `live` systems cover the link, they are its only configuration.
    """
    network = survey.network
    if built := as_built(network, logical_link, live):
        return [built]

    @cache
    def designs_between(first: int, last: int) -> tuple[LineDesign, ...]:
        return line_designs(network, _piece(logical_link, first, last))

    configurations = []
    if installed := _as_installed(survey, logical_link, towns, stock):
        configurations.append(installed)
    for roadms in _roadm_placements(network, logical_link, towns):
        designs_by_piece = [designs_between(first, last) for first, last in pairwise(roadms)]
        if all(designs and not _regenerates_in_town(designs[0]) for designs in designs_by_piece):
            configurations += _cheapest_to_quietest(designs_by_piece)
    return list(dict.fromkeys(configurations))


def as_built(
    network: Network, logical_link: LogicalLink, live: Sequence[System]
) -> LinkConfiguration:
    """Return the configuration that a live system gives a logical link, or an empty one.

    A live system that a new junction has cut in two goes on as both halves.
    """
    for system in live:
        if set(logical_link.links).issubset(system.links):
            design = line_design_at(network, logical_link, system.amplifiers, system.regenerators)
            if _is_lightable(network, design):
                return (design,)
    return ()


def _cheapest_to_quietest(
    designs_by_piece: Sequence[Sequence[LineDesign]],
) -> Iterator[LinkConfiguration]:
    """Yield the cheapest design of each piece, then upgrade one piece at a time.

    Each step takes the upgrade that removes the most noise.
    """
    remaining = [list(designs) for designs in designs_by_piece]
    while True:
        yield tuple(designs[0] for designs in remaining)
        upgradable = [designs for designs in remaining if len(designs) > 1]
        if not upgradable:
            return
        max(upgradable, key=lambda designs: _noise_saved(designs[0], designs[1])).pop(0)


def _noise_saved(cheaper: LineDesign, quieter: LineDesign) -> float:
    sections = zip(cheaper.sections, quieter.sections, strict=True)
    return sum(before.noise - after.noise for before, after in sections)


def _regenerates_in_town(line_design: LineDesign) -> bool:
    return any(stop.site_kind == "node" for stop in line_design.regenerators)


def _is_lightable(network: Network, line_design: LineDesign) -> bool:
    return all(is_crossed(network.catalog, section) for section in line_design.sections)


def _piece(logical_link: LogicalLink, first: int, last: int) -> LogicalLink:
    """Return the part of a logical link between two positions among its nodes."""
    return LogicalLink(logical_link.links[first:last], logical_link.nodes[first : last + 1])


def _roadm_placements(
    network: Network, logical_link: LogicalLink, towns: Collection[str]
) -> list[tuple[int, ...]]:
    """Return sets of positions among a link's nodes that cut it into about equal pieces.

    Each set includes both ends. The likeliest sets come last.
    """
    nodes = logical_link.nodes
    last = len(logical_link.links)
    lengths = (network.links[name].length_km for name in logical_link.links)
    km = list(accumulate(lengths, initial=0.0))
    candidates = [position for position in range(1, last) if nodes[position] in towns]
    if not candidates:
        return [(0, last)]

    def nearest_town(target_km: float) -> int:
        return min(candidates, key=lambda position: abs(km[position] - target_km))

    placements: list[tuple[int, ...]] = [(0, last)]
    if uncut := line_designs(network, logical_link):
        # The towns at which every carrier would have to be regenerated anyway.
        forced = {stop.site for stop in uncut[0].regenerators if stop.site in towns}
        placements.append((0, *(n for n in candidates if nodes[n] in forced), last))
    reaches = sorted(mode.max_km for mode in network.catalog.modes)
    median_reach = reaches[len(reaches) // 2]
    most_pieces = min(
        math.ceil(km[-1] / median_reach) + _MOST_EXTRA_PIECES,
        int(km[-1] / (_SHORTEST_PIECE * reaches[0])),
    )
    for pieces in range(2, most_pieces + 1):
        chosen = {nearest_town(km[-1] * cut / pieces) for cut in range(1, pieces)}
        placements.append((0, *sorted(chosen), last))

    # Pieces of half the median reach let most segments end near where they must.
    likeliest_pieces = math.ceil(2 * km[-1] / median_reach)

    def likelihood(placement: tuple[int, ...]) -> float:
        pieces = len(placement) - 1
        return -abs(pieces - likeliest_pieces - 0.1)  # one piece too many beats one too few

    return sorted(dict.fromkeys(placements), key=likelihood)


def _as_installed(
    survey: FiberSurvey, logical_link: LogicalLink, towns: Collection[str], stock: Stock
) -> LinkConfiguration:
    """Return the configuration of the equipment on a lit link, or an empty one if none works."""
    if not any(name in survey.lit for name in logical_link.links):
        return ()

    def equipped(kind: EquipmentKind, stops: Sequence[Stop]) -> list[Stop]:
        return [stop for stop in stops if stock.count(kind, stop)]

    network = survey.network
    with_roadm = equipped("roadm_degree", LineSites(network, logical_link).stops)
    roadm_towns = {stop.site for stop in with_roadm if stop.site_kind == "node"}.intersection(towns)
    end = len(logical_link.links)
    cuts = [position for position in range(1, end) if logical_link.nodes[position] in roadm_towns]
    designs = []
    for first, last in pairwise((0, *cuts, end)):
        piece = _piece(logical_link, first, last)
        inner_stops = LineSites(network, piece).stops[1:-1]
        huts = [stop for stop in inner_stops if stop.site_kind == "hut"]
        amplifiers = equipped("line_amplifier", inner_stops)
        regenerators = equipped("roadm_degree", huts)
        designs.append(line_design_at(network, piece, amplifiers, regenerators))
    if all(_is_lightable(network, design) for design in designs):
        return tuple(designs)
    return ()
