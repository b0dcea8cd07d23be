"""Circuit sheets to a network's demands, and to how each of them runs. No database is used."""

from dataclasses import dataclass, replace

from fiberloom_common.errors import InputError, did_you_mean
from inventory.circuit_sheets.headers import PROTECT, CircuitHeaders
from inventory.circuit_sheets.paths import PathCells, PathReader
from inventory.circuit_sheets.routes import Router
from inventory.circuit_sheets.sheets import tables_in
from inventory.circuit_sheets.words import Protection, path_role_of, protection_of, status_of
from inventory.circuits import RunningCircuit
from inventory.columns import columns_of
from inventory.custom import combined, custom_of, header_text
from inventory.files.workbooks import Sheet
from inventory.importing.assembly import with_demands_of
from inventory.importing.draft import Draft
from inventory.importing.options import ImportOptions
from inventory.importing.partners import PARTNERS_AS_GIVEN, with_known_partners
from inventory.importing.reading import Paths, path_list
from inventory.model import Demand, Network
from inventory.promises import promises_of, without_promises
from inventory.report import NOWHERE, quoted
from inventory.tables.demands import read_demands
from inventory.tables.detection.state import ImportContext
from inventory.tables.table import Row, Table

# Of a stored demand, what stays if the sheet has no column for it.
_TERMS = [c.attribute for c in columns_of(Demand) if c.default in (None, ())]
_NEVER_KEPT = ("gbps", "client_gbps", "promise")
_PROTECTION_AS_GIVEN = "protection as given"


@dataclass(frozen=True)
class CircuitSheet:
    """What circuit sheets say."""

    network: Network  # with their circuits among its demands
    circuits: tuple[RunningCircuit, ...]
    warnings: tuple[str, ...]  # but for routes that cannot be followed: see each circuit
    ceased: tuple[str, ...]  # by their status, and so no longer among the demands


def read_circuit_sheets(
    paths: Paths, network: Network, options: ImportOptions | None = None, *, replace: bool = False
) -> CircuitSheet:
    """Read the circuits in the files, and add them to the network's demands or update those.

    With `replace`, the demands that the files do not list are removed. Raises an InputError with
    every fault. A route that cannot be followed is no fault.
    """
    reader = _Reader(network, options or ImportOptions())
    reader.read(paths)
    return reader.result(keeps_others=not replace)


class _Reader:
    def __init__(self, network: Network, options: ImportOptions) -> None:
        self.stored = network
        self.draft = Draft(options)
        self.report = self.draft.report
        self.demands: dict[str, Demand] = self.draft.hold("demand")
        self.router = Router(network)
        self.cells: dict[str, tuple[PathCells, PathCells]] = {}  # working and protect, by demand
        self.not_running: dict[str, list[str]] = {"ceased": [], "planned": []}

    def read(self, paths: Paths) -> None:
        """Add the files' running circuits to the draft."""
        options = self.draft.options
        context = ImportContext(options, CircuitHeaders(options.columns), self.report)
        # Detection tells names from notes, and one end's column from another, by other tables.
        names = [name for n in self.stored.nodes.values() for name in (n.name, n.code or "")]
        context.sheets = {"nodes": Sheet("", "", [(1, [*names])])}
        for path in path_list(paths):
            for table in tables_in(path, context, self.router):
                self._read_table(table)
        headers = [column.header for table in context.tables_found for column in table.columns]
        for theirs in context.headers.unused.values():
            cause = f"--column names {theirs!r}, which heads no column of the sheet."
            self.report.fault(NOWHERE, cause, did_you_mean(theirs, headers))
        if options.sum_circuits:
            self.report.warn("--sum-circuits was not used: each running circuit keeps its route.")

    def result(self, keeps_others: bool) -> CircuitSheet:
        """Join the circuits to the stored network, check it, and follow their routes."""
        ceased = [name for name in self.not_running["ceased"] if name and name not in self.cells]
        if not (self.cells or self.report.faults or self.stored.demands.keys() & ceased):
            raise InputError("The files list no running circuit, so nothing was stored.")
        sold = promises_of(self.stored)
        planned = {*self.not_running["planned"], *sold}  # no sheet of running circuits lists these
        kept = {
            name: demand
            for name, demand in self.stored.demands.items()
            if name in self.cells or ((keeps_others or name in planned) and name not in ceased)
        }
        for name in () if keeps_others else sold:
            if name in kept and name not in self.cells:
                self.report.warn("Circuits that are sold but not yet running were kept", name)
        demands = with_known_partners(kept | self.demands, self.draft.places, self.report)
        self.draft.items["demand"] = demands
        network, report = with_demands_of(self.draft, without_promises(self.stored, self.cells))
        paths = PathReader(self.router, report)
        circuits = [paths.circuit(network.demands[n], *cells) for n, cells in self.cells.items()]
        return CircuitSheet(
            network, tuple(circuits), report.warnings(), tuple(dict.fromkeys(ceased))
        )

    def _read_table(self, table: Table) -> None:
        gone = (row for row in table.rows_left_out() if row.place.row in table.gone_rows)
        self.not_running["ceased"] += [row.text("name", required=False) for row in gone]
        rows = [row for row in table if self._is_running(row)]
        protect_rows = _protect_rows(rows)
        second = {id(row) for row in protect_rows.values()}
        body = [(row.place.row or 0, row.cells) for row in rows if id(row) not in second]
        for name, row in read_demands(replace(table, body=body), self.draft, are_running=True):
            own_row = protect_rows.get(name)
            protect = PathCells(own_row) if own_row else PathCells(row, PROTECT)
            self.cells[name] = (PathCells(row), protect)
            demand = self._with_protection(self.demands[name], *self.cells[name])
            self.demands[name] = self._updated(demand, table)

    def _is_running(self, row: Row) -> bool:
        """Return whether the row's status lets it be adopted, and name it if not."""
        text = header_text(row.cell("status"))
        status = status_of(text) if text else "live"
        name = header_text(row.cell("name"))
        case = f"{name} in row {row.place.row}".lstrip()
        if status is None:
            warning = "circuits of an unknown status were taken as running"
            self.report.warn(f"{row.place.file}: {warning}", f"{case} is {quoted(text)}")
        elif status != "live":
            self.not_running[status].append(name)
            self.report.warn(f"{row.place.file}: {status} circuits were not adopted", case)
        return status in (None, "live")

    def _with_protection(self, demand: Demand, working: PathCells, protect: PathCells) -> Demand:
        """Return the demand with the protection that its row states, or that its routes show."""
        written = working.text("protection")
        stated = protection_of(written)
        shown: Protection | None = "none" if working.text("route") else None
        if protect.text("route") and protection_of(protect.text("route")) != "none":
            shown = "dedicated"
        file, row = working.row.place
        case = f"{demand.name} in row {row} is {quoted(written)}"
        if written and not stated:
            text = "circuits of an unknown protection are protected only if they have two routes"
            self.report.warn(f"{file}: {text}", case)
            own = combined([demand.custom, {_PROTECTION_AS_GIVEN: written}])
            demand = replace(demand, custom=own)
        elif (stated, shown) == ("none", "dedicated"):
            text = "protect routes were not read where the circuit is said to have no protection"
            self.report.warn(f"{file}: {text}", case)
        return replace(demand, protection=stated or shown)

    def _updated(self, demand: Demand, table: Table) -> Demand:
        """Return the demand with what only the stored one of its name knows, such as a target."""
        old = self.stored.demands.get(demand.name)
        if old is None:
            return demand
        given = {*table.columns, *_NEVER_KEPT, *(["protection"] if demand.protection else [])}
        kept = {name: getattr(old, name) for name in _TERMS if name not in given}
        anew = {*table.labels, *table.custom, _PROTECTION_AS_GIVEN, PARTNERS_AS_GIVEN}
        own = [(header, text) for header, text in old.custom.items() if header not in anew]
        return replace(demand, custom=custom_of([*own, *demand.custom.items()]), **kept)


def _protect_rows(rows: list[Row]) -> dict[str, Row]:
    """Return, by circuit, the row of its protect path, where each path has a row of its own."""
    by_role: dict[str | None, dict[str, Row]] = {"working": {}, "protect": {}, None: {}}
    for row in rows:
        role = path_role_of(header_text(row.cell("path_role")))
        by_role[role].setdefault(header_text(row.cell("name")), row)
    return {name: row for name, row in by_role["protect"].items() if name in by_role["working"]}
