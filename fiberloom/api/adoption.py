"""Make a circuit sheet the live design of its network."""

import dataclasses
import time
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from cypher.database import Transaction, connect
from design.adoption.changes import CircuitMove, circuit_changes, in_service
from design.adoption.equipment import Units
from design.adoption.remarks import RowNote
from design.adoption.wording import adoption_in_words, equipment_warnings, notes_in_words
from design.model import Design
from design.options import OPTIONS
from design.reports.as_json import design_json
from design.store import designs as design_store
from design.verify import verify
from fiberloom.api.designs.live import live_inputs
from fiberloom.api.inventory.revising import current_user
from fiberloom_common.errors import Conflict, FiberloomError, require_choice
from fiberloom_common.records import to_json
from inventory.model import Network
from inventory.report import listed
from inventory.store import networks as network_store

if TYPE_CHECKING:
    from design.adoption.adopt import Running
    from inventory.circuit_sheets.reading import CircuitSheet

_MOST_NOTES_STORED = 100


@dataclass(frozen=True, slots=True)
class Adoption:
    """The design that a circuit sheet gave, and how it differs from what was known before."""

    design: Design  # it has no id after a dry run
    revision: int  # of the inventory afterwards; after a dry run, the stored one
    dry_run: bool
    previous: str | None  # the design that was live before
    summary: dict[str, str]  # sentences, by label
    added: tuple[str, ...]
    moves: tuple[CircuitMove, ...]
    ceased: tuple[str, ...]
    removed: tuple[str, ...]  # demands that were not in service, and have left the inventory
    notes: tuple[RowNote, ...]
    missing_equipment: tuple[Units, ...]  # from the equipment list, and now taken as installed
    idle_equipment: tuple[Units, ...]
    warnings: tuple[str, ...]  # on the reading of the files; the design has its own
    needs_replace: bool = False  # of a dry run: as it was asked, it would be refused

    @property
    def moved(self) -> tuple[str, ...]:
        """The circuits that have another route or another channel."""
        return tuple(dict.fromkeys(move.circuit for move in self.moves))


def adoption_json(adoption: Adoption) -> dict[str, Any]:
    """What `fiberloom adopt --json` prints: the design as `show` has it, and the report."""
    report = to_json(adoption, "design", "revision", "warnings")
    warnings = [*adoption.warnings, *adoption.design.warnings]
    return (
        design_json(adoption.design)
        | report
        | {"moved": list(adoption.moved), "warnings": warnings}
    )


def adopt(
    network: str,
    paths: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    dry_run: bool = False,
    replace: bool = False,
    architecture: str | None = None,
    who: str | None = None,
    expect_revision: int | None = None,
    **options: Any,
) -> Adoption:
    """Store a sheet's circuits as the network's demands, equipment and live design.

    Live circuits that the sheet lacks are ceased, which needs `replace`. That also removes the
    other demands that it lacks, unless they are sold and not yet built. `options` are those of
    `import_network`. After an error, nothing has changed.
    """
    from availability.planning import with_downtime
    from design.adoption.adopt import adopt_circuits
    from inventory.circuit_sheets.reading import read_circuit_sheets
    from inventory.importing.options import ImportOptions
    from inventory.importing.reading import path_list

    if architecture is not None:
        require_choice("architecture", architecture, OPTIONS["architecture"].choices)
    files = path_list(paths)
    import_options = ImportOptions.of(options)

    def work(tx: Transaction) -> Adoption:
        started = time.monotonic()
        inputs = live_inputs(tx, network)
        stored = inputs.network
        network_store.require_revision(network, stored.revision, expect_revision)
        live = inputs.live.in_todays_names if inputs.live else None
        sheet = read_circuit_sheets(files, stored, import_options, replace=replace)
        lacking = [] if replace or not live else _unlisted(sheet, in_service(live))
        if lacking and not dry_run:
            raise Conflict(
                f"The sheet lacks {len(lacking):,} of the live circuits, so nothing was stored: "
                f"{listed(lacking)}. List every circuit that is in service, or cease these with "
                "--replace. --dry-run shows all that would change."
            )
        if lacking:  # as the preview of an import does, show what replacing would do
            sheet = read_circuit_sheets(files, stored, import_options, replace=True)
        running = adopt_circuits(sheet.network, sheet.circuits, architecture, live)
        inventory = running.network
        design = _with_findings(with_downtime(inventory, running.design), running)
        design = dataclasses.replace(design, seconds=time.monotonic() - started)
        if dry_run:
            _require_sound(inventory, design)
        else:
            design = _store(tx, stored, inventory, design, who or current_user())
        added, moves, ceased = circuit_changes(live, design)
        gone = (name for name in stored.demands if name not in inventory.demands)
        return Adoption(
            design=design,
            revision=stored.revision if dry_run else design.revision,
            dry_run=dry_run,
            previous=live.id if live else None,
            summary=adoption_in_words(inventory, design),
            added=added,
            moves=moves,
            ceased=ceased,
            removed=tuple(name for name in gone if name not in ceased),
            notes=running.notes,
            missing_equipment=running.missing,
            idle_equipment=running.idle,
            warnings=(*sheet.warnings, *_waiting(sheet)),
            needs_replace=bool(lacking),
        )

    return connect().read(work) if dry_run else connect().write(work, network)


def _unlisted(sheet: "CircuitSheet", among: Container[str]) -> list[str]:
    """Return those of some demands that are in the inventory, and are not a sheet's circuits."""
    in_sheet = {circuit.demand for circuit in sheet.circuits}
    return [name for name in sheet.network.demands if name in among and name not in in_sheet]


def _waiting(sheet: "CircuitSheet") -> Iterator[str]:
    """Warn of the demands that stay in the inventory without a route, such as unbuilt orders."""
    if names := _unlisted(sheet, sheet.network.demands):
        yield (
            "Demands that the sheet does not list as running stay in the inventory, and are not "
            f"in service ({len(names):,}): {listed(names)}."
        )


def _with_findings(design: Design, running: "Running") -> Design:
    """Return a design whose warnings keep what the adoption found, for whoever reads it later."""
    notes = list(notes_in_words(running.notes))
    if len(notes) > _MOST_NOTES_STORED:
        more = len(notes) - _MOST_NOTES_STORED
        notes[_MOST_NOTES_STORED:] = [f"The adoption's report has {more:,} more notes on rows."]
    equipment = equipment_warnings(running.missing, running.idle, design)
    return dataclasses.replace(design, warnings=(*notes, *equipment, *design.warnings))


def _require_sound(network: Network, design: Design) -> None:
    if faults := verify(network, design):
        raise FiberloomError(
            "The design of this sheet fails verification, so it cannot be stored. This is a bug "
            f"in Fiberloom. {faults[0]}"
        )


def _store(tx: Transaction, stored: Network, adopted: Network, design: Design, who: str) -> Design:
    """Store the inventory and its design, and make that design the live one."""
    revision = network_store.save_network(tx, adopted, who, stored).revision
    adopted = dataclasses.replace(adopted, id=stored.id, revision=revision)
    design = design_store.save_design(tx, adopted, design)
    design_store.set_live_design(tx, design, who)
    return design
