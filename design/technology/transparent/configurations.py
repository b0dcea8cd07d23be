"""The configurations of one logical link: which towns get a ROADM, and which huts an amplifier.

The search chooses one configuration for each logical link, from the short list that is made here.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise

from design.fiber.logical_link import LogicalLink
from design.fiber.survey import FiberSurvey
from design.model import Stop, System
from design.prices import Prices
from design.technology.transparent.huts import line_designs
from design.technology.transparent.line_parts import LineParts, Need
from design.technology.transparent.lines import (
    LineDesign,
    LineSites,
    PumpsBySpan,
    is_crossed,
    line_design_at,
    line_design_of,
    place_of,
)
from design.technology.transparent.noise import can_amplify, pumps_of
from design.technology.transparent.stock import Stock, pool_at
from inventory.catalog import Mode
from inventory.model import EquipmentKind, Network

LinkConfiguration = tuple[LineDesign, ...]
"""Line designs that cover a logical link end to end, with a ROADM at each town where two meet."""

_Family = tuple[LineDesign, ...]  # that have the same regenerators, the cheapest first

_SHORTEST_PIECE = 1 / 3  # of the shortest reach of any mode
_MOST_EXTRA_PIECES = 3  # beyond the fewest that the mode with the median reach needs


def link_configurations(
    survey: FiberSurvey,
    logical_link: LogicalLink,
    towns: Collection[str],
    stock: Stock,
    live: Sequence[System],
    thinly_lit: Collection[str] = (),
) -> list[LinkConfiguration]:
    """Return the configurations worth trying, with ROADMs at some of `towns`.

    The list is empty if the link is unlightable. What is installed comes first, and the likeliest
    for a new link comes last. Where `live` systems cover the link, they are its only configuration.
    """
    network = survey.network
    if built := as_built(network, logical_link, live, thinly_lit):
        return [built]

    mode_sets = modes_by_rate(network)

    @cache
    def families_between(first: int, last: int) -> list[_Family]:
        return _families(survey.prices, _piece(logical_link, first, last), mode_sets)

    configurations = []
    if installed := _as_installed(survey, logical_link, towns, stock):
        configurations.append(installed)
    uncut = families_between(0, len(logical_link.links))
    for roadms in _roadm_placements(network, logical_link, towns, uncut):
        families_by_piece = [families_between(first, last) for first, last in pairwise(roadms)]
        for designs_by_piece in dict.fromkeys(zip(*families_by_piece, strict=True)):
            if all(family and not _regenerates_in_town(family[0]) for family in designs_by_piece):
                configurations += _cheapest_to_quietest(designs_by_piece)
    return list(dict.fromkeys(configurations))


def modes_by_rate(network: Network) -> list[tuple[Mode, ...]]:
    """Return, for each rate of circuit that the demands have, the modes in which cards carry it."""
    catalog = network.catalog
    cards = [part for part in catalog.parts if part.is_card]
    if not cards:
        return [catalog.modes]

    def carries(mode: Mode, gbps: float) -> bool:
        running = (card for card in cards if card.runs(mode.name))
        return mode.gbps >= gbps and any(not gbps or card.ports_for(gbps) != 0 for card in running)

    rates = sorted({demand.client_gbps or 0 for demand in network.demands.values()})
    sets = (tuple(mode for mode in catalog.modes if carries(mode, gbps)) for gbps in rates)
    return list(dict.fromkeys(filter(None, sets))) or [catalog.modes]


def _families(
    prices: Prices, piece: LogicalLink, mode_sets: Sequence[Sequence[Mode]]
) -> list[_Family]:
    """Return two families for each set of modes: with regenerators first, and with Raman first.

    Most are the same one, which has the fewest regenerators that any mode of the catalog needs.
    """
    network = prices.network
    usual = line_designs(network, piece, prices)
    families = []
    for modes in mode_sets:
        crossed = next((design for design in usual if _is_lightable(network, design, modes)), None)
        fewest = usual
        if usual and not crossed and (more := line_designs(network, piece, prices, modes)):
            fewest = more
            crossed = more[0]
        regenerated: _Family = ()
        if crossed and crossed.has_raman:
            regenerated = line_designs(network, piece, prices, modes, regenerators_first=True)
        families += [regenerated or fewest, fewest]
    return families


def as_built(
    network: Network,
    logical_link: LogicalLink,
    live: Sequence[System],
    thinly_lit: Collection[str] = (),
) -> LinkConfiguration:
    """Return the configuration that a live system gives a logical link, or an empty one.

    A live system that a new junction has cut in two goes on as both halves. On links that are
    `thinly_lit` it stays even if no mode crosses it, since carriers are in service there.
    """
    for system in live:
        if set(logical_link.links).issubset(system.links):
            design = line_design_of(network, system, logical_link)
            stays = all(name in thinly_lit for name in logical_link.links)
            if stays or is_buildable(network, design, system.fiber_pairs):
                return (design,)
    return ()


def is_buildable(network: Network, line_design: LineDesign, pairs: int = 1) -> bool:
    """Return whether light crosses a line, and all that its pairs need is installed or on sale."""
    if not _is_lightable(network, line_design):
        return False
    parts = LineParts(Prices(network))
    if all(parts.offer(need) for section in line_design.sections for need, _ in section.needs()):
        return True
    return (Stock(network).pairs_possible(parts, line_design) or 0) >= pairs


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


def _is_lightable(
    network: Network, line_design: LineDesign, modes: Sequence[Mode] | None = None
) -> bool:
    return all(is_crossed(network.catalog, section, modes) for section in line_design.sections)


def _piece(logical_link: LogicalLink, first: int, last: int) -> LogicalLink:
    """Return the part of a logical link between two positions among its nodes."""
    return LogicalLink(logical_link.links[first:last], logical_link.nodes[first : last + 1])


def _roadm_placements(
    network: Network, logical_link: LogicalLink, towns: Collection[str], uncut: Sequence[_Family]
) -> list[tuple[int, ...]]:
    """Return sets of positions among a link's nodes that cut it into about equal pieces.

    Each set includes both ends. The likeliest come last. `uncut` are the whole link's families.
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
    for family in filter(None, uncut):
        # The towns at which every carrier would have to be regenerated anyway.
        forced = {stop.site for stop in family[0].regenerators if stop.site in towns}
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
        design = line_design_at(network, piece, amplifiers, regenerators)
        if pumps := _installed_pumps(network, design, stock):
            design = line_design_at(network, piece, amplifiers, regenerators, pumps)
        designs.append(design)
    if all(is_buildable(network, design) for design in designs):
        return tuple(designs)
    return ()


def _installed_pumps(network: Network, line_design: LineDesign, stock: Stock) -> PumpsBySpan:
    """Return the spans of a line that have a Raman pump installed at both of their ends.

    A hut does not say which side its pumps face. So the spans that cannot do without choose first.
    """
    known = {pump.part: pump for pump in pumps_of(network.catalog)}
    if not known:
        return {}
    need = Need("raman_pump")
    first_degrees = stock.count("roadm_degree", line_design.sections[0].ends_of(0)[0])
    spans = [
        (span, section.ends_of(number))
        for section in line_design.sections
        for number, span in enumerate(section.spans)
    ]
    spans.sort(key=lambda pair: bool(can_amplify(network.catalog, pair[0].loss_db)))
    taken = Counter[object]()
    pumps = {}
    for _, ends in spans:
        pools = [pool_at(need.kind, stop) for stop in ends]
        if all(stock.count(need.kind, s) > taken[p] for s, p in zip(ends, pools, strict=True)):
            taken.update(dict.fromkeys(pools, max(first_degrees, 1)))
            names = {listing.part for stop in ends for listing in stock.serving(need, stop)}
            there = [pump for name, pump in known.items() if name in names] or known.values()
            pumps[frozenset(map(place_of, ends))] = min(there, key=lambda pump: pump.gain_db)
    return pumps
