"""Makes the trunks and systems of a running transparent network."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import networkx as nx

from design.adoption.lines import RunningLines
from design.adoption.paths import held_paths
from design.adoption.remarks import Remarks
from design.adoption.riders import Rider, RiderReader, Way
from design.adoption.spectrum import Light, Spectrum
from design.adoption.waves import Wave, WaveMaker
from design.fiber.survey import FiberSurvey
from design.model import Carrier, Client, Path, Routing, Segment, Trunk
from design.options import DesignOptions
from design.technology.transparent.cards.card_list import stands
from design.technology.transparent.trunk_routes import routes_of, segment_of
from inventory.catalog import Mode
from inventory.circuits import RunningCircuit
from inventory.report import listed


class _Bundle(NamedTuple):
    """Names the riders that may share carriers. A trunk has only one path of each kind."""

    working: Way
    protect: Way | None
    is_protect: bool


_Lights = list[list[Light]]  # of one path of a trunk, by segment


def running_trunks(
    survey: FiberSurvey,
    options: DesignOptions,
    circuits: Sequence[RunningCircuit],
    live: Iterable[Trunk],
    remarks: Remarks,
) -> tuple[Routing, set[str]]:
    """Return the routing of a sheet's circuits, and the nodes that light passes through."""
    network = survey.network
    lines = RunningLines(network)
    reader = RiderReader(network, remarks)
    carried = []
    for circuit in circuits:
        if circuit.working and (why := reader.why_not_carried(network.demands[circuit.demand])):
            remarks.obstacle(circuit, why)
        else:
            carried.append(circuit)
    held, passed = held_paths(survey, carried, remarks)
    riders = [list(reader.riders(circuit)) for circuit in held]
    passed = _still_passed(lines, reader, chain(*riders), passed)
    maker = WaveMaker(network, lines, passed, live, remarks)
    waves = maker.waves(_bundles(riders))
    _part_carriers_of_two_trunks(maker, waves.values(), remarks)

    def lights_of(waves: Sequence[Wave]) -> _Lights:
        segments = maker.segments(waves) if waves else []
        return [[Light(wave, hops) for wave in waves] for hops in segments]

    by_trunk = [(lights_of(working), lights_of(backup)) for working, backup in _by_trunk(waves)]
    lights = [one for paths in by_trunk for path in paths for segment in path for one in segment]
    spectrum = Spectrum(survey, lights, remarks)
    spectrum.narrow_assumed_modes()
    spectrum.assign()
    lines.settle({(light.wave.mode, light.hops): None for light in lights})
    runs = {hop.run: None for light in lights for hop in light.hops}
    assumed = set(filter(lines.has_assumed_amplifiers, runs))
    for light in lights:
        if any(hop.run in assumed for hop in light.hops):
            for name in light.wave.demands:
                remarks.assume(name, "amplifiers")

    first_pairs = spectrum.first_pairs()
    trunks = tuple(_trunk(*paths, first_pairs, network.catalog.has_cards) for paths in by_trunk)
    systems = tuple(lines.system(run, pairs) for run, pairs in spectrum.pairs_used().items())
    return Routing(routes_of(network, options, trunks), systems=systems, trunks=trunks), passed


def _still_passed(
    lines: RunningLines, reader: RiderReader, riders: Iterable[Rider], passed: set[str]
) -> set[str]:
    """Return the nodes that light passes, without the towns where it has to be regenerated."""
    ways: set[tuple[Way, tuple[Mode, ...] | None]] = set()
    for rider in riders:
        is_stated = rider.thz or rider.way.regenerators
        ways.add((rider.way, None if is_stated else tuple(reader.possible_modes(rider))))
    passed = set(passed)
    while towns := {
        town
        for way, modes in ways
        for hop in lines.hops(way.origin, way.links, passed)
        if (town := lines.town_to_regenerate_at(hop, modes))
    }:
        passed -= towns
    return passed


def _bundles(circuits: Sequence[list[Rider]]) -> dict[Hashable, list[Rider]]:
    """Sort riders into bundles. An unprotected circuit joins protected ones on its channel."""
    protect_ways: dict[tuple[Way, int | None], Way] = {}
    for working, *protect in circuits:
        if protect and working.channel:
            protect_ways.setdefault((working.way, working.channel), protect[0].way)
    bundles: defaultdict[Hashable, list[Rider]] = defaultdict(list)
    for riders in circuits:
        working = riders[0]
        protect_way = (
            riders[1].way if riders[1:] else protect_ways.get((working.way, working.channel))
        )
        for rider in riders:
            bundles[_Bundle(working.way, protect_way, rider.is_protect)].append(rider)
    return bundles


def _part_carriers_of_two_trunks(
    maker: WaveMaker, bundles: Iterable[list[Wave]], remarks: Remarks
) -> None:
    """Assume another channel where one carrier in the field would belong to two trunks.

    On its own channel, the second half of that carrier would be reported as a clash.
    """
    waves = [(number, wave) for number, waves in enumerate(bundles) for wave in waves if wave.thz]
    waves.sort(key=lambda one: next(iter(one[1].load)).is_protect)
    firsts: dict[tuple[Path, int | None], tuple[int, Wave]] = {}
    for bundle, wave in waves:
        channel = next(iter(wave.load)).channel
        first_bundle, first = firsts.setdefault((wave.way.links, channel), (bundle, wave))
        if first_bundle == bundle or not set(first.demands).isdisjoint(wave.demands):
            continue
        if first.card == wave.card and maker.holds(first.card, first.mode, first.load | wave.load):
            for rider in wave.load:
                remarks.note(
                    rider.circuit,
                    f"Its {rider.path_name} shares the carrier at {wave.thz:.7g} THz with "
                    f"{listed(first.demands)}, whose other path is not the same. A design cannot "
                    "hold that, so a carrier of its own is assumed, on another channel.",
                )
            wave.thz = None


def _by_trunk(waves: Mapping[Hashable, list[Wave]]) -> Iterator[tuple[list[Wave], list[Wave]]]:
    """Yield the working and protect waves of each set of circuits that carriers tie together."""
    every = [wave for bundle in waves.values() for wave in bundle]
    graph: nx.Graph[str] = nx.Graph()
    for wave in every:
        graph.add_nodes_from(wave.demands)
        graph.add_edges_from(pairwise(wave.demands))
    trunk_of = {name: n for n, names in enumerate(nx.connected_components(graph)) for name in names}
    trunks: defaultdict[int, tuple[list[Wave], list[Wave]]] = defaultdict(lambda: ([], []))
    for wave in every:
        rider = next(iter(wave.load))
        trunks[trunk_of[rider.demand.name]][rider.is_protect].append(wave)
    yield from trunks.values()


def _trunk(
    working: _Lights, backup: _Lights, first_pairs: Mapping[tuple[Path, str], int], has_cards: bool
) -> Trunk:
    def segments(path: _Lights) -> Iterator[Segment]:
        for number, lights in enumerate(path):
            hops = lights[0].hops
            regenerates = number > 0, number + 1 < len(path)
            carriers = [_carrier(one, regenerates, first_pairs, has_cards) for one in lights]
            links = tuple(link for hop in hops for link in hop.links)
            yield segment_of(links, carriers, hops[-1].to_hut)

    way = working[0][0].wave.way
    demands = {name: None for light in working[0] for name in light.wave.demands}
    protected = {name for light in backup[0] for name in light.wave.demands} if backup else demands
    return Trunk(
        tuple(demands),
        way.origin,
        way.destination,
        tuple(segments(working)),
        tuple(segments(backup)),
        dedicated=bool(backup),
        unprotected=tuple(name for name in demands if name not in protected),
    )


def _carrier(
    light: Light,
    regenerates: Collection[bool],
    first_pairs: Mapping[tuple[Path, str], int],
    has_cards: bool,
) -> Carrier:
    """Return a light's carrier. `regenerates` says, for each of its ends, whether it does."""
    wave = light.wave
    pairs = tuple(first_pairs[h.run, link] + light.pairs[h] for h in light.hops for link in h.links)
    if not has_cards:
        return Carrier(light.slot, pairs, wave.mode.name)
    parts = tuple(wave.card.name if stands(wave.card, in_shelf) else "" for in_shelf in regenerates)
    clients = tuple(Client(rider.demand.name, gbps) for rider, gbps in wave.load.items())
    return Carrier(light.slot, pairs, wave.mode.name, parts, clients)
