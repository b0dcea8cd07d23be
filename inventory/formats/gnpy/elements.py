"""GNPy's JSON: elements, connected one way, in chains from one ROADM to the next."""

from collections import Counter, defaultdict
from dataclasses import replace

from fiberloom_common.errors import did_you_mean
from inventory.columns import PMD_UNITS
from inventory.custom import custom_of
from inventory.files.source import Source
from inventory.formats.attributes import plain_text
from inventory.formats.chains import joined
from inventory.formats.fields import Fields, json_fields, json_keys
from inventory.formats.gnpy.losses import Loss, read_fiber_loss, splice_loss, with_loss
from inventory.formats.gnpy.services import read_requests, site_name
from inventory.formats.gnpy.several import add_topology
from inventory.formats.topology import (
    in_pairing_order,
    require_content,
    require_size,
    without_null_island,
)
from inventory.importing.sketch import Sketch, SketchHut, SketchLink, SketchNode
from inventory.items import Record
from inventory.report import quoted
from inventory.spelling import Speller
from inventory.tables.table import UNREAD, scaled

_ENDS = ("Roadm", "Transceiver")
_FIBERS = ("Fiber", "RamanFiber")
_AMPLIFIERS = ("Edfa", "Multiband_amplifier")
_TYPES = (*_ENDS, *_FIBERS, *_AMPLIFIERS, "Fused")
_UNIT_KM = {"km": 1.0, "m": 0.001}
_MODULE = "gnpy-"  # the YANG form wraps the document in its module's name


def detect(source: Source) -> bool:
    keys = json_keys(source)
    return any(
        key in ("elements", "connections", "path-request") or key.startswith(_MODULE)
        for key in keys
    )


def read(source: Source, sketch: Sketch) -> None:
    document = json_fields(source)
    if wrapper := next((key for key in document.values if key.startswith(_MODULE)), None):
        document = document.child(wrapper)
    parts = [document.values.get(part) for part in ("elements", "path-request")]
    require_content(source, any(parts), "GNPy elements or path-request")
    count = sum(len(part) for part in parts if isinstance(part, list))
    require_size(source, count, "elements and requests")
    if document.has("elements"):
        _Topology(document, sketch).read()
    read_requests(document, sketch)


class _Topology:
    def __init__(self, document: Fields, sketch: Sketch) -> None:
        self.document, self.sketch, self.report = document, sketch, sketch.report
        self.elements: dict[str, Fields] = {}
        self.types: dict[str, str] = {}
        self.following: dict[str, dict[str, None]] = defaultdict(dict)
        self.hut_places: dict[str, tuple[float | None, float | None]] = {}
        self.walked: set[str] = set()

    def read(self) -> None:
        self.read_elements()
        self.read_connections()
        ends = [uid for uid, kind in self.types.items() if kind in _ENDS]
        walks = (self.walk(uid, step) for uid in ends for step in self.following[uid])
        chains = list(filter(None, walks))
        homes = self.homes(chains)
        nodes, keys = self.nodes(ends, homes)
        links = [
            self.link(chain, keys[chain[0]], keys[chain[-1]])
            for chain in chains
            if keys[chain[0]] != keys[chain[-1]] or self.has_fiber(chain)
        ]
        self.compare_directions(links)
        add_topology(nodes, in_pairing_order(links), self.sketch)
        for uid, kind in self.types.items():
            if kind not in _ENDS and uid not in self.walked:
                self.report.warn("Elements that no ROADM leads to were left out", uid)

    def read_elements(self) -> None:
        for element in self.document.children("elements", "Element"):
            uid = element.text("uid", required=True)
            element = element.called(uid)
            kind = element.text("type", required=True)
            if kind and kind not in _TYPES:
                hint = did_you_mean(kind, _TYPES) or f"Choose from: {', '.join(_TYPES)}."
                element.fault(f"the type {quoted(kind)} is unknown", hint)
            if uid in self.elements:
                element.fault("another element has this uid", "Rename or remove one.")
            elif uid:
                self.elements[uid], self.types[uid] = element, kind

    def read_connections(self) -> None:
        speller = Speller(self.elements)
        if not self.document.values.get("connections"):
            self.document.fault("there are no connections", "List them, from_node to to_node.")
        for connection in self.document.children("connections", "Connection"):
            start, end = (connection.text(side, True) for side in ("from_node", "to_node"))
            unknown = [uid for uid in (start, end) if uid not in self.elements]
            for uid in filter(None, unknown):
                connection.fault(f"there is no element {quoted(uid)}", speller.hint(uid))
            if not unknown:
                self.following[start][end] = None

    def walk(self, start: str, step: str) -> list[str]:
        """The elements up to the next ROADM or transceiver; none after a fault."""
        chain = [start, step]
        while self.types[uid := chain[-1]] not in _ENDS:
            onward = list(self.following[uid])
            met_before = uid in self.walked
            self.walked.add(uid)
            if met_before or len(onward) != 1:
                leads = f"it leads to {len(onward) or 'no'} elements"
                remedy = "Connect it from one element and to one; only a ROADM may branch."
                self.elements[uid].fault(
                    "several elements lead to it" if met_before else leads, remedy
                )
                return []
            chain.append(onward[0])
        return chain

    def has_fiber(self, chain: list[str]) -> bool:
        return any(self.types[uid] in _FIBERS for uid in chain)

    def homes(self, chains: list[list[str]]) -> dict[str, str]:
        """The ROADM of each transceiver that is joined to one without fiber."""
        homes = {}
        for chain in chains:
            by_type = {self.types[uid]: uid for uid in (chain[0], chain[-1])}
            if len(by_type) == 2 and not self.has_fiber(chain):
                homes[by_type["Transceiver"]] = by_type["Roadm"]
        return homes

    def nodes(
        self, ends: list[str], homes: dict[str, str]
    ) -> tuple[list[SketchNode], dict[str, str]]:
        """Return the nodes, and the key of the node of each ROADM and transceiver."""
        sites = [uid for uid in ends if uid not in homes]
        wanted = Counter(map(site_name, sites))
        nodes = {}
        for uid in sites:
            city, lat, lon = self.location(uid)
            key = site_name(uid) if wanted[site_name(uid)] == 1 else uid
            nodes[uid] = SketchNode(key, self.document.place, city, lat, lon, others=self.kept(uid))
        for transceiver, roadm in homes.items():
            nodes[roadm].aliases = (*nodes[roadm].aliases, site_name(transceiver))
        keys = {uid: nodes[homes.get(uid, uid)].key for uid in ends}
        return without_null_island(list(nodes.values()), self.report), keys

    def location(self, uid: str) -> tuple[str, float | None, float | None]:
        location = self.elements[uid].child("metadata").child("location")
        return location.text("city"), location.degrees("latitude"), location.degrees("longitude")

    def kept(self, uid: str) -> Record:
        """As the fields that the workbook's columns give."""
        element = self.elements[uid]
        if self.types[uid] in _FIBERS:
            variety = plain_text(element.values.get("type_variety"))
            return {"fiber_type": variety} if variety else {}
        location = element.child("metadata").child("location").values
        return {"custom": custom_of([("region", plain_text(location.get("region")))])}

    def link(self, chain: list[str], start: str, end: str) -> SketchLink:
        link = SketchLink(start, end, self.document.place, one_way=True)
        if not self.has_fiber(chain):
            return link
        inner = chain[1:-1]
        spans = [self.span(uid, end) for uid in inner]
        huts = {uid: self.hut(uid) for uid in inner if self.types[uid] in _AMPLIFIERS}
        link = joined([replace(link, length_km=0), *spans], huts, self.report)
        losses = [self.loss(span) for span in spans if self.types[span.source] not in _AMPLIFIERS]
        return with_loss(replace(link, huts=self.named_once(link)), losses, self.report)

    def loss(self, span: SketchLink) -> Loss:
        params = self.elements[span.source].child("params")
        if self.types[span.source] in _FIBERS:
            return read_fiber_loss(params, span.length_km or 0)
        return splice_loss(params.number("loss"))

    def span(self, uid: str, end: str) -> SketchLink:
        """An element as a piece of its link. Only fiber has any length."""
        span = SketchLink(uid, end, self.document.place, length_km=0)
        if self.types[uid] not in _FIBERS:
            return span
        params = self.elements[uid].child("params")
        length, unit = params.number("length"), params.text("length_units")
        if not unit:
            self.report.warn("Fibers without length_units were read in km", uid)
        if length is None or length < 0 or (unit and unit not in _UNIT_KM):
            remedy = "Give params.length, above 0, and length_units of km or m."
            params.fault("it has no length that can be read", remedy)
            length = UNREAD
        pmd = params.number("pmd_coef")
        dpmd = None if pmd is None else scaled(pmd, PMD_UNITS["ssqrtm"])
        return replace(
            span, length_km=length * _UNIT_KM.get(unit, 1), dpmd=dpmd, others=self.kept(uid)
        )

    def hut(self, uid: str) -> SketchHut:
        city, lat, lon = self.location(uid)
        lat, lon = (None, None) if (lat, lon) == (0, 0) else (lat, lon)
        return SketchHut(city, 0, lat, lon, self.kept(uid))

    def named_once(self, link: SketchLink) -> list[SketchHut]:
        """A city names a hut only if it is one place; the others are named by link and km."""
        times = Counter(hut.name for hut in link.huts)
        return [
            hut
            if self.hut_places.setdefault(hut.name, (hut.lat, hut.lon)) == (hut.lat, hut.lon)
            and times[hut.name] == 1
            else replace(hut, name="")
            for hut in link.huts
        ]

    def compare_directions(self, links: list[SketchLink]) -> None:
        huts: Counter[tuple[str, str]] = Counter()
        for link in links:
            huts[link.source, link.target] += len(link.huts)
        for (start, end), count in huts.items():
            if count > huts.get((end, start), count):
                text = "The two directions have different huts, and only one direction's were kept"
                self.report.warn(text, f"{start}-{end}")
