"""Networks and designs for the pages. A revision and a design never change, so both are kept.

Each request still asks Neo4j what is current, and so notices edits, deletions and an outage.
"""

import threading
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from importlib import import_module
from typing import Any

import fiberloom
from cypher.database import connect
from design.model import DemandPlan, Design, LinkPlan, network_of
from design.reports.bom import Bom, BomLine, bill_of_materials
from design.reports.exposure import Caveats
from design.reports.risks import design_risks, main_risks
from design.reports.systems import Site, SiteRole, site_roles
from design.technology.interface import Technology
from design.technology.registry import technology_of
from design.technology.reporting import Record
from design.technology.transparent.reports.segments import Leg, legs
from design.technology.transparent.trunk_routes import links_of, trunk_places
from fiberloom.api.designs.sheets import link_records
from fiberloom.api.inventory.operations import check_loaded
from fiberloom.multiyear.reports.comparison import MOST_PLANS
from fiberloom_common.errors import FiberloomError, NotFound, did_you_mean
from inventory.map_layout.drawing import Drawing, draw
from inventory.model import Network
from inventory.resilience.gaps import Gap, gaps
from inventory.resilience.risks import Risk
from web import store
from web.maps.coast import countries

_KEPT = 12
_SMALL_GRAPH = 200_000  # nodes
_warming = threading.Lock()


@dataclass(frozen=True, eq=False)
class Inventory:
    """One revision of a network, read when first needed."""

    name: str
    revision: int

    @cached_property
    def network(self) -> Network:
        return fiberloom.load_network(self.name, self.revision)

    @cached_property
    def drawing(self) -> Drawing:
        return draw(self.network)

    @cached_property
    def gaps(self) -> list[Gap]:
        return gaps(self.network)

    @cached_property
    def findings(self) -> fiberloom.CheckResult:
        return check_loaded(self.network)


@dataclass(frozen=True, eq=False)
class Plan:
    """A design and the inventory that it was made from."""

    design: Design
    inventory: Inventory = field(repr=False)

    @cached_property
    def network(self) -> Network:
        return network_of(self.inventory.network, self.design)

    @property
    def technology(self) -> Technology:
        return technology_of(self.design.options)

    @cached_property
    def demands(self) -> dict[str, DemandPlan]:
        return {demand.name: demand for demand in self.design.demands}

    @cached_property
    def links(self) -> dict[str, LinkPlan]:
        return {link.name: link for link in self.design.links}

    @cached_property
    def bom(self) -> Bom:
        return bill_of_materials(self.design)

    @cached_property
    def link_lines(self) -> dict[str, list[BomLine]]:
        return dict(self.bom.lines_by_link())

    @cached_property
    def link_records(self) -> dict[str, Record]:
        return {record["name"]: record for record in link_records(self.network, self.design)}

    @cached_property
    def caveats(self) -> Caveats:
        return Caveats(self.network)

    @cached_property
    def risks(self) -> list[Risk]:
        return design_risks(self.network, self.design)

    @cached_property
    def main_risks(self) -> list[Risk]:
        return main_risks(self.network, self.design)

    @cached_property
    def roles(self) -> dict[Site, SiteRole]:
        return site_roles(self.network, self.design)

    @cached_property
    def legs(self) -> list[Leg]:
        return legs(self.network, self.design)

    @cached_property
    def trunks(self) -> dict[str, list[int]]:
        """The numbers of each demand's trunks, in order from its origin."""
        places = trunk_places(self.design, self.network.demands.values())
        return {name: [place + 1 for place in own] for name, own in places.items() if own}

    def _stops(self, plan: DemandPlan) -> tuple[str, ...]:
        demand = self.network.demands[plan.name]
        return demand.origin, *plan.hubs, demand.destination

    def legs_of(self, trunk: int) -> list[Leg]:
        return [leg for leg in self.legs if leg.trunk == trunk]

    def legs_carrying(self, demand: str) -> list[Leg]:
        """Return the legs of a demand's trunks, without the backups that do not carry it."""
        all_legs = (leg for trunk in self.trunks.get(demand, ()) for leg in self.legs_of(trunk))
        return [leg for leg in all_legs if demand in leg.demands]

    def regenerators_of(self, demand: str, role: str) -> list[str]:
        """Return where one path of a demand is regenerated, in order from its origin."""
        carrying = [leg for leg in self.legs_carrying(demand) if leg.role == role]
        sites = []
        starts = self._stops(self.demands[demand])
        for start, trunk in zip(starts, self.trunks.get(demand, ()), strict=False):
            on_trunk = [leg.start[1] for leg in carrying if leg.trunk == trunk and leg.number > 1]
            sites += on_trunk if self.design.trunks[trunk - 1].origin == start else on_trunk[::-1]
        return sites

    def paths(self, demand: str) -> dict[str, list[Any]]:
        """The links that a demand works over, those that protect it, and its regenerators."""
        routes = self.demands[demand].routes
        working = [link for route in routes for link in route.working]
        backups = [route.backup for route in routes]
        backups += dict.fromkeys(d.path for link in working for d in self.links[link].backups)
        exposed = self.demands[demand].exposed if self.design.options.scheme.protects else ()
        return {
            "working": working,
            "backup": [link for path in backups for link in path],
            "exposed": [one.name for one in exposed if one.kind == "link"],
            "regenerators": _regenerators(self.legs_carrying(demand)),
        }

    def paths_of_trunk(self, number: int) -> dict[str, list[Any]]:
        """The same as `paths`, of one trunk."""
        trunk = self.design.trunks[number - 1]
        working = links_of(trunk.working)
        exposed = {link for name in trunk.demands for link in self.paths(name)["exposed"]}
        return {
            "working": list(working),
            "backup": list(links_of(trunk.backup)),
            "exposed": [link for link in working if link in exposed],
            "regenerators": _regenerators(self.legs_of(number)),
        }


def _regenerators(legs: list[Leg]) -> list[list[str]]:
    """Return the kind, name and role of each regenerator, with working ones last and so on top."""
    return [[*leg.start, leg.role] for leg in reversed(legs) if leg.number > 1]


def inventory(name: str, revision: int | None = None) -> Inventory:
    revision, stamp = connect().read(lambda tx: store.revision_stamp(tx, name, revision))
    return _inventory(name, revision, stamp)


def plan(design_id: str) -> tuple[fiberloom.DesignSummary, Plan]:
    """Whether a design is stale or commissioned does change: read that from the summary."""
    summary = design_summary(design_id)
    return summary, _plan(design_id, summary.created)


def design_summary(design_id: str) -> fiberloom.DesignSummary:
    for summary in fiberloom.designs(years=True):
        if summary.id == design_id:
            return summary
    hint = did_you_mean(design_id, (summary.id for summary in fiberloom.designs()))
    raise NotFound(f"There is no design {design_id!r}. {hint}".rstrip())


def plan_with_designs(plan_id: str) -> fiberloom.PlanWithDesigns:
    """A plan of several years, which `Plan` here is not. Only whether it is stale can change."""
    found = fiberloom.show_plan(plan_id)
    return replace(_plan_with_designs(plan_id, found.created), plan=found)


def design_before(multiyear_plan: fiberloom.Plan) -> Design | None:
    """The design that was live when a plan was made, if there was one and it is still stored."""
    if multiyear_plan.live_design:
        with suppress(NotFound):
            return plan(multiyear_plan.live_design)[1].design
    return None


def live_design_id(network: str) -> str | None:
    return next((summary.id for summary in fiberloom.designs(network) if summary.live), None)


def network_summary(name: str) -> fiberloom.NetworkSummary:
    known = {summary.name: summary for summary in fiberloom.networks()}
    if name not in known:
        raise NotFound(f"There is no network {name!r}. {did_you_mean(name, known)}".rstrip())
    return known[name]


def graph_schema() -> fiberloom.GraphSchema:
    """Finding it reads much of the graph, so it is kept until the graph's size changes."""
    return _graph_schema(connect().read(store.graph_size))


def warm_up() -> None:
    """Read what the first visitor is likely to ask for."""
    with _warming, suppress(FiberloomError):
        countries()
        import_module("networkx")
        for summary in fiberloom.designs()[:3]:
            _ = plan(summary.id)[1].inventory.drawing
        if connect().read(store.graph_size)[0] < _SMALL_GRAPH:
            graph_schema()


@lru_cache(1)
def _graph_schema(size: tuple[int, int]) -> fiberloom.GraphSchema:
    return fiberloom.graph_schema()


@lru_cache(_KEPT)
def _inventory(name: str, revision: int, stamp: str) -> Inventory:
    return Inventory(name, revision)


@lru_cache(_KEPT)
def _plan(design_id: str, created: str) -> Plan:
    design = fiberloom.show(design_id)
    return Plan(design, inventory(design.network, design.revision))


@lru_cache(MOST_PLANS)
def _plan_with_designs(plan_id: str, created: str) -> fiberloom.PlanWithDesigns:
    return fiberloom.load_plan(plan_id)
