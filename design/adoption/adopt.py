"""From a sheet's circuits to the design that is running. Nothing is searched for, or moved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from design.adoption.equipment import Units, idle_units, missing_units
from design.adoption.paths import held_paths, paths_of
from design.adoption.remarks import Remarks, RowNote
from design.adoption.trunks import running_trunks
from design.adoption.unsold import with_unsold_units
from design.fiber.survey import FiberSurvey
from design.given.assemble import assemble_given
from design.live.commission import with_equipment_of
from design.model import Design, Route, Routing
from design.options import DesignOptions
from design.technology.registry import technology_of
from inventory.circuits import RunningCircuit
from inventory.model import COHERENT_KINDS, Network
from inventory.report import listed

_NOT_IN_SHEET = "It is not in the circuit sheet, so it is not in service."
_MOST_ROUNDS = 4


@dataclass(frozen=True, slots=True)
class Running:
    """A running network as an inventory and its design."""

    network: Network  # with each circuit's protection, and all the equipment that they need
    design: Design  # without downtime figures
    notes: tuple[RowNote, ...]
    missing: tuple[Units, ...]  # from the equipment list, and now taken as installed
    idle: tuple[Units, ...]


def adopt_circuits(
    network: Network,
    circuits: Sequence[RunningCircuit],
    architecture: str | None = None,
    live: Design | None = None,
) -> Running:
    """Return the design that carries a sheet's circuits as the sheet says.

    `network` has a demand for each circuit. Its other demands are left unrouted. Where the sheet
    names no card, a circuit keeps the one that it has in the `live` design, in today's names.
    """
    remarks = Remarks()
    protection, network = _with_protection(network, circuits)
    architecture = architecture or _architecture_of(network, circuits)
    options = DesignOptions(protection, architecture=architecture)
    survey = FiberSurvey(network, technology_of(options).line_system)
    if options.is_transparent:
        trunks = live.trunks if live else ()
        routing, passed_through = running_trunks(survey, options, circuits, trunks, remarks)
    else:
        routing, passed_through = _running_wavelengths(survey, options, circuits, remarks)
    in_service = {circuit.demand for circuit in circuits}
    absent = dict.fromkeys(network.demands.keys() - in_service, _NOT_IN_SHEET)
    unknown = tuple(circuit.demand for circuit in circuits if circuit.demand not in routing.routes)
    routing = replace(routing, obstacles=absent | remarks.obstacles, unknown_routes=unknown)

    completed, design = _equipped(network, options, routing, passed_through)
    plans = tuple(replace(plan, assumed=remarks.assumed_of(plan.name)) for plan in design.demands)
    warnings = (*design.warnings, *_unlisted_cards(network, options, circuits))
    design = replace(design, demands=plans, warnings=warnings, given=True, adopted=True)
    missing, idle = missing_units(network, completed), idle_units(completed, design)
    return Running(completed, design, remarks.in_order_of_rows(), missing, idle)


def _architecture_of(network: Network, circuits: Sequence[RunningCircuit]) -> str:
    """Return transparent if the sheet's optics or the installed equipment say so, else opaque."""
    kinds = {unit.kind for unit in network.equipment.values()}
    is_coherent = bool(kinds) and kinds.issubset(COHERENT_KINDS)
    return "transparent" if is_coherent or _gives_optics(circuits) else "opaque"


def _gives_optics(circuits: Sequence[RunningCircuit]) -> bool:
    """Return whether a sheet gives any channel, card or mode, as only a transparent one does."""
    return any(path.thz or path.card or path.mode for one in circuits for path in paths_of(one))


def _with_protection(network: Network, circuits: Sequence[RunningCircuit]) -> tuple[str, Network]:
    """Return the protection that most circuits have, and a network where the others say theirs."""
    demands = dict(network.demands)
    protected = {
        circuit.demand
        for circuit in circuits
        if circuit.protect or demands[circuit.demand].protection == "dedicated"
    }
    most_are_protected = 2 * len(protected) > len(circuits)
    for circuit in circuits:
        demand = demands[circuit.demand]
        is_protected = demand.name in protected
        if demand.protection or is_protected != most_are_protected:
            demands[demand.name] = replace(
                demand, protection="dedicated" if is_protected else "none"
            )
    return "dedicated" if most_are_protected else "none", replace(network, demands=demands)


def _running_wavelengths(
    survey: FiberSurvey,
    options: DesignOptions,
    circuits: Sequence[RunningCircuit],
    remarks: Remarks,
) -> tuple[Routing, set[str]]:
    """Return the opaque routing of a sheet's circuits, and the nodes that light passes through."""
    network = survey.network
    held, passed = held_paths(survey, circuits, remarks)
    routes: dict[str, tuple[Route, ...]] = {}
    for circuit in held:
        working, *protect = (path.links for path in paths_of(circuit))
        route = Route(network.demands[circuit.demand].wavelengths, working)
        if protect:
            route = replace(route, backup=protect[0], dedicated=not options.scheme.dedicates)
        routes[circuit.demand] = (route,)
    return Routing(routes), passed


def _equipped(
    network: Network, options: DesignOptions, routing: Routing, passed_through: set[str]
) -> tuple[Network, Design]:
    """Return the network with the equipment that a routing needs, and the design that reuses it.

    An opaque line may be laid out anew once equipment stands on it, so this is repeated.
    """
    network = with_unsold_units(network, routing.systems)
    design = assemble_given(network, options, routing, passed_through)
    for _ in range(_MOST_ROUNDS):
        if all(item.reused for item in design.equipment) and not design.cost:
            break
        network = with_equipment_of(network, design)
        routing = replace(routing, systems=design.systems)
        design = assemble_given(network, options, routing, passed_through, design.systems)
    return network, design


def _unlisted_cards(
    network: Network, options: DesignOptions, circuits: Sequence[RunningCircuit]
) -> list[str]:
    """Warn that a sheet's optics are not used: for want of a price list, or in an opaque design."""
    if not options.is_transparent:
        unused = "An opaque design has no channels, cards or modes, so the sheet's are not used."
        return [unused] if _gives_optics(circuits) else []
    cards = {path.card: None for one in circuits for path in paths_of(one) if path.card}
    if not cards or network.catalog.has_cards:
        return []
    return [
        f"The sheet names cards ({listed(list(cards))}), and the network has no price list with "
        "cards. Each is taken as a transponder that runs any mode. Import a price list, and adopt "
        "the sheet again."
    ]
