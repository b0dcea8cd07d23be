"""The network that the optical design is given: each groomed demand is replaced by its legs."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from design.grooming.rules import Hubs, stops_of, trunks_by_ends
from design.grooming.trunk_paths import TrunkPaths, km_of
from design.legs import Leg, as_leg
from design.model import Routing, Trunk
from design.options import DesignOptions
from design.technology.transparent.trunk_routes import links_of, routes_of
from design.topology.route_limits import LengthLimit
from inventory.model import Demand, Network

_Ends = frozenset[str]


class LegNetwork:
    """The legs of one choice of hubs, and the routes of earlier designs as those of the legs.

    A leg is named for the planner, since warnings name it: "C7 (Oslo to Bergen)".
    """

    def __init__(
        self,
        network: Network,
        options: DesignOptions,
        hubs: Hubs,
        live: Routing | None = None,
        paths: TrunkPaths | None = None,
    ) -> None:
        """A leg's share of a limit suits its trunk in `live`, or else the `paths` of a new one."""
        self.whole = network
        self.options = options
        self.hubs = hubs
        self._live = live or Routing()
        self.paths = paths or TrunkPaths(network, options, live)
        self._live_trunks = trunks_by_ends(self._live)
        self._names = set(network.demands)
        self.legs = {name: self._legs_of(network.demands[name]) for name in hubs}
        self._share_limits_within_trunks()
        demands = (
            part for name, whole in network.demands.items() for part in self.legs.get(name, [whole])
        )
        self.network = replace(network, demands={demand.name: demand for demand in demands})

    def length_limit(self, demand: Demand) -> LengthLimit | None:
        """Return the limit on the length of a whole demand, if it has one."""
        if not demand.max_latency_ms and not self.options.max_stretch:
            return None
        return self.paths.topology.length_limits.get(demand.name)

    def split(self, routing: Routing | None) -> Routing | None:
        """Return an earlier routing as that of the legs. A leg that it lacks has no route."""
        if routing is None or not (routing.hubs or self.hubs):
            return routing
        regroomed = routing.hubs.keys() | self.hubs.keys()
        leg_between = {
            (name, _ends_of(leg)): leg.name for name, legs in self.legs.items() for leg in legs
        }

        def on_trunk(trunk: Trunk) -> Trunk:
            def new_name(name: str) -> str | None:
                return leg_between.get((name, _ends_of(trunk))) if name in regroomed else name

            return trunk.with_demands_renamed(new_name)

        trunks = tuple(trunk for trunk in map(on_trunk, routing.trunks) if trunk.demands)
        leg_names = set(leg_between.values())
        of_legs = (
            trunk.with_demands_renamed(lambda name: name if name in leg_names else None)
            for trunk in trunks
        )
        leg_routes = routes_of(self.network, self.options, of_legs)
        routes = {name: its for name, its in routing.routes.items() if name not in regroomed}
        unbacked = [name for name in routing.unbacked if name not in regroomed]
        unbacked += [
            leg.name
            for name in routing.unbacked
            for leg in self.legs.get(name, ())
            if leg.name in leg_routes
        ]
        return replace(
            routing, routes=routes | leg_routes, trunks=trunks, unbacked=tuple(unbacked), hubs={}
        )

    def _legs_of(self, demand: Demand) -> list[Leg]:
        """Cut a demand at its hubs, and deal its limit on length out to the legs."""
        hubs = self.hubs[demand.name]
        own_ends = demand.origin, demand.destination
        avoid = tuple(name for name in demand.avoid if name not in own_ends)
        whole = as_leg(demand)
        legs = [
            replace(
                whole,
                name=self._unused_name(f"{demand.name} ({near} to {far})"),
                origin=near,
                destination=far,
                avoid=avoid,
                max_downtime_min=None,  # a target is judged on the whole demand
                hub_ends=tuple(end for end in (near, far) if end in hubs),
            )
            for near, far in pairwise(stops_of(demand, hubs))
        ]
        limit = self.length_limit(demand)
        if not limit:
            return legs
        km = [max(self._expected_km(leg), 1e-9) for leg in legs]
        ms_for_a_km = self.whole.catalog.latency_ms_per_km * limit.km / sum(km)
        return [
            replace(leg, max_latency_ms=its_km * ms_for_a_km)
            for leg, its_km in zip(legs, km, strict=True)
        ]

    def _expected_km(self, leg: Leg) -> float:
        """Return the length of the longer path of the trunk that a leg is expected to ride."""
        protected = self.options.scheme_of(leg).protects
        trunk = self._live_trunks.get((leg.demand, _ends_of(leg)))
        if trunk:
            backup = links_of(trunk.backup) if protected else ()
            return max(km_of(self.whole, links_of(trunk.working)), km_of(self.whole, backup))
        return self.paths.longer_km(leg.origin, leg.destination, protected)

    def _share_limits_within_trunks(self) -> None:
        """Give the new legs that have limits, between the same two nodes, the strictest of them.

        Their hubs were chosen for them to share one trunk, and unlike limits would part them.
        """
        limited: defaultdict[tuple[_Ends, bool], list[tuple[list[Leg], int]]] = defaultdict(list)
        for legs in self.legs.values():
            for place, leg in enumerate(legs):
                is_new = (leg.demand, _ends_of(leg)) not in self._live_trunks
                if is_new and (leg.max_latency_ms or leg.avoid) and not leg.partners:
                    key = _ends_of(leg), self.options.scheme_of(leg).protects
                    limited[key].append((legs, place))
        for places in limited.values():
            together = [legs[place] for legs, place in places]
            latencies = [leg.max_latency_ms for leg in together if leg.max_latency_ms]
            avoid = tuple(dict.fromkeys(name for leg in together for name in leg.avoid))
            for legs, place in places:
                legs[place] = replace(
                    legs[place], max_latency_ms=min(latencies, default=None), avoid=avoid
                )

    def _unused_name(self, name: str) -> str:
        while name in self._names:
            name += "'"
        self._names.add(name)
        return name


def _ends_of(item: Demand | Trunk) -> _Ends:
    return frozenset((item.origin, item.destination))
