"""Check a price list against the catalog's modes, the demands and the installed equipment."""

from fiberloom_common.errors import did_you_mean
from inventory.catalog import Catalog
from inventory.importing.draft import Places
from inventory.model import COHERENT_KINDS, EQUIPMENT_KINDS, EquipmentKind, Installed, Network
from inventory.parts import DESIGNED_KINDS, Part
from inventory.report import NOWHERE, Place, Report, quoted

# By the kind of a part, the kind of equipment that it is once installed.
EQUIPMENT_KIND_OF: dict[str, EquipmentKind] = {
    "transponder": "coherent_transponder",
    "pluggable": "coherent_transponder",
    "roadm_degree": "roadm_degree",
    "line_amplifier": "line_amplifier",
    "raman": "raman_pump",
}
# The optional columns that count only for some kinds of part.
_COUNTS_FOR = {
    "modes": ("transponder", "pluggable"),
    "clients": ("transponder", "pluggable"),
    "gain_db": ("line_amplifier", "raman"),
    "noise_figure_db": ("raman",),
    "host_price": ("pluggable",),
}


def check_price_list(
    network: Network, report: Report, places: Places, modes_unknown: bool = False
) -> None:
    """Report what is impossible as a fault, and what no design can use as a warning."""
    catalog = network.catalog
    for part in catalog.parts:
        _check_use(part, report)
        if part.is_card and not modes_unknown:
            _check_card(part, catalog, report, places.get(("part", part.name), NOWHERE))
    parts = {part.name: part for part in catalog.parts}
    for unit in network.equipment.values():
        _check_unit(unit, parts, report, places.get(("equipment", unit.name), NOWHERE))
    if catalog.has_cards and not report.faults:
        _check_circuits(network, report, places)


def _check_use(part: Part, report: Report) -> None:
    """Warn of a part, or of a figure of it, that a design will not use as the list may mean it."""
    if part.kind not in DESIGNED_KINDS:
        hint = did_you_mean(part.kind.lower(), DESIGNED_KINDS)
        case = f"{part.name} ({part.kind}{f'. {hint}' if hint else ''})"
        report.warn("Parts of other kinds are kept on the price list, but never designed", case)
        return
    for name, kinds in _COUNTS_FOR.items():
        if part.kind not in kinds and getattr(part, name) not in (None, ()):
            report.warn(
                f"Parts whose {name} is not used, as they are no {' or '.join(kinds)}", part.name
            )
    if part.price == 0 and not part.discontinued:
        report.warn("Parts with a price of 0, which a design takes as free", part.name)
    if 0 < part.support_percent < 1:
        text = "Support of less than 1% a year; write 8% as 8, not as 0.08"
        report.warn(text, f"{part.name} has {part.support_percent:g}")


def _check_card(part: Part, catalog: Catalog, report: Report, place: Place) -> None:
    known = [mode.name for mode in catalog.modes]
    unknown = [name for name in part.modes if name not in known]
    if part.discontinued:  # its list cannot be mended any more
        for name in unknown:
            text = "Modes of discontinued parts that cannot be run, as the catalog lacks them"
            report.warn(text, f"{name} of {part.name}")
        return
    for name in unknown:
        remedy = f"Choose from: {', '.join(known)}. Or add it to the catalog's modes."
        if place == NOWHERE:
            remedy = "Keep that mode in the catalog, or import a new price list with the catalog."
        cause = f"Part {quoted(part.name)} names an unknown mode, {quoted(name)}."
        report.fault(place, cause, f"{did_you_mean(name, known)} {remedy}".lstrip())
    if not part.modes:
        report.warn("Cards that name no modes can run every mode of the catalog", part.name)
    fastest = _fastest_gbps(part, catalog)
    for ports in part.clients if not unknown else ():
        if ports.gbps > fastest:
            report.fault(
                place,
                f"Part {quoted(part.name)} has {ports.gbps:g}G client ports, but its fastest mode "
                f"carries {fastest:g} Gb/s.",
                "Correct its clients, or add a faster mode to its modes.",
            )


def _fastest_gbps(part: Part, catalog: Catalog) -> float:
    return max((mode.gbps for mode in catalog.modes if part.runs(mode.name)), default=0)


def _check_unit(unit: Installed, parts: dict[str, Part], report: Report, place: Place) -> None:
    part = parts.get(unit.part or "")
    if unit.kind == "te" and any(each.is_card for each in parts.values()):
        text = "Transparent designs use no te; for a card, give its part or coherent_transponder"
        report.warn(text, unit.name)
    if not unit.part or unit.kind not in EQUIPMENT_KINDS:
        return
    if part is None:
        if unit.kind in COHERENT_KINDS:
            report.warn(
                "Installed parts that are not on the price list; add each to it, as discontinued "
                "if it is no longer sold",
                f"{unit.part} at {unit.site}{_row(place)}",
            )
        return
    is_its_host = unit.kind == "pluggable_host" and part.is_pluggable
    is_designed = unit.kind in COHERENT_KINDS or part.kind in EQUIPMENT_KIND_OF
    if is_designed and EQUIPMENT_KIND_OF.get(part.kind) != unit.kind and not is_its_host:
        report.fault(
            place,
            f"Equipment {quoted(unit.name)} is of the kind {unit.kind}, but the price list has "
            f"{quoted(part.name)} as {quoted(part.kind)}.",
            "Correct the kind or the part.",
        )


def _check_circuits(network: Network, report: Report, places: Places) -> None:
    """Warn of each demand whose circuits fit the ports of no card."""
    catalog = network.catalog
    cards = [part for part in catalog.parts if part.is_card]
    for rate in sorted({d.client_gbps for d in network.demands.values() if d.client_gbps}):
        able = [c for c in cards if c.ports_for(rate) != 0 and _fastest_gbps(c, catalog) >= rate]
        if any(not card.discontinued for card in able):
            continue
        text = (
            f"No part {'on sale ' if able else ''}can carry a circuit of {rate:g} Gb/s. Add a card "
            "with such ports to the price list, or change the client_gbps of these demands"
        )
        for demand in network.demands.values():
            if demand.client_gbps == rate:
                report.warn(text, demand.name + _row(places.get(("demand", demand.name), NOWHERE)))


def _row(place: Place) -> str:
    return f" in row {place.row} of {place.file}" if place.row else ""
