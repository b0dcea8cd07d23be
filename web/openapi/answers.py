"""The objects that the API answers with, where they are more than a dataclass as it stands.

Each says only how its `*_json` function departs from the dataclass, so a new field of the dataclass
is described without a change here.
"""

from dataclasses import fields
from typing import Any, Literal, NotRequired, TypedDict

import fiberloom
from design import model as designs
from design.reports.systems import SiteRole
from fiberloom.jobs import records as jobs
from fiberloom.multiyear import model as plans
from fiberloom_common.errors import Fault
from fiberloom_common.remedies import Remedy
from inventory import catalog, parts
from inventory import model as inventory
from inventory.changes import Action
from web.openapi.shapes import Shape, either, extends, noted, optional, record

_RATES = [f.name for f in fields(catalog.Catalog) if isinstance(f.default, catalog.Reliability)]


class Error(TypedDict):
    """Why a request was refused, or failed."""

    error: str  # in words for a person
    faults: list[Fault]  # each thing that is wrong with the input, and where it is
    remedies: list[Remedy]  # what the message advises, as data


# The inventory


@extends(inventory.Node)
class Node(TypedDict):
    """A site at which links end."""


@extends(inventory.Link, but="huts")
class Link(TypedDict):
    """Undirected fiber. `source` and `target` are the `from` and `to` of the files."""


@extends(inventory.Hut)
class Hut(TypedDict):
    """A site along a link, which can hold amplifiers and regenerators."""

    links: dict[str, float]  # its km along each link that passes it


@extends(inventory.RiskGroup)
class RiskGroup(TypedDict):
    """Links that can fail together."""

    links: NotRequired[list[str]]  # left out in a change, where each link names its groups


@extends(parts.Part)
class PriceListPart(TypedDict):
    """A row of the price list."""

    clients: list[str]  # a card's client ports, such as 8x100G


@extends(record("Rates", "", dict.fromkeys(_RATES, catalog.Reliability)))
class FailureRates(TypedDict):
    """How each component fails."""


@extends(catalog.Catalog, but=" ".join(["parts", *_RATES]))
class Catalog(TypedDict):
    """Prices, reach and failure rates, as in `catalog.toml`. Its parts are a table."""

    failures: FailureRates


class ItemCounts(TypedDict):
    """How many items a new network has."""

    nodes: int
    links: int
    huts: int
    demands: int
    equipment: int


_Changed: Shape = either(
    Node,
    Link,
    Hut,
    inventory.Demand,
    inventory.Installed,
    RiskGroup,
    PriceListPart,
    Catalog,
    ItemCounts,
    None,
)


@extends(fiberloom.Change)
class Change(TypedDict):
    before: _Changed  # a record of that `kind`, or null if it was added
    after: _Changed  # null if it was deleted
    action: Action


@extends(fiberloom.EditResult)
class EditResult(TypedDict):
    """What an edit changed, or in a dry run would change."""

    changes: list[Change]


@extends(fiberloom.ImportResult)
class ImportResult(TypedDict):
    changes: list[Change]


@extends(fiberloom.Finding)
class Finding(TypedDict):
    """A fault of a network, or a warning."""

    fault: bool


@extends(fiberloom.CheckResult)
class CheckResult(TypedDict):
    """What is wrong with a network, and its weak points."""

    findings: list[Finding]
    ok: bool  # no finding is a fault


class Deleted(TypedDict):
    """What was deleted."""

    deleted: str  # its name or id


# Designs


@extends(designs.Carrier)
class DesignCarrier(TypedDict):
    mode: NotRequired[str]  # only if it is not its segment's
    parts: NotRequired[list[str]]  # the cards at its two ends, if the catalog has cards
    clients: NotRequired[list[designs.Client]]  # if the catalog has cards


@extends(designs.Segment)
class DesignSegment(TypedDict):
    carriers: list[DesignCarrier]
    to_hut: NotRequired[str]  # only if it ends at a hut


@extends(designs.Trunk, but="origin destination")
class DesignTrunk(TypedDict):
    from_: str
    to: str
    working: list[DesignSegment]  # in order from `from`
    backup: list[DesignSegment]  # empty if it has none


@extends(designs.System)
class System(TypedDict):
    amplifier_huts: list[str]  # the names of its `amplifiers`
    regenerator_huts: list[str]  # the names of its `regenerators`


@extends(designs.SiteLoad)
class DesignSiteLoad(TypedDict):
    is_over: bool  # it needs more room or power than is free


@extends(designs.Design, but="given equipment trace")
class Design(TypedDict):
    architecture: Literal["opaque", "transparent"]
    protection: str
    routing: str
    survive: list[str]  # the kinds of failure that it is to survive
    method: str  # `given` if its routes were evaluated or adopted
    lower_bound: float | None  # on `total_cost` if there is one, and else on `cost`
    gap: float | None  # the share of that cost that a better design could save at most
    gap_of_value: float | None  # that saving as a share of its `value`
    cost_by_kind: dict[str, float]  # of what it must buy
    spare_ratio: float | None  # spare capacity as a share of working capacity
    not_carried: list[str]  # the demands that it does not carry, and that its cost leaves out
    terminals: list[str]  # the nodes at which light ends
    site_loads: list[DesignSiteLoad]  # of the sites to which it adds parts
    systems: list[System]
    trunks: list[DesignTrunk]  # empty if it is opaque


@extends(Design, fiberloom.Adoption, but="design")
class Adoption(TypedDict):
    """The running network as a design, and what adopting it changed."""

    moved: list[str]  # the circuits that have one of the `moves`
    warnings: list[str]  # those on the files, and then the design's own


@extends(fiberloom.Bom)
class Bom(TypedDict):
    cost: float
    totals: list[fiberloom.BomTotal]


@extends(fiberloom.Order)
class Order(TypedDict):
    cost: float
    totals: list[fiberloom.OrderTotal]


@extends(fiberloom.SiteSheet)
class SiteSheet(TypedDict):
    cost: float


@extends(fiberloom.WorkOrder)
class WorkOrder(TypedDict):
    interrupted: list[str]  # the circuits that some step takes down


@extends(fiberloom.RouteChange)
class RouteChange(TypedDict):
    working_moved: bool


@extends(fiberloom.Difference)
class Difference(TypedDict):
    routes_moved: list[RouteChange]


@extends(fiberloom.Comparison)
class Comparison(TypedDict):
    """Designs side by side."""

    differences: list[Difference]


@extends(fiberloom.WhatIf)
class WhatIf(TypedDict):
    order: str  # in which demands get shared spare
    unaffected: list[str]
    unknown: list[str]  # the demands whose route is not known
    restored: list[str]
    lost: list[str]
    exposed: list[str]  # up, but one more cut would lose them
    loses_backup: list[str]
    groups: list[fiberloom.NoticeGroup]  # one for each value of the field `by`


# A design as GeoJSON


class Point(TypedDict):
    type: Literal["Point"]
    coordinates: tuple[float, float]  # longitude and latitude


class LineString(TypedDict):
    type: Literal["LineString"]
    coordinates: list[tuple[float, float]]


class MultiLineString(TypedDict):
    """A line that crosses the antimeridian."""

    type: Literal["MultiLineString"]
    coordinates: list[list[tuple[float, float]]]


@extends(record("Units", "", optional(dict.fromkeys(inventory.EQUIPMENT_KINDS, int))))
class SiteProperties(TypedDict):
    """A node or a hut, with its units of each kind of equipment that the architecture has."""

    kind: inventory.SiteKind
    name: str
    new: int
    reused: int
    cost: float
    role: SiteRole
    exposed_wavelengths: int  # that its failure alone loses
    position_estimated: bool  # it has no coordinates, and stands where the map puts it
    spare_transponders: NotRequired[int | None]  # if the design is transparent


class _LineProperties(TypedDict):
    name: str
    from_: str
    to: str
    length_km: float


@extends(_LineProperties, patternProperties={"^modules_[0-9]+$": {"type": "integer"}})
class LinkProperties(TypedDict):
    """A lit link. Lists are joined by |. An opaque one has its modules of each size."""

    kind: Literal["link"]
    working: int
    spare: int
    reach_km: float
    amplifier_huts: str
    regenerator_huts: str
    pairs_in_use: NotRequired[int]  # if the design is transparent
    pairs_lit: int
    fiber_pairs: int | None
    cost: float
    systems: str
    exposed_wavelengths: int  # that its failure alone loses
    shared_risks: str


@extends(_LineProperties)
class SegmentProperties(TypedDict):
    """A segment of a transparent design. Lists are joined by |."""

    kind: Literal["segment"]
    trunk: int
    role: Literal["working", "backup"]
    segment: int
    mode: str
    carriers: int
    margin_db: float
    pmd_ps: float
    slots: str
    links: str
    demands: str


_Geometry: Shape = either(Point, LineString, MultiLineString, None)
_Properties: Shape = either(SiteProperties, LinkProperties, SegmentProperties)


class Feature(TypedDict):
    type: Literal["Feature"]
    geometry: _Geometry  # null if it has no coordinates
    properties: _Properties


class DesignGeoJson(TypedDict):
    """A design as GeoJSON (RFC 7946)."""

    type: Literal["FeatureCollection"]
    name: str  # the design's id
    not_carried: list[str]  # the demands that it does not carry
    features: list[Feature]


# Quotes


class QuotedDemand(TypedDict, total=False):
    """The fields with which a quoted circuit is sold."""

    origin: str
    destination: str
    wavelengths: int
    gbps: float
    client_gbps: float
    protection: str
    max_latency_ms: float
    max_downtime_min: float
    avoid: list[str]
    diverse_from: list[str]
    promise: str  # its routes and price. Pass it on as it is


@extends(fiberloom.Quote)
class Quote(TypedDict):
    met: bool  # whether what is offered is what was asked
    working: list[str]  # the links of its first route
    backup: list[str]
    working_ms: float | None
    backup_ms: float | None
    demand: QuotedDemand
    alternatives: list["Quote"]
    partner: "Quote | None"  # the other circuit of a diverse pair


@extends(fiberloom.Sale)
class Sale(TypedDict):
    changes: list[Change]
    price: float | None
    quote: Quote


# Plans and jobs


@extends(plans.Plan, plans.PlanRates, but="rates")
class Plan(TypedDict):
    """What to buy in each year of a forecast. Each year is a design."""

    architecture: Literal["opaque", "transparent"]
    gap: float | None  # the share of its present value that a better plan could save at most


@extends(Deleted)
class DeletedPlan(TypedDict):
    kept: str | None  # the design of its live year, which stays


@extends(jobs.Redesign)
class Redesign(TypedDict):
    cost_change: float | None


class TracePoint(TypedDict):
    """How far a search had got."""

    seconds: float
    cost: float | None
    lower_bound: float | None


@extends(jobs.Job)
class Job(TypedDict):
    """The making of a design or a plan. It has ended once it is done, failed or cancelled."""

    design: str | None  # the id of the design that it made
    plan: str | None  # the id of the plan that it made
    trace: list[TracePoint]
    difference: Redesign | None


QueryRow = noted(
    dict[str, Any], "A row of the result. Its fields are those that the query returns."
)
