"""Reads routes that a user gives, in the shape of `show --json`, and names every fault in them."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path as FilePath
from typing import Any, NamedTuple

from design.fiber.logical_link import bypassed, detours_by_logical_link, pieces
from design.given.shapes import JsonObject, is_list, is_list_of_names, is_list_of_objects
from design.model import Detour, Path, Route, Routing
from design.options import PROTECTIONS, DesignOptions, may_split_demands
from design.protection import Scheme
from design.topology.backbone import splices_of
from design.verify.routes import RouteRules
from fiberloom_common.errors import Fault, InputError, did_you_mean
from fiberloom_common.records import field_names
from inventory.model import Demand, Network

MAX_BYTES = 200_000_000
_MAX_WAVELENGTHS = 10_000_000
_SHAPE = '{"protection": "path", "demands": [{"name": ..., "routes": [...]}]}'
_ROUTE_KEYS = field_names(Route)  # so that all that `show --json` prints is let through


def read_routes_file(path: FilePath) -> Any:
    """Return the JSON in a file, or raise an `InputError` that says why it cannot be read."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is over the limit of {MAX_BYTES // 10**6} MB.")
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except json.JSONDecodeError as error:
        fault = Fault(f"{error.msg}, at column {error.colno}.", "", str(path), error.lineno)
        raise InputError(f"{path} is not valid JSON.", [fault]) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not JSON text. Routes look like {_SHAPE}.") from None


class GivenRoutes(NamedTuple):
    """What a file of routes says, and what is wrong with it."""

    options: DesignOptions  # that the routes imply; `multi` routing, if the architecture has it
    routing: Routing
    passed_through: set[str]  # with the splices
    faults: list[str]


def parse_routes(
    network: Network,
    data: Any,
    architecture: str,
    survive: str | Sequence[str] | None = None,
    max_stretch: float | None = None,
) -> GivenRoutes:
    """Read and check the routes and detours. `survive` and `max_stretch` go before the file's.

    Only a file without demands or usable options raises. All other faults are returned together.
    """
    if not isinstance(data, Mapping) or not is_list(data.get("demands")):
        raise InputError(f"The routes have no list of demands. They should look like {_SHAPE}.")
    passed_through, faults = _passed_through(network, data.get("passed_through") or [])
    options = stated_options(data, architecture, survive, max_stretch)
    rules = RouteRules(network, options, passed_through)
    parser = _RoutesParser(network, options.scheme, rules, faults)
    for name, entry in parser.entries("demand", data["demands"], network.demands):
        parser.read_demand(name, entry)
    for name, entry in parser.entries("link", data.get("links") or [], network.links):
        parser.read_link(name, entry)
    routing = replace(parser.routing, unknown_routes=tuple(parser.unknown_routes))
    # Each of these checks means little while an earlier one fails.
    if not faults:
        faults += rules.faults_together(routing)
    if not faults:
        faults += _detour_faults(network, routing, passed_through)
    return GivenRoutes(options, routing, passed_through, faults)


def _passed_through(network: Network, names: Any) -> tuple[set[str], list[str]]:
    """Return the nodes that the file lists, with the splices, and the faults in that list."""
    splices = splices_of(network)
    if not is_list_of_names(names):
        return splices, ['"passed_through" should be a list of node names, each in quotes.']
    faults = [
        f"There is no node {name!r} to pass through. {did_you_mean(name, network.nodes)}".rstrip()
        for name in names
        if name not in network.nodes
    ]
    return splices.union(names), faults


def _detour_faults(network: Network, routing: Routing, passed_through: set[str]) -> Iterator[str]:
    """Check that the links of a logical link list the same detours, which carry its load."""
    detours_of = detours_by_logical_link(routing.detours)
    for name, listed in routing.detours.items():
        for run, detours in detours_by_logical_link({name: listed}).items():
            if detours != detours_of[run]:
                yield f"Link {name}: the links {', '.join(run)} list different backups."
    load = _detoured_load(network, routing, passed_through)
    for run, detours in detours_of.items():
        carried = sum(detour.wavelengths for detour in detours)
        if carried != load[run]:
            yield (
                f"Link {', '.join(run)}: its backups carry {carried} wavelengths, "
                f"but {load[run]} work on it."
            )


def _detoured_load(network: Network, routing: Routing, passed_through: set[str]) -> Counter[Path]:
    """Return, by logical link, the working wavelengths that rely on its detours."""
    inner_nodes = passed_through | bypassed(network, routing.detours)
    load: Counter[Path] = Counter()
    for name, routes in routing.routes.items():
        for route in routes:
            if not route.without_detours:
                runs = pieces(network, network.demands[name].origin, route.working, inner_nodes)
                load.update(dict.fromkeys(runs, route.wavelengths))
    return load


def stated_options(
    data: JsonObject, architecture: str, survive: Any, max_stretch: Any
) -> DesignOptions:
    """Return the options by which the routes are checked, or raise an `InputError`."""
    protection = data.get("protection")
    if not isinstance(protection, str):
        raise InputError(f'The routes need a "protection": one of {", ".join(PROTECTIONS)}.')
    survive = survive or data.get("survive") or "links"
    if not isinstance(survive, str) and not is_list_of_names(survive):
        raise InputError('"survive" should be a list such as ["links", "nodes"].')
    if max_stretch is None:
        max_stretch = _stated(data, "max_stretch")
    if not _is_number_or_none(max_stretch):
        raise InputError(f'"max_stretch" should be a number, 1 or more, not {max_stretch!r:.40}.')
    horizon = _stated(data, "horizon")
    if not _is_number_or_none(horizon):
        raise InputError(f'"horizon" should be a number of years, not {horizon!r:.40}.')
    return DesignOptions(
        protection,
        routing="multi" if may_split_demands(architecture) else "single",
        survive=tuple(survive.split(",") if isinstance(survive, str) else survive),
        max_stretch=max_stretch,
        architecture=architecture,
        horizon=horizon,
    )


def _stated(data: JsonObject, option: str) -> Any:
    """Return the file's own value of an option, or else what `show --json` has in `options`."""
    if option in data:
        return data[option]
    options = data.get("options")
    return options.get(option) if isinstance(options, Mapping) else None


def _is_number_or_none(value: Any) -> bool:
    # Python's whole numbers have no limit, and a larger one than this may not convert to a float.
    return value is None or (type(value) in (int, float) and not abs(value) > 1e300)


@dataclass
class _RoutesParser:
    """Builds a `routing` from a file's entries, and collects their `faults`.

    A value that is wrong is recorded and replaced by an empty one, so that reading goes on. `who`
    names the entry that is being read, for the start of a sentence.
    """

    network: Network
    scheme: Scheme
    rules: RouteRules
    faults: list[str]
    routing: Routing = field(default_factory=Routing)
    unknown_routes: list[str] = field(default_factory=list)

    def entries(
        self, kind: str, entries: Any, known: Mapping[str, object]
    ) -> Iterator[tuple[str, JsonObject]]:
        """Yield the first entry for each `known` demand or link, with its name."""
        if not is_list(entries):
            self.faults.append(f'"{kind}s" should be a list.')
            return
        seen = set()
        for number, entry in enumerate(entries, 1):
            name = entry.get("name") if isinstance(entry, Mapping) else None
            if not isinstance(name, str):
                self.faults.append(f'Entry {number} of "{kind}s" needs a "name", in quotes.')
            elif name not in known:
                hint = did_you_mean(name, known)
                self.faults.append(f"The network has no {kind} {name!r}. {hint}".rstrip())
            elif name in seen:
                self.faults.append(f"{kind.capitalize()} {name} is listed twice.")
            else:
                seen.add(name)
                yield name, entry

    def read_demand(self, name: str, entry: JsonObject) -> None:
        """Read a demand's routes, and check them if they are well formed."""
        who = f"Demand {name}"
        demand = self.network.demands[name]
        faults_before = len(self.faults)
        if entry.get("hubs"):  # a transparent design's are taken out before this
            self.faults.append(f'{who} has "hubs", which only a transparent design can have.')
        parts = self._objects(who, "routes", entry.get("routes"))
        routes = tuple(self._route(who, demand, part) for part in parts)
        if routes and len(self.faults) == faults_before:
            self.faults += self.rules.demand_faults(demand, routes)
            self.routing.routes[name] = routes
        elif not routes and self._flag(who, entry, "route_unknown", False):
            self.unknown_routes.append(name)
            if isinstance(reason := entry.get("reason"), str) and reason:
                self.routing.obstacles[name] = reason

    def read_link(self, name: str, entry: JsonObject) -> None:
        """Read a link's detours and `min_spare`, and check the detours if they are well formed."""
        who = f"Link {name}"
        faults_before = len(self.faults)
        detours = tuple(
            Detour(
                self._count(who, part, "wavelengths"),
                self._path(who, part, "path"),
                self._path(who, part, "around"),
            )
            for part in self._objects(who, "backups", entry.get("backups") or [])
        )
        if detours and len(self.faults) == faults_before:
            self.faults += self.rules.detour_faults(name, detours)
            self.routing.detours[name] = detours
        if entry.get("min_spare"):
            self.routing.min_spare[name] = self._count(who, entry, "min_spare")

    def _route(self, who: str, demand: Demand, part: JsonObject) -> Route:
        """Read one route. The flags that it leaves out follow from its demand's own protection."""
        for key in part:
            if key not in _ROUTE_KEYS:  # a misspelt backup must not go unnoticed
                hint = did_you_mean(str(key), _ROUTE_KEYS)
                self.faults.append(f"{who}: a route has the unknown key {key!r}. {hint}".rstrip())
        working = self._path(who, part, "working")
        backup = self._path(who, part, "backup")
        asks_for_dedicated = demand.protection == "dedicated" and not self.scheme.dedicates
        dedicated = self._flag(who, part, "dedicated", bool(backup) and asks_for_dedicated)
        without_detours = self._flag(who, part, "without_detours", bool(demand.protection))
        return Route(
            wavelengths=self._count(who, part, "wavelengths"),
            working=working,
            backup=backup,
            dedicated=dedicated,
            without_detours=without_detours and self.scheme.has_detours,
        )

    def _objects(self, who: str, key: str, value: Any) -> Sequence[JsonObject]:
        if is_list_of_objects(value):
            return value
        self.faults.append(f'{who}: "{key}" should be a list of objects.')
        return []

    def _path(self, who: str, part: JsonObject, key: str) -> Path:
        path = part.get(key) or []
        if is_list_of_names(path):
            return tuple(path)
        self.faults.append(f'{who}: "{key}" should be a list of link names, each in quotes.')
        return ()

    def _flag(self, who: str, part: JsonObject, key: str, default: bool) -> bool:
        """Read true or false. Any empty value counts as false."""
        value = part.get(key)
        if value is None:
            return default
        if value and value is not True:
            self.faults.append(f'{who}: "{key}" should be true or false.')
        return bool(value)

    def _count(self, who: str, part: JsonObject, key: str) -> int:
        """Read a number of wavelengths."""
        value: Any = part.get(key)
        if type(value) in (int, float) and 1 <= value <= _MAX_WAVELENGTHS and value % 1 == 0:
            return int(value)
        self.faults.append(
            f'{who}: "{key}" should be a whole number from 1 to {_MAX_WAVELENGTHS:,}, '
            f"not {value!r:.40}."
        )
        return 0
