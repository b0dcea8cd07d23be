"""Join a price list to the rest of the catalog. Either may be imported without the other."""

import re
from dataclasses import replace

from inventory import limits
from inventory.catalog import Catalog
from inventory.importing.draft import Draft
from inventory.model import Network
from inventory.parts import Part, with_new_list
from inventory.report import NOWHERE, Report
from inventory.spelling import Speller
from inventory.tables.values.currencies import currency_in, may_be_same


def catalog_of(draft: Draft, stored: Catalog) -> Catalog:
    """Return the catalog after an import, in which all parts that left the list are discontinued.

    Once the equipment is known, `with_discontinued` drops those that are not installed.
    """
    catalog = draft.catalog_file.in_place_of(stored) if draft.catalog_file else stored
    catalog = replace(catalog, parts=stored.parts)
    if draft.library:
        catalog = _with_modes_in_use(draft.library.applied_to(catalog), catalog, draft)
    if draft.parts is not None:
        modes = {mode.name for mode in catalog.modes}
        listed = [_with_modes_resolved(part, modes, draft.report) for part in draft.parts.values()]
        earlier = [part.name for part in stored.parts]
        catalog = replace(catalog, parts=with_new_list(stored.parts, listed, earlier))
    return replace(catalog, currency=_currency(draft, catalog, stored))


def with_discontinued(network: Network, draft: Draft) -> Network:
    """Return the network with only those parts of the earlier list that are still installed."""
    if draft.parts is None:
        return network
    installed = {unit.part for unit in network.equipment.values()}
    parts = [p for p in network.catalog.parts if p.name in draft.parts or p.name in installed]
    for part in parts:
        if part.name not in draft.parts:
            text = "Installed parts that are not on the new list still serve, but cannot be bought"
            draft.report.warn(text, part.name)
    return replace(network, catalog=replace(network.catalog, parts=tuple(parts)))


def _with_modes_in_use(new: Catalog, earlier: Catalog, draft: Draft) -> Catalog:
    """Return a catalog from an equipment library, with the earlier modes that parts still name."""
    parts = earlier.parts if draft.parts is None else draft.parts.values()
    known = {mode.name for mode in (*new.modes, *earlier.modes)}
    named = {name for part in parts for name in _with_modes_resolved(part, known, Report()).modes}
    named -= {mode.name for mode in new.modes}
    kept = [mode for mode in earlier.modes if mode.name in named]
    for mode in kept:
        draft.report.warn("Modes that stay beside the library's, as parts name them", mode.name)
    modes = (*new.modes, *kept)
    if kept and len(modes) > limits.MODES:
        cause = f"With the modes that parts name, there are over {limits.MODES} modes."
        draft.report.fault(NOWHERE, cause, "Remove some from the library.")
    return replace(new, modes=modes)


def _with_modes_resolved(part: Part, modes: set[str], report: Report) -> Part:
    """Spell a part's modes as the catalog does. Commas separate them where the whole is no mode."""
    speller = Speller(modes)
    names: list[str] = []
    for written in part.modes:
        pieces = [written] if speller.resolve(written) in modes else re.split("[,;/]", written)
        names += [speller.resolve(piece.strip(), report) for piece in pieces if piece.strip()]
    return replace(part, modes=tuple(dict.fromkeys(names)))


def _currency(draft: Draft, catalog: Catalog, stored: Catalog) -> str:
    """Return the currency of every price. A catalog that names none takes the price list's."""
    currency, report = catalog.currency, draft.report
    if draft.parts is None and stored.parts and stored.currency:
        currency = currency or stored.currency
        if not _agree(currency, stored.currency):
            report.warn(
                f"The stored price list was in {stored.currency}. Its prices were not converted, "
                f"and now count as {currency}."
            )
    whose = "the catalog's prices are"
    for stated, table, place in sorted(draft.currencies, key=lambda each: each.table != "parts"):
        if table == "parts" and not currency:
            currency, whose = stated[: limits.CATALOG_TEXT], "other prices of the list are"
            report.warn(f"The catalog's currency is now {currency}, as the price list has it.")
        elif currency and not _agree(stated, currency):
            cause = f"Prices here are in {stated}, but {whose} in {currency}."
            if table == "parts":
                remedy = f"Convert them to {currency}, or change the catalog's currency."
                report.fault(place, cause, remedy)
            else:
                report.warn(
                    f"{place.file}: prices in {stated} were read as {currency}, unconverted."
                )
    return currency


def _agree(one: str, other: str) -> bool:
    return may_be_same(currency_in(one) or one, currency_in(other) or other)
