"""The rows of a transparent design's tables, for commands, pages and workbooks."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from design.model import Design
from design.technology.reporting import Record
from design.technology.transparent.labels import GBPS
from design.technology.transparent.reports.segments import Leg, regenerations
from design.technology.transparent.reports.spectrum import CarrierOnLink
from design.technology.transparent.walk import osnr_profile
from inventory.catalog import Catalog
from inventory.model import Network


def trunk_records(network: Network, design: Design, legs: Iterable[Leg]) -> Iterator[Record]:
    """Yield a row for each trunk, from all the legs of a design."""
    for number, group in groupby(legs, attrgetter("trunk")):
        trunk = design.trunks[number - 1]
        trunk_legs = list(group)
        working = [leg for leg in trunk_legs if leg.role == "working"]
        backup = [leg for leg in trunk_legs if leg.role == "backup"]
        kind_of_backup = "dedicated" if trunk.dedicated else "shared"
        yield {
            "trunk": number,
            "from": trunk.origin,
            "to": trunk.destination,
            "demands": trunk.demands,
            "gbps": GBPS.total(network, trunk.demands),
            "backup": kind_of_backup if backup else "none",
            "working_km": round(sum(leg.crossing.km for leg in working), 3),
            "backup_km": round(sum(leg.crossing.km for leg in backup), 3) if backup else None,
            "working_modes": [leg.mode.name for leg in working],
            "backup_modes": [leg.mode.name for leg in backup],
            "working_regenerators": [leg.start[1] for leg in working[1:]],
            "backup_regenerators": [leg.start[1] for leg in backup[1:]],
            "margin_db": min(leg.segment.margin_db for leg in trunk_legs),
        }


def segment_record(leg: Leg) -> Record:
    """Return the row of one segment."""
    segment = leg.segment
    return {
        "trunk": leg.trunk,
        "role": leg.role,
        "segment": leg.number,
        "from": leg.start[1],
        "to": leg.end[1],
        "length_km": round(leg.crossing.km, 3),
        "mode": segment.mode,
        "carriers": len(segment.carriers),
        "margin_db": segment.margin_db,
        "pmd_ps": leg.crossing.pmd_ps,
        "slots": [carrier.slot for carrier in segment.carriers],
        "links": segment.links,
    }


def span_records(catalog: Catalog, leg: Leg) -> Iterator[Record]:
    """Yield a row for each span of a segment, with the OSNR at its end."""
    for reading in osnr_profile(catalog, leg.crossing):
        yield {
            "role": leg.role,
            "segment": leg.number,
            "from": reading.near.site,
            "to": reading.far.site,
            "length_km": round(reading.span.km, 3),
            "loss_db": reading.span.loss_db,
            "launch_dbm": reading.launch_dbm,
            "osnr_db": reading.osnr_db,
            "mode": leg.mode.name,
            "need_db": leg.mode.osnr_db + leg.crossing.penalty_db + catalog.margin_db,
        }


def carrier_record(carrier: CarrierOnLink) -> Record:
    """Return the row of one carrier in the table of a link."""
    leg = carrier.leg
    return {
        "pair": carrier.pair,
        "slot": carrier.slot,
        "last_slot": carrier.last_slot,
        "use": leg.use,
        "mode": leg.segment.mode_of(carrier.carrier),
        "trunk": leg.trunk,
        "from": leg.start[1],
        "to": leg.end[1],
        "demands": tuple(client.demand for client in carrier.carrier.clients) or leg.demands,
        "thz": carrier.carrier.thz,
    }


def node_records(design: Design, legs: Sequence[Leg]) -> list[Record]:
    """Return a row for each node that has a ROADM."""
    pools = {node.name: node for node in design.nodes}
    paths = regenerations(legs)
    degrees = Counter[str]()
    for item in design.equipment:
        if (item.kind, item.site_kind) == ("roadm_degree", "node"):
            degrees[item.site] += item.quantity
    return [
        {
            "name": name,
            "roadm_degrees": degrees[name],
            "transponders": pools[name].transponders if name in pools else 0,
            "spare_transponders": pools[name].spare_transponders if name in pools else 0,
            "regenerated_working": paths.get(("node", name), Counter())["working"],
            "regenerated_backup": paths.get(("node", name), Counter())["backup"],
            "parts": [f"{n:,} x {part or 'unnamed'}" for part, n in pools[name].parts.items()]
            if name in pools
            else [],
        }
        for name in sorted(degrees)
    ]
