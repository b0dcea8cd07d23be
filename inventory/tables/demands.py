"""Read a table of demands, whose traffic is in wavelengths or in rates such as 4x100G."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

from inventory.importing.draft import Draft, UniqueNames
from inventory.importing.traffic import client_rate, measures_of
from inventory.items import Record, demand_of
from inventory.model import Demand
from inventory.report import Place, quoted
from inventory.tables.cells import BadCell, cell_at, key, says_nothing, unit_key
from inventory.tables.headers import meanings_of
from inventory.tables.table import UNREAD, Row, Table
from inventory.tables.values.rates import RATES, WAVELENGTHS, Amount, as_amount

_USUAL_GBPS = (1, 2000)  # of one wavelength
_LONE_RATE = re.compile(r"\d+ ?G", re.IGNORECASE)


@dataclass(frozen=True)
class SizeUnit:
    """The unit in which a table counts its traffic."""

    name: str | None  # the unit of numbers that name none
    per_wavelength: float | None  # one wavelength in that unit; None where Gb/s are stored
    has_mixed_rates: bool = False  # so that a number without a unit is ambiguous

    @classmethod
    def of(cls, stated: str | None, typed: Collection[str], draft: Draft, file: str) -> "SizeUnit":
        """Settle the unit from the one that the header states, or else from those of the cells.

        `typed` are the cells' own units, with "" among them if a cell has none.
        """
        per_wavelength = draft.options.demand_per_wavelength
        rates = sorted(RATES.keys() & typed)
        if not stated and rates:
            stated = _common_unit(rates, "" in typed, per_wavelength)
            if stated is None:
                return cls("gbps", None, has_mixed_rates=True)
            if "" in typed:
                draft.report.warn(f"{file}: traffic without a unit was read in {stated}.")
        if stated and RATES[stated] == 1:
            return cls(stated, None)
        if stated and per_wavelength:
            draft.report.warn(
                f"One wavelength was taken to carry {per_wavelength:g} {stated}, "
                f"the unit of {file}."
            )
        return cls(stated, per_wavelength)

    def convert(self, amount: Amount) -> float:
        """Return the amount in the unit of `per_wavelength` if there is one, and else in Gb/s."""
        if amount.unit == WAVELENGTHS:
            if self.name:
                raise BadCell("is in wavelengths, among rates", "Give all in one way.")
            return amount.number * (self.per_wavelength or 1)
        if not amount.unit and self.has_mixed_rates:
            raise BadCell("has no unit, where others have several", "Write its unit after it.")
        if self.name is None:
            return amount.number
        gbps_per_unit = RATES[self.name] if self.per_wavelength else 1
        return amount.number * RATES[amount.unit or self.name] / gbps_per_unit


def _common_unit(
    rates: list[str], has_bare_numbers: bool, per_wavelength: float | None
) -> str | None:
    """Return the unit for a column whose cells name these rates, or None if it is ambiguous."""
    sizes = {RATES[unit] for unit in rates}
    lowest, highest = _USUAL_GBPS
    may_be_gbps = not per_wavelength or lowest <= per_wavelength <= highest
    if len(sizes) == 1 and not may_be_gbps:
        return rates[0]
    if not has_bare_numbers or sizes == {1} or (per_wavelength and may_be_gbps):
        return "gbps"
    return None


def read_demands(table: Table, draft: Draft, are_running: bool = False) -> list[tuple[str, Row]]:
    """Add a demand to the draft for each row that has traffic, and return each name with its row.

    A row whose traffic is at fault counts as one wavelength, so that its other cells are checked
    too. So does a row without traffic, if the rows are circuits that `are_running`.
    """
    read = []
    unit = _traffic_unit(table, draft)
    names = UniqueNames(taken=[*table.given_names(), *draft.hold("demand")])
    if "quantity" in table.columns and "traffic" in table.columns:
        rate, count = (quoted(table.label(name)) for name in ("traffic", "quantity"))
        draft.report.warn(f"{table.file}: the traffic of a row is {rate} times {count}.")
    has_amounts = bool(table.columns.keys() & {"wavelengths", "traffic"})
    for row in table:
        origin, destination = row.text("origin"), row.text("destination")
        name = row.optional_name()
        ends = f"{origin}-{destination}"
        try:
            waves, traffic = _amounts(row) if has_amounts or not are_running else (None, None)
            if not any(amount and amount.number for amount in (waves, traffic)):
                case = f"{name or ends} in row {row.place.row}"
                if not are_running:
                    draft.report.warn(f"{table.file}: rows with no traffic were left out", case)
                    continue
                text = "circuits without a rate were taken as one wavelength"
                draft.report.warn(f"{table.file}: {text}", case)
                waves, traffic = as_amount(1, {}), None
            if not name:
                name = names.take(ends)
                draft.report.warn("Demands without names were named after their ends", name)
            measures = _measures(row, name, waves, traffic, unit, draft)
        except _Unread:
            name = name or names.take(ends)
            measures = {"wavelengths": 1}
        draft.add(_demand(row, name, origin, destination, measures), row.place)
        read.append((name, row))
    return read


def demand_from(row: Row, draft: Draft) -> Demand:
    """Return the demand of a single edit. Here, unlike in a table, no traffic is a fault."""
    name = row.text("name")
    measures: Record = {"wavelengths": 1}  # stands in after a fault
    with suppress(_Unread):
        waves, traffic = _amount(row, "wavelengths"), _amount(row, "gbps")
        if waves is None and traffic is None:
            row.fault("wavelengths", "is empty", "Fill it in, or give gbps.")
        else:
            measures = _measures(row, name, waves, traffic, SizeUnit("gbps", None), draft)
    return _demand(row, name, row.text("origin"), row.text("destination"), measures)


class _Unread(Exception):
    """A row's traffic cannot be read, and the fault has been reported."""


def _demand(row: Row, name: str, origin: str, destination: str, measures: Record) -> Demand:
    """Return a demand with this name, ends and traffic, and the row's other fields."""
    bare = demand_of(name, origin, destination, **measures)
    fields = ("name", "origin", "destination", "wavelengths", "gbps", "given")
    demand = row.item(Demand, **{field: getattr(bare, field) for field in fields})
    if demand.client_gbps is None:  # a column of client rates wins over the traffic's wording
        return replace(demand, client_gbps=bare.client_gbps)
    rate = bare.client_gbps
    if rate and rate != bare.gbps and demand.client_gbps not in (rate, UNREAD):
        problem = f"is {demand.client_gbps:g}, but the traffic counts circuits of {rate:g} Gb/s"
        row.fault("client_gbps", problem, "Make them agree, or leave it empty.")
    return demand


def _traffic_unit(table: Table, draft: Draft) -> SizeUnit:
    """Return the unit of the table's traffic column, and report it if nothing gives one."""
    if "traffic" not in table.columns:
        return SizeUnit("gbps", None)
    stated = table.columns["traffic"].meaning.unit
    typed = set() if stated else _typed_units(table)
    unit = SizeUnit.of(stated, typed, draft, str(table.file))
    if unit.name or unit.per_wavelength or "" not in typed:
        return unit
    header = table.label("traffic")
    if table.is_forecast and "quantity" not in table.columns:
        draft.report.warn(
            f"{table.file}: {quoted(header)} has no unit, and was read as wavelengths. "
            f'If it is in Gb/s, give --column "{header}=gbps".'
        )
    else:
        draft.report.fault(
            Place(table.file),
            f"{quoted(header)} gives traffic, but not its unit.",
            f'Give --column "{header}=gbps" (or mbps, or wavelengths), '
            "or --demand-per-wavelength, in the file's unit.",
        )
    return SizeUnit(None, 1)


def _typed_units(table: Table) -> set[str]:
    """Return the units in or beside the traffic cells, with "" for a number that has none."""
    marks = table.marks_of("traffic")
    index = table.columns["traffic"].index
    unit_index = table.unit_columns.get("traffic")
    units = set()
    for _, cells in table.body:
        try:
            amount = as_amount(cell_at(cells, index), marks)
        except BadCell:
            continue  # reported when its row is read
        if not amount.number:
            continue
        if amount.unit or unit_index is None:
            units.add(amount.unit)
        else:
            units.add(unit_key(cell_at(cells, unit_index)))
    return units


def _amount(row: Row, name: str) -> Amount | None:
    """Return the amount in a column, with the unit from its column of units if it has none."""
    cell = row.cell(name)
    if says_nothing(cell):
        return None
    try:
        amount = as_amount(cell, row.table.marks_of(name))
        if amount.unit or name not in row.table.unit_columns:
            return amount
        unit = cell_at(row.cells, row.table.unit_columns[name])
        beside = as_amount(f"1 {'' if says_nothing(unit) else unit}", {}).unit
        return Amount(amount.number, beside, amount.circuits)
    except BadCell as bad:
        row.fault(name, bad.problem, bad.remedy)
        raise _Unread from None


def _amounts(row: Row) -> tuple[Amount | None, Amount | None]:
    """Return the row's wavelengths, and its traffic times its quantity.

    Where it gives both and one is zero, that one counts as not given.
    """
    columns = row.table.columns
    if not columns.keys() & {"wavelengths", "traffic"}:
        raise _Unread
    waves, traffic = _amount(row, "wavelengths"), _amount(row, "traffic")
    if traffic and not traffic.client_rates and _is_headed_as_client_rate(row.table):
        gbps = traffic.number * RATES.get(traffic.unit or columns["traffic"].meaning.unit or "", 0)
        traffic = traffic._replace(client_rates=frozenset([round(gbps, 9)] if gbps else []))
    if traffic and "quantity" in columns and not says_nothing(row.cell("quantity")):
        traffic = _times_quantity(row, traffic)
    if traffic and "total" in columns:
        _check_total(row, traffic)
    if waves and traffic and not (waves.number and traffic.number):
        return (waves, None) if waves.number else (None, traffic)
    return waves, traffic


def _is_headed_as_client_rate(table: Table) -> bool:
    """Return whether the traffic is headed "Client rate" or the like, and so names circuits."""
    return any(
        m.column.name == "client_gbps" for m in meanings_of("demands", table.label("traffic"))
    )


def _times_quantity(row: Row, traffic: Amount) -> Amount:
    """Multiply the traffic by the row's quantity. 4x100G beside a quantity of 4 is a fault."""
    count = row.number("quantity")
    if math.isnan(count):
        raise _Unread
    if count > 1 and count == traffic.circuits:
        problem = f"is {quoted(row.cell('traffic'))}, and its quantity is {count:g} again"
        flag = f'--column "{row.table.label("quantity")}=custom"'
        row.fault("traffic", problem, f"Give the rate of one circuit, or {flag}.")
    return traffic._replace(number=traffic.number * count)


def _check_total(row: Row, traffic: Amount) -> None:
    """Report a fault if the row's total differs from its traffic by more than 1%."""

    def gbps(amount: Amount, name: str) -> float:
        unit = amount.unit or row.table.columns[name].meaning.unit or ""
        return amount.number * RATES.get(unit, 1)

    total = _amount(row, "total")
    if total and not math.isclose(gbps(traffic, "traffic"), gbps(total, "total"), rel_tol=0.01):
        rate, header = row.table.label("traffic"), row.table.label("total")
        remedy = f'Set one aside, with --column "{header}=custom" or --column "{rate}=custom".'
        row.fault("traffic", f"does not come to {quoted(header)}", remedy)


def _measures(
    row: Row,
    name: str,
    waves: Amount | None,
    traffic: Amount | None,
    unit: SizeUnit,
    draft: Draft,
) -> Record:
    """Return the demand's `wavelengths`, `gbps` or both, from the amounts in its row."""
    if waves and waves.unit in RATES:  # such as 4x100G, under "Wavelengths"
        rate = client_rate(name, waves.client_rates, draft)
        return measures_of(name, waves.number * RATES[waves.unit], None, draft, rate)
    if traffic and traffic.unit == WAVELENGTHS:
        waves = waves or traffic
        traffic = None
    measures: Record = {}
    if waves:
        measures["wavelengths"] = draft.wavelengths(name, waves.number)
        is_total = "traffic" not in row.table.columns or key(row.table.label("traffic")) == "gbps"
        if traffic and is_total:
            measures["gbps"] = round(traffic.number * RATES[traffic.unit or "gbps"], 9)
            measures["client_gbps"] = client_rate(name, traffic.client_rates, draft)
    elif traffic:
        try:
            rate = client_rate(name, traffic.client_rates, draft)
            looks_like_circuit = _LONE_RATE.fullmatch(str(row.cell("traffic")))
            if looks_like_circuit and not rate and row.cell("client_gbps") == "":
                text = "Rates that no usual circuit has are bulk traffic; for one circuit, write 1x"
                draft.report.warn(f"{text} before the rate", name)
            measures = measures_of(name, unit.convert(traffic), unit.per_wavelength, draft, rate)
        except BadCell as bad:
            row.fault("traffic", bad.problem, bad.remedy)
            raise _Unread from None
    return measures
