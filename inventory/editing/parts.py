"""One part added, changed or deleted, just as importing the whole list with that change would."""

from collections.abc import Mapping
from dataclasses import replace

from fiberloom_common.errors import Conflict, Fault, require_choice
from inventory import limits
from inventory.checks import Checks
from inventory.columns import columns_of
from inventory.editing.field_faults import NameTaken, raise_field_faults
from inventory.editing.following import Edited, checked
from inventory.importing.draft import Draft, Places, StatedCurrency
from inventory.importing.installed import with_part_settled
from inventory.importing.options import ImportOptions
from inventory.importing.price_list import catalog_of, with_discontinued
from inventory.items import part_record, with_items
from inventory.model import Network
from inventory.part_checks import check_price_list
from inventory.parts import Part
from inventory.report import Place, Report, quoted
from inventory.tables.item_values import cell_of
from inventory.tables.parts import part_from
from inventory.tables.table import Row
from inventory.tables.values.currencies import currency_in


def put_part(network: Network, old: Part | None, given: Mapping[str, object]) -> Edited:
    """Add a part, or change `old`. Installed equipment follows a new name."""
    draft, parts = Draft(ImportOptions()), {part.name: part for part in network.catalog.parts}
    part = _part((part_record(old) if old else {}) | dict(given), network, draft)
    was = old.name if old else part.name
    if part.name in parts and (old is None or part.name != was):
        cause = f"There is already a part {quoted(part.name)}."
        fault = Fault(cause, "Edit that one, or choose another name.", "name")
        raise NameTaken("Nothing was stored.", [fault])
    if old is None and len(parts) >= limits.PARTS:
        raise Conflict(f"The price list has the limit of {limits.PARTS:,} parts. Delete one first.")
    draft.parts = {one.name: one for one in (parts | {was: part}).values()}
    units = [replace(u, part=part.name) if u.part == was else u for u in network.equipment.values()]
    new = _with_list(with_items(network, "equipment", units), draft)
    _check_use(new, new.catalog.part(part.name), draft.report)
    raise_field_faults(draft.report)
    renames = {("part", was): part.name} if was != part.name else {}
    return replace(checked(network, new, draft.report), renames=renames)


def delete_part(network: Network, old: Part) -> Edited:
    """A part that is installed stays on the list, as discontinued."""
    units = [unit.name for unit in network.equipment.values() if unit.part == old.name]
    if units and old.discontinued:
        raise Conflict(
            f"Part {quoted(old.name)} is installed, so it stays on the list as discontinued. "
            "To delete it, delete this equipment first.",
            (Fault(f"equipment {quoted(name)}") for name in units),
        )
    draft, report = Draft(ImportOptions()), Report()
    draft.parts = {part.name: part for part in network.catalog.parts if part != old}
    if units:
        report.warn(
            f"{old.name} is installed, so it stays on the list as discontinued: "
            "it still serves, but cannot be bought."
        )
    return checked(network, _with_list(network, draft), report)


def _part(values: Mapping[str, object], network: Network, draft: Draft) -> Part:
    """Read each value as a cell of a price list. The place of a fault is its column."""
    columns = {column.name: column for column in columns_of(Part)}
    for key in values:
        require_choice("field of a part:", key, columns)
    rows = {
        name: Row.of({column: cell_of(values.get(name), column)}, draft.report, Place(name))
        for name, column in columns.items()
    }
    part = part_from(rows)
    checks = Checks(network, draft.report, {}, ())
    checks.subject = "The part"
    for name, column in columns.items():
        checks.place, value = Place(name), getattr(part, name)
        if isinstance(value, str):
            checks.name(value)
        elif column.rules:
            checks.passes(column, value)
        if column.money and (code := currency_in(str(rows[name].cell(name)))):
            draft.currencies.append(StatedCurrency(code, "parts", Place(name)))
    raise_field_faults(draft.report)
    return part


def _with_list(network: Network, draft: Draft) -> Network:
    new = replace(network, catalog=catalog_of(draft, network.catalog))
    units = [with_part_settled(unit, new.catalog) for unit in new.equipment.values()]
    return with_discontinued(with_items(new, "equipment", units), draft)


def _check_use(network: Network, part: Part, report: Report) -> None:
    """Report the faults of the part against the modes and the installed equipment, by field."""
    modes = {mode.name for mode in network.catalog.modes}
    places: Places = {("equipment", name): Place("kind") for name in network.equipment}
    # A card's ports are checked only once all its modes are known.
    places["part", part.name] = Place("clients" if modes.issuperset(part.modes) else "modes")
    found = Report()
    check_price_list(network, found, places)
    report.faults += found.faults
