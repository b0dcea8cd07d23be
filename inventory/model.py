"""A network as plain data. Nothing here changes once made: use `dataclasses.replace`.

Each `Column` is all that files, commands, pages and the graph know of its field.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Literal, get_args

from inventory import limits
from inventory.catalog import WAVELENGTH_GBPS, Catalog, Reliability
from inventory.columns import (
    DEGREES,
    DOWNTIME_UNITS,
    HOUR_UNITS,
    LATENCY_UNITS,
    LENGTH_UNITS,
    NOT_NEGATIVE,
    PMD_UNITS,
    POWER_UNITS,
    PRICE,
    RACK_UNITS,
    RATE_UNITS,
    Choice,
    Column,
    Rule,
    end_column,
    name_column,
)
from inventory.custom import NO_CUSTOM

if TYPE_CHECKING:
    import networkx as nx

OpaqueKind = Literal["te", "regenerator", "amplifier", "mux"]
CoherentKind = Literal[
    "coherent_transponder",
    "roadm_degree",
    "line_amplifier",
    "raman_pump",
    "pluggable_host",  # a place in a shelf, where a pluggable regenerates or grooms
    "grooming",  # 1 Gb/s of switching between two trunks
]
EquipmentKind = Literal[OpaqueKind, CoherentKind]
OPAQUE_KINDS: tuple[OpaqueKind, ...] = get_args(OpaqueKind)
COHERENT_KINDS: tuple[CoherentKind, ...] = get_args(CoherentKind)  # of transparent designs
SIZED_KINDS = ("amplifier", "mux")  # all others have size 1
SITE_KINDS = ("coherent_transponder", "pluggable_host", "grooming")  # at a node, need no link
SiteKind = Literal["node", "hut"]
Role = Literal["terminal", "splice"]
HOURS_A_YEAR = 365.25 * 24
EQUIPMENT_KINDS = {
    "te": Choice("Terminal equipment", "transponder terminal terminalequipment"),
    "regenerator": Choice("Regenerator", "regen"),
    "amplifier": Choice("Amplifier", "amp edfa"),
    "mux": Choice("MUX/DMUX", "dmux demux muxdmux muxdemux"),
    "coherent_transponder": Choice(
        "Coherent transponder",
        "coherent coherenttransponders muxponder muxponders pluggable pluggables coherentpluggable",
    ),
    "roadm_degree": Choice("ROADM degree", "roadmdegrees degree"),
    "line_amplifier": Choice("Line amplifier", "lineamplifiers lineamp ila ola inlineamplifier"),
    "raman_pump": Choice("Raman pump", "raman ramanpumps ramanamplifier"),
    "pluggable_host": Choice("Pluggable's host", "pluggablehost host"),
    "grooming": Choice("Grooming (Gb/s)", "groominggbps"),
}

_OFF_EARTH = "has {name} {value:g}, which is out of range"
_LATITUDES = "Give degrees from -90 to 90."
_LENGTH = "has a length of {value:,.10g} km"
_LENGTHS = f"Give a length above 0 and at most {limits.LENGTH_KM:,} km."
_ASKS = "asks for {value:,} wavelengths"

# fmt: off
Latitude = Annotated[float | None, Column(
    "Latitude in degrees.", "latitude", label="Latitude", units=DEGREES | {"n": 1.0}, small=True,
    rules=(Rule(lambda lat: abs(lat) <= 180, _LATITUDES, _OFF_EARTH),
           Rule(lambda lat: abs(lat) <= 90, f"{_LATITUDES} Are lat and lon swapped?", _OFF_EARTH)),
)]
Longitude = Annotated[float | None, Column(
    "Longitude in degrees.", "long lng longitude", label="Longitude",
    units=DEGREES | {"e": 1.0}, small=True,
    rules=(Rule(lambda lon: abs(lon) <= 180, "Give degrees from -180 to 180.", _OFF_EARTH),),
)]
ON_LINK = Column(
    "The link that it serves.", "linkname linkid onlink",
    name="link", attribute="link", fallbacks="fiber fibre cable route segment", refers_to="link",
)
_FAILURES = Column(
    "How often it fails, cutting all its links at once.",
    "failuresayear failuresyear failuresperyr failuresyr failurerateperyear annualfailurerate "
    "cutsperyear outagesperyear", label="Failures a year", small=True,
    rules=(Rule(lambda rate: 0 <= rate <= 365, "Give failures a year, from 0 to 365.",
                "fails {value:g} times a year"),),
)
_REPAIR = Column(
    "The mean time to repair it.", "repair repairtime timetorepair meantimetorepair mttr",
    label="Repair (hours)", units=HOUR_UNITS,
    rules=(Rule(lambda hours: 0 < hours <= HOURS_A_YEAR, "Give hours, above 0 and up to a year.",
                "takes {value:g} hours to repair"),),
)
FailuresPerYear = Annotated[float | None, _FAILURES]
RepairHours = Annotated[float | None, _REPAIR]
YearlyRent = Annotated[float | None, Column(
    "Paid each year if a design uses any equipment here.", "annualrent rentperyear",
    money=True, rules=(PRICE,),
)]
FreeRackUnits = Annotated[float | None, Column(
    "The room for more equipment, in rack units. Empty: no limit.", "freeru",
    units=RACK_UNITS, rules=(NOT_NEGATIVE,),
)]
FreeWatts = Annotated[float | None, Column(
    "The power for more equipment, in watts. Empty: no limit.", "freepower",
    label="Free power (W)", units=POWER_UNITS, rules=(NOT_NEGATIVE,),
)]


def _reliability(failures_per_year: float | None, repair_hours: float | None) -> Reliability | None:
    if failures_per_year is None or repair_hours is None:
        return None
    return Reliability(failures_per_year / HOURS_A_YEAR, repair_hours)


@dataclass(frozen=True, slots=True)
class Node:
    name: Annotated[str, name_column("node site city pop location")]
    lat: Latitude = None
    lon: Longitude = None
    role: Annotated[Role | None, Column(
        "terminal if light always ends here, splice if it can hold no equipment. "
        "Empty: the design decides.",
        "noderole siterole",
        choices={"terminal": Choice("Terminal"), "splice": Choice("Splice")},
    )] = None
    code: Annotated[str | None, Column(
        "A site code, such as CLLI, by which other tables may name it.", "clli cllicode",
    )] = None
    custom: Mapping[str, str] = NO_CUSTOM
    yearly_rent: YearlyRent = None
    free_rack_units: FreeRackUnits = None
    free_watts: FreeWatts = None


@dataclass(frozen=True, slots=True)
class Hut:
    name: Annotated[str, name_column("hut site ila")]
    lat: Latitude = None
    lon: Longitude = None
    generated: Annotated[bool, Column(
        "true if it is assumed, false if it is surveyed.", left_off="form",
    )] = False
    failures_per_year: FailuresPerYear = None
    repair_hours: RepairHours = None
    custom: Mapping[str, str] = NO_CUSTOM
    yearly_rent: YearlyRent = None
    free_rack_units: FreeRackUnits = None
    free_watts: FreeWatts = None

    @property
    def reliability(self) -> Reliability | None:
        """None without a failure rate."""
        return _reliability(self.failures_per_year, self.repair_hours)


@dataclass(frozen=True, slots=True)
class RiskGroup:
    """What is known of a group that links name in `srlgs`. A group needs no such record."""

    name: Annotated[str, name_column("riskgroup srlg group sharedriskgroup")]
    failures_per_year: FailuresPerYear = None
    repair_hours: RepairHours = None
    inferred: Annotated[bool, Column(
        "true if it was inferred from lines drawn in one trench.",
    )] = False
    custom: Mapping[str, str] = NO_CUSTOM
    width_m: Annotated[float | None, Column(
        "Of an inferred group: lines this close lie in its trench. Empty: 50 metres.",
        "trenchwidthm", label="Trench width (m)",
        rules=(Rule(lambda metres: 0 < metres <= limits.TRENCH_WIDTH_M,
                    f"Give metres, above 0 and up to {limits.TRENCH_WIDTH_M:,}."),),
    )] = None

    @property
    def reliability(self) -> Reliability | None:
        """None without a failure rate."""
        return _reliability(self.failures_per_year, self.repair_hours)

    @property
    def fails_as_fiber(self) -> bool:
        """Whether it is a trench that fails as the fiber in it does, having no rate of its own."""
        return self.inferred and self.reliability is None


@dataclass(frozen=True, slots=True)
class HutStop:
    """Where a link passes a hut, measured from the link's `source`."""

    hut: str
    km: Annotated[float, Column(
        "Distance along that link, from its from end.",
        "position pos offset distance chainage at kmfromstart", units=LENGTH_UNITS,
    )]


@dataclass(frozen=True, slots=True)
class Link:
    """Undirected fiber. `source` and `target` are the `from` and `to` of the files."""

    name: Annotated[str, name_column("link fiber fibre cable segment")]
    source: Annotated[str, end_column(
        0, "The node at one end, from which huts are measured.", "from",
    )]
    target: Annotated[str, end_column(1, "The node at the other end.", "to")]
    length_km: Annotated[float, Column(
        "Length of the fiber.",
        "length distance dist len fiberlength fibrelength routelength linklength route",
        label="Length (km)", units=LENGTH_UNITS,
        rules=(Rule(lambda km: km > 0, _LENGTHS, _LENGTH),
               Rule(lambda km: km <= limits.LENGTH_KM,
                    f"{_LENGTHS} If these are metres, head the column length_m.", _LENGTH)),
    )]
    dpmd: Annotated[float | None, Column(  # None takes the catalog's default
        "PMD coefficient in ps/√km.", "pmd pmdcoefficient pmdcoef pmdcoeff",
        label="PMD (ps/√km)", units=PMD_UNITS, small=True,
        rules=(Rule(lambda dpmd: dpmd == 0 or 1e-6 <= dpmd <= 20,  # or it is in s/√m or fs/√km
                    "Is it in the wrong unit? Give PMD in ps/√km, where 0.02 to 2 is usual."),),
    )] = None
    srlgs: Annotated[tuple[str, ...], Column(
        "Shared-risk groups, separated by |.",
        "srlg riskgroups riskgroup sharedriskgroups sharedrisklinkgroups", label="Risk groups",
    )] = ()
    huts: tuple[HutStop, ...] = ()  # in order of km
    geometry: tuple[tuple[float, float], ...] = ()  # (lon, lat) from source to target
    fiber_pairs: Annotated[int | None, Column(
        "How many pairs can be lit, those lit today included. Empty: no limit.",
        "fibrepairs pairs availablepairs pairsavailable usablepairs maxpairs numberofpairs "
        "numpairs noofpairs ofpairs paircount fiberpaircount fibrepaircount maxfiberpairs",
        joined=min,
        rules=(Rule(lambda pairs: 0 <= pairs <= limits.FIBER_PAIRS,
                    f"Give 0 to {limits.FIBER_PAIRS:,}, or leave it empty for no limit.",
                    "has {value:,} fiber pairs"),),
    )] = None
    pair_price: Annotated[float | None, Column(
        "Paid once for each newly lit pair, as for an IRU.",
        "paircost priceperpair costperpair fiberpairprice fibrepairprice leaseprice leasecost "
        "iruprice irucost", money=True, joined=sum, rules=(PRICE,),
    )] = None
    build_price: Annotated[float | None, Column(
        "Paid once if the link is used at all: it is planned, or on offer.",
        "buildcost costtobuild constructioncost constructionprice",
        money=True, joined=sum, rules=(PRICE,),
    )] = None
    loss_db: Annotated[float | None, Column(
        "Measured loss from end to end, in dB.",
        "loss spanloss linkloss totalloss measuredloss fiberloss fibreloss otdrloss endtoendloss",
        label="Loss (dB)", units={"db": 1.0}, small=True, joined=sum,
        rules=(Rule(lambda db: 0 <= db <= limits.LENGTH_KM, "Give dB, as a positive number.",
                    "has a loss of {value:g} dB"),),
    )] = None
    custom: Mapping[str, str] = NO_CUSTOM
    failures_per_year: Annotated[float | None, replace(
        _FAILURES, help="How often the link is cut. Empty: the catalog's rate for each km.",
        joined=sum,
    )] = None
    repair_hours: Annotated[float | None, replace(
        _REPAIR, help="The mean time to repair a cut. Empty: the catalog's.",
    )] = None
    fiber_type: Annotated[str | None, Column(
        "G.652, G.655, G.654 or another type of the catalog. Empty: G.652.", "fibretype",
    )] = None
    yearly_pair_price: Annotated[float | None, Column(
        "The lease of each lit pair, paid each year.", "annuallease yearlylease",
        money=True, joined=sum, rules=(PRICE,),
    )] = None
    lease_ends: Annotated[str | None, Column(
        "The date until which the lease is owed, lit or not, as 2031-12-31.", "leaseend",
        joined=max,
    )] = None

    def other_end(self, node: str) -> str:
        return self.target if node == self.source else self.source


@dataclass(frozen=True, slots=True)
class Demand:
    """Of `wavelengths` and `gbps`, the one that was not `given` follows from the catalog."""

    name: Annotated[str, name_column("demand service circuit", required=False)]
    origin: Annotated[str, end_column(0, "The node at one end.")]
    destination: Annotated[str, end_column(1, "The node at the other end.")]
    wavelengths: Annotated[int, Column(
        "How many.", "wavelength lambdas lambda λ waves channels numwavelengths "
        "numberofwavelengths", fallbacks="count quantity qty",
        rules=(Rule(lambda count: count >= 1, "Give 1 or more, or remove the demand.", _ASKS),
               Rule(lambda count: count <= limits.DEMAND_WAVELENGTHS,
                    "Traffic in another unit needs --demand-per-wavelength.",
                    f"{_ASKS}, above the limit of {limits.DEMAND_WAVELENGTHS:,}")),
    )]
    max_downtime_min: Annotated[float | None, Column(
        "Target for downtime, in minutes a year.", "maxdowntime downtime downtimetarget",
        label="Target (min a year)", units=DOWNTIME_UNITS,
        rules=(Rule(lambda minutes: 0 < minutes <= 366 * 24 * 60,
                    "Give minutes a year, above 0, or leave it empty."),),
    )] = None
    gbps: Annotated[float | None, Column(
        "The traffic in Gb/s, in place of wavelengths.", label="Gb/s", units=RATE_UNITS,
        rules=(Rule(lambda gbps: 0 < gbps <= limits.GBPS, f"Give above 0, up to {limits.GBPS:,}.",
                    "asks for {value:,.10g} Gb/s"),),
    )] = None
    max_latency_ms: Annotated[float | None, Column(
        "Limit on latency one way, in ms. It holds for the backup too.",
        "maxlatency latency latencylimit latencytarget latencysla onewaylatency maxdelay",
        label="Latency limit (ms)", units=LATENCY_UNITS,
        rules=(Rule(lambda ms: 0 < ms <= 10_000, "Give ms, above 0, or leave it empty."),),
    )] = None
    protection: Annotated[Literal["none", "dedicated"] | None, Column(
        "none or dedicated, for this demand alone.",
        "protectiontype protectionscheme protectionlevel",
        choices={"none": Choice("None", "unprotected noprotection 10"),
                 "dedicated": Choice("Dedicated", "11 dedicated11 11dedicated 11protected sncp")},
    )] = None
    avoid: Annotated[tuple[str, ...], Column(
        "Nodes and links that neither path may use, separated by |.",
        "avoids mustavoid exclude excludes exclusions",
    )] = ()
    given: Literal["wavelengths", "gbps", "both", ""] = ""  # if empty, those that are not 0 or None
    custom: Mapping[str, str] = NO_CUSTOM
    client_gbps: Annotated[float | None, Column(
        "The rate of each of its circuits. Empty: bulk traffic, which needs no particular port.",
        "clientrate", label="Client rate (Gb/s)", units=RATE_UNITS,
        rules=(Rule(lambda gbps: 0 < gbps <= limits.GBPS,
                    "Give Gb/s, above 0, or leave it empty for bulk traffic."),),
    )] = None
    diverse_from: Annotated[tuple[str, ...], Column(
        "Demands with which it may share no link, transit node, hut or risk group, separated by |. "
        "It holds both ways.", "diverseof diverseto diversewith diversepartner",
    )] = ()
    promise: Annotated[str | None, Column(  # `promises.py` reads it
        "The routes and price that it was sold with, as sell writes them. Leave it as it is.",
        name="sale_promise", label="Promise", left_off="form table",
    )] = None

    def __post_init__(self) -> None:
        if not self.given:
            given = "wavelengths" if self.gbps is None else "both" if self.wavelengths else "gbps"
            object.__setattr__(self, "given", given)
        if self.gbps is None:  # as the default catalog has it, until `with_traffic_settled`
            object.__setattr__(self, "gbps", float(self.wavelengths * WAVELENGTH_GBPS))


@dataclass(frozen=True, slots=True)
class Installed:
    """Equipment in the field, at one site. Most kinds serve one link, and cards the whole site."""

    name: Annotated[str, name_column("item asset", required=False)]
    kind: Annotated[EquipmentKind, Column(
        "te, regenerator, amplifier or mux; for transparent designs, coherent_transponder, "
        "roadm_degree, line_amplifier, raman_pump, pluggable_host or grooming. Empty: its part's.",
        "type equipmenttype", choices=EQUIPMENT_KINDS,
    )]
    size: Annotated[int, Column(
        "Wavelengths of an amplifier or mux; 1 for all other kinds.", "modulesize",
        required=False,
    )]
    quantity: Annotated[int, Column(
        "How many.", "qty count",
        rules=(Rule(lambda count: 1 <= count <= limits.QUANTITY, f"Give 1 to {limits.QUANTITY:,}.",
                    "has a quantity of {value:,}"),),
    )]
    site: Annotated[str, Column(
        "The node or hut where it stands.", "sitename location at", refers_to="site",
    )]
    site_kind: Annotated[SiteKind, Column(
        "node or hut, if both have that name.", "sitetype",
        label="The site is", required=False, left_off="table",
        choices={"": Choice("Whichever has that name"),
                 "node": Choice("A node"), "hut": Choice("A hut")},
        rules=(Rule(lambda kind: kind in ("node", "hut"), "Write node or hut.",
                    "has the site_kind {value!r:.62}"),),
    )]
    link: Annotated[str, replace(
        ON_LINK, help="The link that it serves. A coherent transponder needs none.", required=False,
    )]
    custom: Mapping[str, str] = NO_CUSTOM
    part: Annotated[str | None, Column("Its name on the price list.", "partname")] = None

    @property
    def serves_site(self) -> bool:
        """Whether any link of its node can use it, whichever link it may be listed against."""
        return self.kind in SITE_KINDS and self.site_kind == "node"
# fmt: on


@dataclass(frozen=True)
class Network:
    """One revision of an inventory. Each mapping is keyed by its items' names."""

    name: str
    nodes: dict[str, Node] = field(default_factory=dict)
    links: dict[str, Link] = field(default_factory=dict)
    huts: dict[str, Hut] = field(default_factory=dict)
    demands: dict[str, Demand] = field(default_factory=dict)
    equipment: dict[str, Installed] = field(default_factory=dict)
    catalog: Catalog = field(default_factory=Catalog)
    # Set by the store. The id tells a network from a deleted one of the same name.
    id: str = field(default="", compare=False)
    revision: int = field(default=0, compare=False)
    risk_groups: dict[str, RiskGroup] = field(default_factory=dict)

    def graph(self) -> "nx.MultiGraph[str]":
        """A new multigraph whose edge keys are the links' names."""
        import networkx as nx

        graph: nx.MultiGraph[str] = nx.MultiGraph(name=self.name)
        graph.add_nodes_from(self.nodes)
        for link in self.links.values():
            graph.add_edge(link.source, link.target, key=link.name, length_km=link.length_km)
        return graph

    def diverse_pairs(self) -> list[tuple[str, str]]:
        """Return each two demands that must be diverse, once, whichever of them says so."""
        pairs = (
            (min(name, other), max(name, other))
            for name, demand in self.demands.items()
            for other in demand.diverse_from
            if other in self.demands and other != name
        )
        return list(dict.fromkeys(pairs))

    def dpmd(self, link: Link) -> float:
        return self.catalog.default_dpmd if link.dpmd is None else link.dpmd

    def nodes_along(self, start: str, path: tuple[str, ...]) -> list[str]:
        """The nodes of a path of link names, both ends included."""
        nodes = [start]
        for name in path:
            nodes.append(self.links[name].other_end(nodes[-1]))
        return nodes
