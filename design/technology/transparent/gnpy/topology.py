"""The lit fiber as GNPy's elements: a line of amplifiers and spans each way, for every pair."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from design.model import Stop
from design.technology.transparent import noise
from design.technology.transparent.gnpy.equipment import EquipmentLibrary, Json, pmd_coefficient
from design.technology.transparent.gnpy.gains import AmplifierSetting, amplifier_settings
from design.technology.transparent.lines import Glass, Place, Section, place_of
from inventory.model import Network

_LitPair = tuple[Place, Place, tuple[str, ...], tuple[int, ...]]  # its ends, links and pairs


class _Terminal(NamedTuple):
    """The uids of the two elements at a place where light can end."""

    transceiver: str
    roadm: str


class GnpyTopology:
    """The content of `topology.json`. It grows with the fiber pairs that carriers ask for."""

    def __init__(self, network: Network, library: EquipmentLibrary) -> None:
        self._network = network
        self._library = library
        self._elements: dict[str, Json] = {}  # by uid
        self._connections: list[tuple[str, str]] = []
        self._terminals: dict[Place, _Terminal] = {}
        self._hops: dict[_LitPair, list[str]] = {}
        self._pairs_between = Counter[frozenset[str]]()  # by two ROADMs
        self._settings: dict[tuple[noise.Span, ...], list[AmplifierSetting]] = {}

    def json(self) -> Json:
        return {
            "network_name": self._network.name,
            "elements": list(self._elements.values()),
            "connections": [{"from_node": near, "to_node": far} for near, far in self._connections],
        }

    def transceiver(self, stop: Stop) -> str:
        """Return the uid of the transceiver at a stop."""
        return self._terminal(stop).transceiver

    def hops(self, section: Section, pairs: tuple[int, ...]) -> list[str]:
        """Return the elements that a request must name, to cross a section on these pairs."""
        start = place_of(section.start)
        end = place_of(section.end)
        forward = start, end, section.links, pairs
        if forward not in self._hops:
            backward = end, start, section.links[::-1], pairs[::-1]
            self._hops[forward], self._hops[backward] = self._add_pair(section, pairs)
        return self._hops[forward]

    def _add_pair(self, section: Section, pairs: tuple[int, ...]) -> tuple[list[str], list[str]]:
        """Add both fibers of a pair along a section, and return the hops there and those back."""
        near = self._terminal(section.start).roadm
        far = self._terminal(section.end).roadm
        name = f"{section.links[0]} pair {pairs[0]}"
        patch_there = []
        patch_back = []
        self._pairs_between[frozenset((near, far))] += 1
        if self._pairs_between[frozenset((near, far))] > 1:
            # GNPy takes the first line between two ROADMs as the way back of all of them. So each
            # further pair starts at a ROADM of its own, which adds neither loss nor noise.
            degree = self._add(f"degree {name} at {section.start.site}", "Roadm", section.start)
            patch_there.append(self._add_patch(near, degree))
            patch_back.append(self._add_patch(degree, near))
            near = degree
        dpmd = math.sqrt(section.pmd_ps2 / section.km) if section.km else 0
        stops, spans = section.stops, section.spans
        glass = section.span_glass or [()] * len(spans)
        there = self._add_line(name, near, far, stops, spans, glass, dpmd)
        glass_back = [pieces[::-1] for pieces in reversed(glass)]
        back = self._add_line(name, far, near, stops[::-1], spans[::-1], glass_back, dpmd)
        return [*patch_there, there], [back, *patch_back]

    def _add_patch(self, near: str, far: str) -> str:
        """Join two ROADMs in one direction without loss, and return the patch's uid."""
        uid = self._add(f"patch from {near} to {far}", "Fused", params={"loss": 0})
        self._connections += [(near, uid), (uid, far)]
        return uid

    def _add_line(
        self,
        pair_name: str,
        near: str,
        far: str,
        stops: tuple[Stop, ...],
        spans: tuple[noise.Span, ...],
        glass: Sequence[Glass],
        dpmd: float,
    ) -> str:
        """Add the amplifiers and spans from one ROADM to another. Return the first span's uid."""
        if spans not in self._settings:
            self._settings[spans] = amplifier_settings(self._network.catalog, spans)
        settings = self._settings[spans]  # by stop
        name = f"{pair_name} to {stops[-1].site}"
        booster = self._add_amplifier(name, stops[0], settings[0])
        after_booster = []
        for number, span in enumerate(spans, 1):
            fiber_name = f"fiber {name}, span {number}"
            after_booster += self._add_fibers(fiber_name, span, glass[number - 1], dpmd)
            after_booster.append(self._add_amplifier(name, stops[number], settings[number]))
        self._connections += pairwise([near, booster, *after_booster, far])
        return after_booster[0]

    def _add_amplifier(self, line_name: str, stop: Stop, setting: AmplifierSetting) -> str:
        operational = {
            "gain_target": round(
                setting.gain_db + (setting.pump.gain_db if setting.pump else 0), 4
            ),
            "tilt_target": 0,
            "out_voa": round(setting.attenuator_db, 2),
        }
        name = f"amplifier {line_name}, at {stop.site}"
        variety = self._library.add_amplifier(setting)
        return self._add(name, "Edfa", type_variety=variety, operational=operational)

    def _add_fibers(self, name: str, span: noise.Span, glass: Glass, dpmd: float) -> list[str]:
        """Add a span, as one fiber for each of its types in a row, and return their uids.

        As in the model, any loss beyond that of its glass lies at its far end.
        """
        db_per_km = noise.attenuation_db_per_km(self._network.catalog, span)
        pieces = glass or ((span.fiber, span.km),)
        uids: list[str] = []
        for number, (fiber, km) in enumerate(pieces, 1):
            further_db = span.loss_db - db_per_km * span.km if number == len(pieces) else 0
            params = {
                "length": max(round(km, 6), 1e-6),
                "length_units": "km",
                "loss_coef": round(db_per_km, 6),
                "con_in": 0,
                "con_out": abs(round(further_db, 2)),  # never -0.0
                "pmd_coef": pmd_coefficient(dpmd),
            }
            if uids:  # GNPy takes two fibers as one span only if a splice joins them
                uids.append(self._add(f"splice in {name}", "Fused", params={"loss": 0}))
            variety = self._library.add_fiber(fiber)
            uids.append(self._add(name, "Fiber", type_variety=variety, params=params))
        return uids

    def _terminal(self, stop: Stop) -> _Terminal:
        """Return the transceiver and the ROADM at a stop, which are added when first asked for."""
        place = place_of(stop)
        if place not in self._terminals:
            site, link = place
            name = f"{site} on {link}" if link else site
            transceiver = self._add(f"trx {name}", "Transceiver", stop)
            roadm = self._add(f"roadm {name}", "Roadm", stop)
            self._connections += [(transceiver, roadm), (roadm, transceiver)]
            self._terminals[place] = _Terminal(transceiver, roadm)
        return self._terminals[place]

    def _add(self, name: str, kind: str, stop: Stop | None = None, **fields: object) -> str:
        """Add an element, and return its uid: its name, with a number if that is taken."""
        uid = name
        number = 1
        while uid in self._elements:
            number += 1
            uid = f"{name} ({number})"
        if stop:
            fields["metadata"] = {"location": self._location(stop)}
        self._elements[uid] = {"uid": uid, "type": kind, **fields}
        return uid

    def _location(self, stop: Stop) -> Json:
        sites = self._network.huts if stop.site_kind == "hut" else self._network.nodes
        site = sites[stop.site]
        return {
            "city": stop.site,
            "region": "",
            "latitude": round(site.lat or 0, 6),
            "longitude": round(site.lon or 0, 6),
        }
