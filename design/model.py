"""A design as plain data, in either technology. A path is its links' names, in order.

These classes are public and stored, so both technologies share their fields. Where a field holds
something else in each, its comment says what. The verifier imports this module, so it must import
no optimiser.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from design.options import DesignOptions
from inventory.model import Demand, EquipmentKind, Installed, Network, SiteKind
from inventory.parts import Part, with_new_list

Path = tuple[str, ...]
Status = Literal["protected", "unprotected", "unrouted"]
FailureKind = Literal["link", "node", "srlg", "hut"]
BreachKind = Literal[
    "latency",
    "stretch",
    "dedicated",
    "avoid",
    "fiber-pairs",
    "diverse-from",  # it shares a risk with a demand that it must be diverse from
    "thin-margin",  # a carrier of its has less than the catalog's margin, or breaks a mode's limit
    "slot-clash",  # a carrier of its overlaps another on one fiber pair
]
# A demand with one of these may be down before anything fails, so it is never `protected`.
LIGHT_BREACHES: tuple[BreachKind, ...] = ("thin-margin", "slot-clash")
BoundScope = Literal["all-routes", "candidates"]

# Light ends, or is switched, at a node that has one of these.
TERMINAL_KINDS: tuple[EquipmentKind, ...] = ("te", "roadm_degree")


@dataclass(frozen=True, slots=True)
class Route:
    """Some or all of a demand's traffic, with its paths. Both paths start at the demand's origin.

    A demand of a transparent design has one route, whose paths are those of its trunk.
    """

    # Opaque: how many take this route. Transparent: the demand's own `wavelengths`, which size
    # nothing there, since carriers follow from its Gb/s.
    wavelengths: int
    working: Path
    backup: Path = ()  # empty if it has none, or if detours protect it
    dedicated: bool = False  # its spare is shared with nobody, though the design's scheme shares
    without_detours: bool = False  # under `link` protection: no detour carries it
    # Derived. Under `link`, the backup's are those of the route after the worst cut.
    working_km: float | None = field(default=None, compare=False)
    backup_km: float | None = field(default=None, compare=False)
    working_ms: float | None = field(default=None, compare=False)
    backup_ms: float | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Detour:
    """Where a failed link's wavelengths go under `link` protection. Opaque designs only."""

    wavelengths: int
    path: Path  # from the link's `source`, or from the start of `around`
    around: Path = ()  # where light passes the link's ends: the links from terminal to terminal


@dataclass(frozen=True, slots=True)
class Client:
    """What a carrier holds of one demand: whole circuits of its `client_gbps`, or any bulk."""

    demand: str
    gbps: float


@dataclass(frozen=True, slots=True)
class Carrier:
    """One optical signal of a transparent design, with a transponder at each end of its segment."""

    slot: int  # the lowest of its mode's adjacent slots, from 0
    pairs: tuple[int, ...]  # its fiber pair on each link of the segment, from 0
    mode: str | None = None  # only if it is not its segment's
    # Only where the catalog has cards. The parts are those at the segment's start and at its end,
    # with "" for an installed transponder that names no part.
    parts: tuple[str, ...] = ()
    clients: tuple[Client, ...] = ()
    thz: float | None = field(default=None, compare=False)  # derived: its centre frequency


@dataclass(frozen=True, slots=True)
class Segment:
    """The part of a trunk's path that light crosses without turning electrical.

    One that ends at a hut, part way along its last link, is followed by one that starts there, on
    the same link.
    """

    links: Path
    mode: str  # the name of one of the catalog's modes: that of its first carrier
    margin_db: float  # of OSNR, above what the mode and the catalog's own margin need
    carriers: tuple[Carrier, ...]
    to_hut: str | None = None  # None if it ends at a node

    def mode_of(self, carrier: Carrier) -> str:
        """Return the name of the mode that one of its carriers runs."""
        return carrier.mode or self.mode


@dataclass(frozen=True, slots=True)
class Trunk:
    """Demands between two nodes that travel together in a transparent design.

    A groomed demand is in each trunk that it rides, from its origin over its hubs.
    """

    demands: tuple[str, ...]
    origin: str
    destination: str
    working: tuple[Segment, ...]  # in order from `origin`
    backup: tuple[Segment, ...] = ()  # likewise; empty if it has none
    dedicated: bool = False  # its backup shares no transponder and no slot
    unprotected: tuple[str, ...] = ()  # those of its demands that its backup does not carry

    def with_demands_renamed(self, new_name: Callable[[str], str | None]) -> "Trunk":
        """Return it with other names for its demands, and without those that get none."""
        names = {old: new for old in self.demands if (new := new_name(old)) is not None}

        def renamed(carrier: Carrier) -> Carrier:
            if not carrier.clients:
                return carrier
            staying = (client for client in carrier.clients if client.demand in names)
            return replace(carrier, clients=tuple(Client(names[c.demand], c.gbps) for c in staying))

        working, backup = (
            tuple(replace(one, carriers=tuple(map(renamed, one.carriers))) for one in segments)
            for segments in (self.working, self.backup)
        )
        return replace(
            self,
            demands=tuple(names.values()),
            unprotected=tuple(names[name] for name in self.unprotected if name in names),
            working=working,
            backup=backup,
        )


@dataclass(frozen=True, slots=True)
class NodePlan:
    """The transponders at a node of a transparent design."""

    name: str
    transponders: int  # the spare ones included
    spare_transponders: int
    # The same two counts by part, where the catalog has cards.
    parts: dict[str, int] = field(default_factory=dict)
    spare_parts: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class KnownFaults:
    """What a design says is wrong with one demand, for a later design that keeps its routes."""

    light: tuple[BreachKind, ...] = ()  # those of `LIGHT_BREACHES` that it has
    # Only if it has a backup: the kind and the name of all that breaks both of its paths.
    exposed: frozenset[tuple[FailureKind, str]] = frozenset()
    not_diverse: bool = False  # other paths might have shared less
    survive: tuple[str, ...] = ()  # what that design was to survive
    stays: bool = False  # its backup is not to be cured, whatever is asked


@dataclass(frozen=True, slots=True)
class Routing:
    """The decisions from which a whole design follows. An unrouted demand is left out."""

    routes: dict[str, tuple[Route, ...]] = field(default_factory=dict)  # by demand
    # Opaque only, by link: its detours, and the spare wavelengths bought for availability.
    detours: dict[str, tuple[Detour, ...]] = field(default_factory=dict)
    min_spare: dict[str, int] = field(default_factory=dict)
    terminals: tuple[str, ...] = ()  # that stay terminals, if these routes are kept
    # Opaque: those that are built, each with first call on its own equipment. Transparent: also
    # where the amplifiers and regenerators under `trunks` stand.
    systems: tuple["System", ...] = ()
    unbacked: tuple[str, ...] = ()  # the demands that were to have backups or detours, and got none
    obstacles: dict[str, str] = field(default_factory=dict)  # by demand: the limit that stops it
    # Transparent only. The huts are by link, in order from its `source`; `systems` has them too.
    trunks: tuple[Trunk, ...] = ()
    amplifier_huts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    hubs: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by groomed demand, in order
    unknown_routes: tuple[str, ...] = ()  # the demands that are in service on a route not known
    faults: dict[str, KnownFaults] = field(default_factory=dict, compare=False)  # by demand
    # Opaque, in a year of a plan: the systems to have, whose sites and modules suit later years.
    planned_systems: tuple["System", ...] = ()


@dataclass(frozen=True, slots=True)
class Outcome:
    """What an optimiser returns."""

    routing: Routing
    lower_bound: float | None = None
    bound_scope: BoundScope | None = None  # the routes for which the bound holds
    solver: str | None = None  # of one of the report's models
    warnings: tuple[str, ...] = ()  # about the run
    work: float | None = None  # of its work limit that it used, if it says
    # Gives the bound on designs that serve what some other routing serves, if the optimiser can.
    bound_for: Callable[[Routing], float] | None = None


@dataclass(frozen=True, slots=True)
class Exposure:
    """Something whose failure alone breaks both paths of a demand, or its only one."""

    kind: FailureKind
    name: str
    km: float  # of the demand's working fiber in it; 0 for a node or a hut


@dataclass(frozen=True, slots=True)
class DemandPlan:
    """What a design does for one demand."""

    name: str
    status: Status  # `protected` if it survives every failure that the design is to survive
    routes: tuple[Route, ...] = ()
    # Set exactly when it lacks a route, the protection or the target asked for, or breaks a limit.
    reason: str | None = None
    unavailability: float | None = None  # by Birkan and Kennington's approximation
    target_met: bool | None = None  # None without a target
    downtime_high_min: float | None = None  # the proven bound that was held against its target
    exposed: tuple[Exposure, ...] = ()  # whether or not it was asked to survive them
    max_km: float | None = None  # of its paths, by its latency limit or the design's stretch
    breaches: tuple[str, ...] = ()  # a sentence for each limit that its given or kept routes break
    # Minutes of downtime a year, or None if not computed.
    expected_min: float | None = None  # estimated, where spare goes to the strictest target first
    at_most_min: float | None = None  # proven, even if other demands get the shared spare first
    breach_kinds: tuple[BreachKind, ...] = ()  # one for each of `breaches`, in their order
    breach_links: tuple[str, ...] = ()  # the link of each `fiber-pairs` breach, in their order
    # The shared huts and risk groups on its paths that its downtime leaves out, for want of a
    # failure rate, such as "hut H1". None in a design of a release that did not list them.
    not_counted: tuple[str, ...] | None = None
    hubs: tuple[str, ...] = ()  # the nodes at which it changes trunk, in order from its origin
    # Of a circuit that was adopted from a sheet.
    assumed: tuple[str, ...] = ()  # what the sheet lacked and was filled in, such as "mode"
    route_unknown: bool = False  # it is in service, though it is `unrouted` here
    moved_because: str | None = None  # why it has left its live or its promised route or backup
    not_diverse: bool = False  # its two paths share a link or a node that there is a way round

    @property
    def is_carried(self) -> bool:
        """Whether it is in service, on a route that is known or not."""
        return bool(self.routes) or self.route_unknown


@dataclass(frozen=True, slots=True)
class LinkPlan:
    """All the systems that cross one link, together. See `System` for the units."""

    name: str
    working: int  # the sum over its systems: wavelengths if opaque, slots if transparent
    spare: int  # likewise
    reach_km: float  # opaque: the least of its systems' reaches. Transparent: their longest span
    # In order from the link's `source`.
    amplifier_huts: tuple[str, ...]  # those that amplify, and where no system regenerates
    regenerator_huts: tuple[str, ...]
    modules: dict[int, int]  # the sum over its systems
    backups: tuple[Detour, ...] = ()  # under `link` protection
    min_spare: int = 0  # opaque only: spare wavelengths that were bought for availability
    fiber_pairs: int = 0  # lit, those of installed systems that it leaves idle included


@dataclass(frozen=True, slots=True)
class Stop:
    """A site on a system, and the link on which its light gets there."""

    site: str
    site_kind: SiteKind
    link: str


@dataclass(frozen=True, slots=True)
class System:
    """A logical link that is lit from terminal to terminal.

    A terminal has TEs in an opaque design, and a ROADM in a transparent one.
    """

    links: Path
    # Opaque: wavelengths. Transparent: slots, over all its fiber pairs, in the fullest of the
    # sections into which its regenerators cut it.
    working: int
    spare: int
    # Opaque: the catalog's reach that it is built for. Transparent: its longest span.
    reach_km: float
    amplifiers: tuple[Stop, ...]  # the huts and nodes that only amplify
    # Opaque: the huts and nodes that regenerate every wavelength. Transparent: the huts that have a
    # ROADM, where every carrier is regenerated.
    regenerators: tuple[Stop, ...]
    # Opaque: the count of modules by size, for every size of the catalog. Each lights a fiber pair.
    # Transparent: `{1: n}` for n fiber pairs.
    modules: dict[int, int]
    # Transparent only: the spans that have a Raman pump at each end, on each pair. They are
    # numbered from 0, from the start of `links`.
    raman_spans: tuple[int, ...] = ()
    raman_parts: tuple[str, ...] = ()  # the pump of each of those spans, in their order

    @property
    def fiber_pairs(self) -> int:
        """How many fiber pairs it lights."""
        return sum(self.modules.values())

    @property
    def amplifier_huts(self) -> tuple[str, ...]:
        """The names of its `amplifiers`, with the nodes that serve as huts."""
        return tuple(stop.site for stop in self.amplifiers)

    @property
    def regenerator_huts(self) -> tuple[str, ...]:
        """The names of its `regenerators`, with the nodes that serve as huts."""
        return tuple(stop.site for stop in self.regenerators)


@dataclass(frozen=True, slots=True)
class Placed:
    """One line of the bill of materials."""

    kind: EquipmentKind
    size: int  # in wavelengths for an opaque amplifier or MUX/DMUX; 1 for all other kinds
    quantity: int
    cost: float  # of the whole quantity; 0 when reused
    site: str
    site_kind: SiteKind
    link: str  # that it serves. A node's coherent transponders serve all, and are listed on one
    reused: bool = False  # it is installed already
    part: str | None = None  # of the price list


@dataclass(frozen=True, slots=True)
class SiteLoad:
    """The room and the power that a design's new equipment takes at one site."""

    site: str
    site_kind: SiteKind
    rack_units: float
    watts: float
    # What the inventory has free there, or None if it does not say.
    free_rack_units: float | None = None
    free_watts: float | None = None

    @property
    def is_over(self) -> bool:
        """Whether the site lacks the room or the power."""
        room = (self.rack_units, self.free_rack_units), (self.watts, self.free_watts)
        return any(free is not None and added > free + 1e-9 for added, free in room)


@dataclass(frozen=True, slots=True)
class FiberCost:
    """The lease of pairs on a link, or its build."""

    link: str
    kind: Literal["pair", "build"]
    quantity: int
    cost: float  # of the whole quantity; 0 when it is lit today
    reused: bool = False  # it is lit today


@dataclass(frozen=True, slots=True)
class FreedLease:
    """The leased fiber pairs of a link that a design leaves dark, by vacating it or another."""

    link: str
    pairs: int
    yearly: float  # for all those pairs
    lease_ends: str | None  # the date until which that is owed
    owed: float  # from the day of the design until then


@dataclass(frozen=True, slots=True)
class Design:
    """The routes, systems and equipment that serve a network's demands, and what they cost."""

    network: str
    revision: int  # of the inventory that it was made from
    options: DesignOptions
    cost: float  # of the equipment and fiber that it must buy
    demands: tuple[DemandPlan, ...]  # all of the inventory's, routed or not
    links: tuple[LinkPlan, ...]  # lit ones only
    equipment: tuple[Placed, ...]
    lower_bound: float | None = None  # on the `objective`
    bound_scope: BoundScope | None = None  # the routes for which the bound holds
    solver: str | None = None  # the one used, where `options.solver` is the one asked for
    seconds: float = 0.0
    given: bool = False  # the routes came from the user
    target_price: float | None = None  # what meeting downtime targets added to the cost
    warnings: tuple[str, ...] = ()
    trace: tuple[tuple[float, float | None, float | None], ...] = ()  # (seconds, cost, bound)
    # Set by the store.
    id: str = ""
    created: str = ""  # ISO 8601, UTC
    stale: bool = False  # the inventory has changed since
    # Derived with the equipment.
    systems: tuple[System, ...] = ()
    passed_through: tuple[str, ...] = ()  # the nodes on its systems that are not terminals
    fiber: tuple[FiberCost, ...] = ()  # part of the cost
    value: float = 0.0  # the price of all that it uses, installed or new
    name: str | None = None  # the planner's own
    # Empty in an opaque design.
    trunks: tuple[Trunk, ...] = ()
    nodes: tuple[NodePlan, ...] = ()
    # Against the design that was live when this one was made.
    live_design: str | None = None
    live_demands: int = 0  # that had a route, and are still asked for
    live_moved: tuple[str, ...] = ()  # those with another working path or other hubs, or no route
    live_backups_moved: tuple[str, ...] = ()  # those with only another backup
    # Running costs, of all that it uses.
    yearly_cost: float = 0.0
    watts: float = 0.0
    total_cost: float | None = None  # with a horizon: the cost, and that many times `yearly_cost`
    costed_on: str | None = None  # the date from which the leases that are owed were counted
    site_loads: tuple[SiteLoad, ...] = ()  # of the sites to which it adds parts
    # The parts that it was priced from, if they were not the inventory's.
    price_list: tuple[Part, ...] = ()
    # It was stored by a release that limited dispersion by km, and is verified so.
    earlier_rules: bool = False
    adopted: bool = False  # it is the running network, as a circuit sheet gave it, and so `given`
    # What vacating links frees. The `cost` of the installed units is 0.
    freed_leases: tuple[FreedLease, ...] = ()
    freed_equipment: tuple[Placed, ...] = ()
    # Of a year of a plan.
    plan: str | None = None  # the plan's id
    year: int | None = None
    year_before: str | None = None  # the id of the design that it builds on, after the first year
    # What its network has beyond the inventory: the growth up to its year, and the records of
    # equipment to which the years before it add, each with its whole quantity.
    planned_demands: tuple[Demand, ...] = ()
    planned_equipment: tuple[Installed, ...] = ()

    @property
    def objective(self) -> float:
        """What was minimised: the total cost if there is a horizon, and otherwise the cost."""
        return self.cost if self.total_cost is None else self.total_cost

    @property
    def gap(self) -> float | None:
        """The share of the objective that a better design could save at most, if proven."""
        if self.lower_bound is None:
            return None
        return (self.objective - self.lower_bound) / self.objective if self.objective else 0.0

    @property
    def may_have_faults(self) -> bool:
        """Whether it has routes that no search chose. Those may have declared faults."""
        return self.given or self.options.keep_routes

    @property
    def short(self) -> tuple[DemandPlan, ...]:
        """The demands that did not get what was asked for."""
        return tuple(demand for demand in self.demands if demand.reason)

    @property
    def not_carried(self) -> tuple[DemandPlan, ...]:
        """The demands that are not in service. They are among the `short` ones."""
        return tuple(demand for demand in self.demands if not demand.is_carried)

    @property
    def whole_value(self) -> float:
        """The `objective`, had it also to buy the installed equipment that it uses."""
        return self.value + self.objective - self.cost

    @property
    def gap_of_value(self) -> float | None:
        """What could be saved, as a share of the whole network and not just of what is bought."""
        if self.lower_bound is None:
            return None
        whole = self.whole_value
        return (self.objective - self.lower_bound) / whole if whole else 0.0

    @property
    def terminals(self) -> tuple[str, ...]:
        """The nodes where systems end: with TEs if it is opaque, with a ROADM if transparent."""
        nodes = (
            item.site
            for item in self.equipment
            if item.kind in TERMINAL_KINDS and item.site_kind == "node"
        )
        return tuple(dict.fromkeys(nodes))

    def routing(self) -> Routing:
        """Return its routes and detours, for example to start another search from."""
        unprotected = tuple(
            demand.name
            for demand in self.short
            if demand.routes and not any(self._has_protection(route) for route in demand.routes)
        )
        amplifier_huts = {link.name: link.amplifier_huts for link in self.links}
        return Routing(
            routes={demand.name: demand.routes for demand in self.demands if demand.routes},
            detours={link.name: link.backups for link in self.links if link.backups},
            min_spare={link.name: link.min_spare for link in self.links if link.min_spare},
            terminals=self.terminals,
            systems=self.systems,
            unbacked=unprotected,
            trunks=self.trunks,
            amplifier_huts=amplifier_huts if self.trunks else {},
            hubs={demand.name: demand.hubs for demand in self.demands if demand.hubs},
            unknown_routes=tuple(demand.name for demand in self.demands if demand.route_unknown),
            faults=dict(self._known_faults()),
        )

    def _known_faults(self) -> Iterator[tuple[str, KnownFaults]]:
        for demand in self.demands:
            light = tuple(kind for kind in LIGHT_BREACHES if kind in demand.breach_kinds)
            has_backup = any(route.backup for route in demand.routes)
            exposed = frozenset((x.kind, x.name) for x in demand.exposed if has_backup)
            if light or exposed:
                only_groups = all(kind in ("srlg", "hut") for kind, _ in exposed)
                not_diverse = demand.not_diverse or (only_groups and self.may_have_faults)
                yield demand.name, KnownFaults(light, exposed, not_diverse, self.options.survive)

    def _has_protection(self, route: Route) -> bool:
        """Return whether a route has a backup, or is one that detours carry."""
        return bool(route.backup) or (self.options.scheme.has_detours and not route.without_detours)


def network_of(inventory: Network, design: Design) -> Network:
    """Return a design's own network, given the inventory that it was made from."""
    network = with_price_list(inventory, design.price_list)
    return with_planned(network, design.planned_demands, design.planned_equipment)


def with_planned(
    network: Network, demands: Iterable[Demand], equipment: Iterable[Installed] = ()
) -> Network:
    """Return the inventory with what a plan adds. What it has already is not added twice."""
    growth = {demand.name: demand for demand in demands if demand.name not in network.demands}
    bought = {}
    for unit in equipment:
        record = network.equipment.get(unit.name, unit)
        bought[unit.name] = replace(record, quantity=max(record.quantity, unit.quantity))
    if not (growth or bought):
        return network
    return replace(network, demands=network.demands | growth, equipment=network.equipment | bought)


def with_price_list(network: Network, price_list: tuple[Part, ...]) -> Network:
    """Return the inventory with a design's `price_list`, if it has one.

    Installed parts that the list lacks stay in the catalog, as discontinued.
    """
    if not price_list:
        return network
    installed = (unit.part for unit in network.equipment.values() if unit.part)
    parts = with_new_list(network.catalog.parts, price_list, installed)
    return replace(network, catalog=replace(network.catalog, parts=parts))
