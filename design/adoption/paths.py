"""Which of a sheet's paths a design can hold, and the nodes that their light passes through."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from design.adoption.remarks import Remarks
from design.fiber.survey import FiberSurvey
from design.topology.backbone import splices_of
from design.verify.paths import walk
from inventory.circuits import RunningCircuit, RunningPath
from inventory.model import Demand, Network

_NO_ROUTE = "The sheet gives no route for it. Add the route, and adopt the sheet again."
_NO_PROTECT_ROUTE = (
    "It is sold as protected, and the sheet gives no protect route. Add that route, and adopt the "
    "sheet again."
)


def paths_of(circuit: RunningCircuit) -> list[RunningPath]:
    """Return the paths that a circuit has, the working one first."""
    return [path for path in (circuit.working, circuit.protect) if path]


def held_paths(
    survey: FiberSurvey, circuits: Sequence[RunningCircuit], remarks: Remarks
) -> tuple[list[RunningCircuit], set[str]]:
    """Return the circuits that have a route, and the nodes that their light passes through.

    A path that no design can hold is left out, with a remark.
    """
    network = survey.network
    splices = splices_of(network)
    held = []
    ends: set[str] = set()
    for circuit in circuits:
        demand = network.demands[circuit.demand]
        ends.update((demand.origin, demand.destination))
        if not circuit.working:
            remarks.obstacle(circuit, circuit.unfollowed or _NO_ROUTE)
            continue
        if fault := _fault_of(network, demand, circuit.working, splices):
            remarks.obstacle(circuit, f"Its route is left out: {fault}.")
            continue
        if circuit.protect and (fault := _fault_of(network, demand, circuit.protect, splices)):
            remarks.obstacle(circuit, f"Its protect route is left out: {fault}.")
            circuit = replace(circuit, protect=None)
        elif circuit.unfollowed:
            remarks.obstacle(circuit, circuit.unfollowed)
        elif not circuit.protect and demand.protection == "dedicated":
            remarks.obstacle(circuit, _NO_PROTECT_ROUTE)
        held.append(circuit)
    return held, _passed_through(survey, held, ends)


def _fault_of(network: Network, demand: Demand, path: RunningPath, splices: set[str]) -> str | None:
    """Return why a design cannot hold a path, with the remedy."""
    if at_splice := splices & {demand.origin, demand.destination}:
        return f"it ends at {min(at_splice)}, a splice. Give that node another role"
    fault = walk(network, demand.origin, demand.destination, path.links, splices).fault
    return fault and f"it {fault}. Correct the route"


def _passed_through(
    survey: FiberSurvey, circuits: Iterable[RunningCircuit], ends: set[str]
) -> set[str]:
    """Return the splices, and the nodes on the paths that nothing shows to be terminals.

    A terminal is installed, or has that role, or traffic ends, branches or is regenerated there.
    """
    network = survey.network
    paths = [path for circuit in circuits for path in paths_of(circuit)]
    terminals = ends | survey.installed_terminals
    terminals.update(node for path in paths for node in path.regenerators)
    lit_links: defaultdict[str, int] = defaultdict(int)
    for name in {name for path in paths for name in path.links}:
        lit_links[network.links[name].source] += 1
        lit_links[network.links[name].target] += 1
    return splices_of(network) | {
        node
        for node, count in lit_links.items()
        if count == 2 and node not in terminals and network.nodes[node].role != "terminal"
    }
