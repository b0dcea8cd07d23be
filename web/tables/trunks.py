"""The tables that only a transparent design has."""

from collections.abc import Callable, Iterable, Sequence

from design.technology.registry import TECHNOLOGIES
from design.technology.transparent.reports import records
from design.technology.transparent.reports.carriers import carrier_records, thz_text
from design.technology.transparent.reports.segments import ROLES, Leg
from design.technology.transparent.reports.spectrum import CarrierOnLink
from design.technology.transparent.trunk_routes import links_of
from web import formats
from web.loading import Plan
from web.tables.design import table_of_routes
from web.tables.links import to_planned, to_trunk
from web.tables.table import Column, Row, Table, numbers

_ENDS = (Column("from", "From", facet=True), Column("to", "To", facet=True))
_PATH = Column("role", "Path", str.capitalize, facet=True)
_MODE = Column("mode", "Mode", facet=True)


def trunks_table(plan: Plan) -> Table:
    columns = [
        _trunk(plan),
        *_ENDS,
        numbers("gbps", "Gb/s"),
        numbers("margin_db", "Thinnest margin (dB)", formats.hundredths),
        numbers("working_km", "Working (km)"),
        Column("working_modes", "Modes", facet=True),
        Column("working_regenerators", "Regenerated at", optional=True),
        Column("backup", "Backup", str.capitalize, facet=True),
        numbers("backup_km", "Backup (km)", optional=True),
        Column("backup_modes", "Backup's modes", on_page=False),
        Column("backup_regenerators", "Backup regenerated at", on_page=False),
        _demands(plan),
    ]
    rows = list(records.trunk_records(plan.network, plan.design, plan.legs))
    return Table("trunks", "Trunks", columns, rows, _why_empty(plan, "trunks", "trunks"))


def paths_table(plan: Plan, number: int) -> Table:
    """Return the working path and the backup of one trunk."""
    network, trunk = plan.network, plan.design.trunks[number - 1]
    rows: list[Row] = []
    for role, segments in zip(ROLES, (trunk.working, trunk.backup), strict=True):
        if not segments:
            continue
        legs = [leg for leg in plan.legs_of(number) if leg.role == role]
        km = sum(leg.crossing.km for leg in legs)
        rows.append(
            {
                "role": role,
                "wavelengths": network.demands[trunk.demands[0]].wavelengths,
                "links": links_of(segments),
                "nodes": network.nodes_along(trunk.origin, links_of(segments)),
                "length_km": round(km, 6),
                "latency_ms": round(km * network.catalog.latency_ms_per_km, 6),
                "regenerators": [leg.start[1] for leg in legs[1:]],
            }
        )
    return table_of_routes(plan, rows)


def cards_table(plan: Plan, legs: Iterable[Leg]) -> Table:
    """Return each carrier of some legs, with its frequency, its cards and its clients."""
    columns = [
        _PATH,
        numbers("segment", "Segment"),
        *_ENDS,
        _MODE,
        numbers("thz", "THz", thz_text),
        Column("parts", "Cards", optional=True),
        numbers("gbps", "Gb/s in use", optional=True),
        Column("demands", "Demands", href=to_planned(plan.design.id, "demand"), optional=True),
    ]
    return Table("carriers", "Carriers", columns, list(carrier_records(legs)))


def segments_table(plan: Plan, legs: Iterable[Leg], title: str = "Segments") -> Table:
    columns = [
        _trunk(plan),
        _PATH,
        numbers("segment", "Segment"),
        *_ENDS,
        numbers("length_km", "Length (km)"),
        _MODE,
        numbers("carriers", "Carriers"),
        numbers("margin_db", "Margin (dB)", formats.hundredths),
        numbers("pmd_ps", "PMD (ps)", formats.tenths),
        Column("slots", "Lowest slots"),
        Column("links", "Links", on_page=False),
    ]
    rows = list(map(records.segment_record, legs))
    return Table("segments", title, columns, rows, _why_empty(plan, "segments", "segments"))


def spans_table(plan: Plan, legs: Iterable[Leg]) -> Table:
    columns = [
        _PATH,
        numbers("segment", "Segment"),
        *_ENDS,
        numbers("length_km", "Length (km)"),
        numbers("loss_db", "Loss (dB)", formats.tenths),
        numbers("launch_dbm", "Launch (dBm for 64 GBd)", formats.tenths),
        numbers("osnr_db", "OSNR after it (dB)", formats.hundredths),
        numbers("need_db", "Needed (dB)", formats.hundredths),
        _MODE,
    ]
    rows = [row for leg in legs for row in records.span_records(plan.network.catalog, leg)]
    return Table("spans", "Span by span", columns, rows)


def carriers_table(plan: Plan, held: Sequence[CarrierOnLink]) -> Table:
    columns = [
        numbers("pair", "Pair"),
        numbers("slot", "From slot"),
        numbers("last_slot", "To slot"),
        Column("use", "Use", str.capitalize, facet=True),
        _MODE,
        _trunk(plan),
        *_ENDS,
        _demands(plan),
        numbers("thz", "THz", thz_text),
    ]
    rows = [records.carrier_record(one) for one in held]
    return Table("carriers", "Carriers", columns, rows)


def nodes_table(plan: Plan) -> Table:
    columns = [
        Column("name", "Node", href=to_planned(plan.design.id, "node")),
        numbers("roadm_degrees", "ROADM degrees"),
        numbers("transponders", "Transponders"),
        numbers("spare_transponders", "Of which spare"),
        numbers("regenerated_working", "Working paths regenerated"),
        numbers("regenerated_backup", "Backup paths regenerated"),
        Column("parts", "Cards", optional=True),
    ]
    rows = records.node_records(plan.design, plan.legs)
    return Table("nodes", "Nodes with a ROADM", columns, rows, _why_empty(plan, "nodes", "ROADMs"))


def _trunk(plan: Plan) -> Column:
    return Column("trunk", "Trunk", href=to_trunk(plan.design.id))


def _demands(plan: Plan) -> Column:
    return Column("demands", "Demands", href=to_planned(plan.design.id, "demand"))


def _why_empty(plan: Plan, key: str, contents: str) -> str:
    """Say why a table has no rows. Its address answers for designs of any technology."""
    if key in plan.technology.reporting.extra_tables:
        return "Nothing is routed."
    owners = [name for name, other in TECHNOLOGIES.items() if key in other.reporting.extra_tables]
    return (
        f"This design is {plan.technology.name}, and only a {' or '.join(owners)} one has "
        f"{contents}."
    )


# By the keys in `Reporting.extra_tables`, each of which also names its view in web.views.trunks.
EXTRA_TABLES: dict[str, Callable[[Plan], Table]] = {
    "trunks": trunks_table,
    "segments": lambda plan: segments_table(plan, plan.legs),
    "nodes": nodes_table,
}
