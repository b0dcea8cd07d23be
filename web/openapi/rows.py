"""The rows of the API's tables.

A table's columns are read from the function that makes it, by making it with no rows. A column has
the type of the record's field of that name. Without one it is a number or a text, or null, unless
its type is given here.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import fiberloom
from availability.diagnosis.notice import Effect
from cypher.querying.outline import LabelSchema, RelationshipSchema
from design import model as designs
from design.reports.systems import SiteRole, SystemSite
from fiberloom.jobs import records as jobs
from fiberloom.multiyear import model as plans
from fiberloom.multiyear.reports import comparison, one_page
from inventory import catalog
from inventory.custom import MARK
from inventory.items import ITEM_TYPES, PLURALS
from inventory.model import Network, SiteKind
from web import loading
from web.openapi import answers
from web.openapi.shapes import Shape, members_of, noted, optional, record
from web.tables import check, downtime, handover, notice, trunks
from web.tables import design as of_design
from web.tables import inventory as of_inventory
from web.tables import plans as of_plans
from web.tables.catalog import catalog_tables
from web.tables.table import Column, Table
from web.views.audit import findings_table
from web.views.compare import _figures_table
from web.views.jobs import jobs_table

_CUSTOM_FIELDS = {f"^{MARK}": {"type": ["string", "null"]}}

_Names = list[str]
_Verdict = Literal["met", "missed"] | None
_Path = Literal["working", "backup"]


@dataclass(frozen=True, slots=True)
class Rows:
    """A table, as `?table=` names it, and the shape of one of its rows."""

    key: str
    shape: Shape


def rows(
    title: str,
    table: Table,
    source: Shape = None,
    /,
    *,
    sometimes: str = "",
    patterns: Mapping[str, object] | None = None,
    **types: Shape,
) -> Rows:
    """Describe a table whose rows come from records of the type `source`.

    `sometimes` names the columns that it may lack, and `patterns` those whose names vary.
    """
    known = (members_of(source) if source else {}) | types
    members = {}
    for column in table.columns:
        kind = known.get(column.key, float | None if column.numeric else str | None)
        members[column.key] = noted(kind, column.label and f"{column.label}.")
    members |= optional({key: members.get(key) or known[key] for key in sometimes.split()})
    about = f"A row of the table `{table.key}`."
    keywords = {"patternProperties": patterns} if patterns else {}
    return Rows(table.key, record(title, about, members, **keywords))


def _listed(key: str, columns: str) -> Table:
    """Return the outline of a table that cannot be made without data."""
    return Table(key, "", [Column(column, "") for column in columns.split()], [])


class _NoInventory(loading.Inventory):
    network = Network("")


_NETWORK = _NoInventory.network
_DESIGN = loading.Plan(
    designs.Design("", 0, fiberloom.DesignOptions(), 0, (), (), ()), _NoInventory("", 0)
)

# Networks

NETWORKS = rows(
    "NetworkRow",
    _listed("networks", "name nodes links huts demands length_km wavelengths designs updated"),
    fiberloom.NetworkSummary,
)
_RELATED: dict[str, dict[str, Shape]] = {
    "node": {"links": int, "demands": int},
    "link": {"huts": int},
    "hut": {"links": _Names, "km": list[float]},
    "equipment": {"link": str | None},
    "risk_group": {"links": _Names},
}
ITEMS = {
    plural: rows(
        f"{kind.title().replace('_', '')}Row",
        of_inventory.items_table(_NETWORK, kind),
        ITEM_TYPES[kind],
        patterns=_CUSTOM_FIELDS,
        **_RELATED.get(kind, {}),
    )
    for kind, plural in PLURALS.items()
}
CHANGES = rows("ChangeRow", of_inventory.changes_table([], _NETWORK), fiberloom.Change)
PREVIEWED_CHANGES = rows("PreviewedChangeRow", of_inventory.changes_table([]), fiberloom.Change)
_CATALOG = {table.key: table for table in catalog_tables(_NETWORK)}
CATALOG = (
    rows("ModuleRow", _CATALOG["modules"], catalog.Module),
    rows("ReachRow", _CATALOG["reaches"], catalog.Reach),
    rows("FailureRow", _CATALOG["failures"], catalog.Reliability, component=str),
    rows("ModeRow", _CATALOG["modes"], catalog.Mode),
    rows("AmplifierRow", _CATALOG["amplifiers"], catalog.Amplifier),
    rows("FiberTypeRow", _CATALOG["fiber_types"], catalog.FiberType),
    rows("PartRow", _CATALOG["parts"], answers.PriceListPart),
    rows("SettingRow", _CATALOG["settings"], value=float | str),
)
_NO_FINDING = fiberloom.CheckResult("", 0, ())
CHECK = (
    rows(
        "FindingRow",
        check.findings_table(_NETWORK, _NO_FINDING),
        answers.Finding,
        level=Literal["fault", "warning"],
        cures=_Names,
        items=_Names,
    ),
    rows("RiskRow", check.risks_table(_NETWORK, _NO_FINDING), fiberloom.Risk, cures=_Names),
    rows(
        "LiveRiskRow",
        check.live_risks_table(_NETWORK, _NO_FINDING),
        count=int,
        demands=_Names,
        cures=_Names,
    ),
)
AUDIT_FINDINGS = rows(
    "AuditFindingRow", findings_table("", []), fiberloom.AuditFinding, number=int, shared=_Names
)
_WEIGHED: dict[str, Shape] = {
    f"{figure}_{side}": float | None
    for figure in ("total_cost", "exposed_gbps", "downtime_min", "latency_ms")
    for side in ("with_it", "without_it")
}
OFFERS = (
    rows(
        "OfferRow",
        _listed("offers", f"link verdict {' '.join(_WEIGHED)} saving within_gap message"),
        fiberloom.Offer,
        **_WEIGHED,
    ),
    rows(
        "ProposalRow",
        _listed("proposals", "source target straight_km removed_share protected_gbps"),
        fiberloom.ProposedRoute,
    ),
)
ADOPTION = (
    rows("RowNoteRow", _listed("notes", "file row circuit message"), fiberloom.RowNote),
    rows("CircuitChangeRow", _listed("circuits", "circuit change what before after")),
    rows("UnitsRow", _listed("equipment", "site link article quantity state"), quantity=int),
)

# Designs

DESIGNS = rows("DesignRow", of_inventory.designs_table([]), fiberloom.DesignSummary, state=_Names)
COSTS = rows("CostRow", of_design.costs_table(_DESIGN.design), kind=str, cost=float, share=float)
DEMANDS = rows(
    "DesignDemandRow",
    of_design.demands_table(_DESIGN, []),
    designs.DemandPlan,
    origin=str,
    destination=str,
    wavelengths=int,
    breaches=str | None,
    carried=bool,
    target=_Verdict,
    limit=_Verdict,
    trunk=int | None,
)
ROUTES = rows(
    "RouteRow",
    of_design.table_of_routes(_DESIGN, []),
    role=_Path,
    wavelengths=int,
    links=_Names,
    nodes=_Names,
    regenerators=_Names,
)
LINKS = rows(
    "DesignLinkRow",
    of_design.links_table(_DESIGN),
    designs.LinkPlan,
    amplifier_huts=int,
    regenerator_huts=int,
    pairs_lit=int,
    fiber_pairs=int | None,
)
SYSTEMS = rows(
    "SystemRow",
    of_design.systems_table(_DESIGN),
    designs.System,
    system=int,
    amplifier_sites=int,
    regenerator_sites=int,
    passed_through=_Names,
)
SITES_OF_SYSTEM = rows("SystemSiteRow", _listed("sites", "site site_kind role km"), SystemSite)
SITES = rows("SiteRow", of_design.sites_table(_DESIGN), site=str, site_kind=SiteKind, role=SiteRole)
ROOM = rows("RoomRow", of_design.room_table(_DESIGN), answers.DesignSiteLoad)
JUNCTIONS = rows(
    "JunctionRow",
    of_design.junctions_table(_DESIGN),
    role=SiteRole,
    links=_Names,
    fiber_pairs=int,
    system=int,
)
EXPOSED = rows("ExposedRow", of_design.exposed_table(_DESIGN, []), fiberloom.Risk)
BOM = rows("BomRow", of_design.bom_table(_DESIGN, []), fiberloom.BomLine, role=SiteRole | None)
BOM_TOTALS = rows("BomTotalRow", of_design.order_table(_DESIGN), fiberloom.BomTotal)
DETOURS = rows("DetourRow", _listed("detours", "path wavelengths around"), designs.Detour)
TRUNKS = rows(
    "TrunkRow",
    trunks.trunks_table(_DESIGN),
    trunk=int,
    demands=_Names,
    backup=Literal["dedicated", "shared", "none"],
    working_modes=_Names,
    backup_modes=_Names,
    working_regenerators=_Names,
    backup_regenerators=_Names,
)
SEGMENTS = rows(
    "SegmentRow",
    trunks.segments_table(_DESIGN, []),
    designs.Segment,
    trunk=int,
    role=_Path,
    segment=int,
    carriers=int,
    slots=list[int],
)
SPANS = rows("SpanRow", trunks.spans_table(_DESIGN, []), role=_Path, segment=int)
CARRIERS_OF_TRUNK = rows(
    "TrunkCarrierRow",
    trunks.cards_table(_DESIGN, []),
    role=_Path,
    segment=int,
    parts=_Names,
    demands=_Names,
)
CARRIERS_OF_LINK = rows(
    "LinkCarrierRow",
    trunks.carriers_table(_DESIGN, []),
    pair=int,
    slot=int,
    last_slot=int,
    trunk=int,
    demands=_Names,
)
ROADMS = rows(
    "RoadmRow",
    trunks.nodes_table(_DESIGN),
    designs.NodePlan,
    roadm_degrees=int,
    regenerated_working=int,
    regenerated_backup=int,
    parts=_Names,
)
_ORDER, _TO_BUY = handover.order_tables([], "")
ORDER = (
    rows("OrderLineRow", _TO_BUY, fiberloom.OrderLine),
    rows("OrderTotalRow", _ORDER, fiberloom.OrderTotal),
)
QUOTED_ROUTES = rows(
    "QuotedPathRow",
    _listed("routes", "role wavelengths km ms way sites links segments"),
    fiberloom.QuotedPath,
    sometimes="circuit",
    circuit=int,
    segments=str | None,
)
HEADROOM = rows(
    "HeadroomRow",
    handover.headroom_table(fiberloom.Headroom("", "wavelengths", "", ())),
    fiberloom.LinkHeadroom,
)
DOWNTIME = rows(
    "DowntimeRow",
    downtime.report_table(_DESIGN),
    fiberloom.DemandAvailability,
    status=designs.Status,
    target=_Verdict,
)
CAUSES = rows("CauseRow", _listed("causes", "kind name role share"), fiberloom.Cause)
_NO_FAILURE = fiberloom.WhatIf("", (), (), {})
WHAT_IF = (
    rows(
        "FateRow",
        _listed(
            "fates", "name status wavelengths wavelengths_lost reason exposed_because exposed_to"
        ),
        fiberloom.DemandFate,
    ),
    rows("NoticeRow", notice.notice_table(_NO_FAILURE), patterns=_CUSTOM_FIELDS, effect=Effect),
    rows("NoticeGroupRow", notice.groups_table(_NO_FAILURE, "effect"), fiberloom.NoticeGroup),
)
COMPARISON = (
    rows(
        "DesignFiguresRow",
        _figures_table([], horizon=1),
        fiberloom.DesignFigures,
        sometimes="yearly_cost total_cost horizon watts rack_units sites_over_room groomed parts",
        patterns={"_cost$": {"type": ["number", "null"]}},
        survive=_Names | None,
        parts=str | None,
    ),
    rows("MoveRow", _listed("moves", "id kind name role before after")),
)

# Plans and jobs

PLANS = rows("PlanRow", of_plans.plans_table([], ""), plans.Plan, years=str, short=int)
_NO_PLAN = plans.Plan("", 0, fiberloom.DesignOptions(), plans.PlanRates(), "", (), 0, 0)
PLAN = (
    rows(
        "YearRow",
        of_plans.years_table(_NO_PLAN, None),
        plans.PlanYear,
        unrouted_gbps=float | None,
        short=int | None,
    ),
    rows("ShortageRow", of_plans.shortages_table(_NO_PLAN), plans.Shortage),
)
_FIGURES, _YEARS = of_plans.comparison_tables(comparison.PlanComparison((), (), True, ()))
PLAN_COMPARISON = (
    rows("PlanFiguresRow", _FIGURES, comparison.PlanFigures, currency=str | None),
    rows("PlanYearRow", _YEARS, one_page.PageYear, plan=str),
)
JOBS = rows("JobRow", jobs_table([]), jobs.Job, new_finding_count=int | None)
JOB = (
    rows("LogRow", _listed("log", "time text"), jobs.LogLine),
    rows(
        "PurchaseRow",
        _listed("to_buy", "kind part size quantity beyond_previous cost"),
        jobs.Purchase,
    ),
    AUDIT_FINDINGS,
)
SCHEDULES = rows(
    "ScheduleRow", _listed("schedules", "id network cron timezone next_run last_job"), jobs.Schedule
)

# The graph

GRAPH = (
    rows("LabelRow", _listed("labels", "label count properties"), LabelSchema, label=str),
    rows(
        "RelationshipRow",
        _listed("relationships", "start type end count properties"),
        RelationshipSchema,
    ),
)
