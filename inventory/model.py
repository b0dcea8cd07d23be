"""A network as plain data. Nothing here changes once made: use `dataclasses.replace`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from inventory.catalog import Catalog

if TYPE_CHECKING:
    import networkx as nx

EquipmentKind = Literal["te", "regenerator", "amplifier", "mux"]
SiteKind = Literal["node", "hut"]


@dataclass(frozen=True, slots=True)
class Node:
    name: str
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True, slots=True)
class Hut:
    name: str
    lat: float | None = None
    lon: float | None = None
    generated: bool = False  # assumed by an import, not surveyed


@dataclass(frozen=True, slots=True)
class HutStop:
    """Where a link passes a hut, measured from the link's `source`."""

    hut: str
    km: float


@dataclass(frozen=True, slots=True)
class Link:
    """Undirected fiber. `source` and `target` are the `from` and `to` of the files."""

    name: str
    source: str
    target: str
    length_km: float
    dpmd: float | None = None  # ps/√km; None takes the catalog's default
    srlgs: tuple[str, ...] = ()
    huts: tuple[HutStop, ...] = ()  # in order of km
    geometry: tuple[tuple[float, float], ...] = ()  # (lon, lat) from source to target

    def other_end(self, node: str) -> str:
        return self.target if node == self.source else self.source


@dataclass(frozen=True, slots=True)
class Demand:
    name: str
    origin: str
    destination: str
    wavelengths: int
    max_downtime_min: float | None = None  # a year


@dataclass(frozen=True, slots=True)
class Installed:
    """Equipment in the field, at one site, serving one link."""

    name: str
    kind: EquipmentKind
    size: int  # wavelengths; 1 for a TE or a regenerator
    quantity: int
    site: str
    site_kind: SiteKind
    link: str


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

    def graph(self) -> "nx.MultiGraph[str]":
        """A new multigraph whose edge keys are the links' names."""
        import networkx as nx

        graph: nx.MultiGraph[str] = nx.MultiGraph(name=self.name)
        graph.add_nodes_from(self.nodes)
        for link in self.links.values():
            graph.add_edge(link.source, link.target, key=link.name, length_km=link.length_km)
        return graph

    def dpmd(self, link: Link) -> float:
        return self.catalog.default_dpmd if link.dpmd is None else link.dpmd

    def nodes_along(self, start: str, path: tuple[str, ...]) -> list[str]:
        """The nodes of a path of link names, both ends included."""
        nodes = [start]
        for name in path:
            nodes.append(self.links[name].other_end(nodes[-1]))
        return nodes
