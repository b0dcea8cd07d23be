"""Settle what a row of installed equipment leaves open, and where a card stays without its link."""

from dataclasses import replace

from inventory.catalog import Catalog
from inventory.checks import is_on_link
from inventory.model import EQUIPMENT_KINDS, SITE_KINDS, Installed, Network
from inventory.part_checks import EQUIPMENT_KIND_OF
from inventory.report import Place, Report, quoted
from inventory.spelling import Speller

# "Transponder" and "Amplifier" name the opaque kinds, unless the part shows them to be these.
_COHERENT_TWINS = {"te": "coherent_transponder", "amplifier": "line_amplifier"}


def settled(unit: Installed, network: Network, report: Report, place: Place) -> Installed:
    """Return the unit with its kind, the kind of its site and, at a hut, its link filled in."""
    unit = with_part_settled(unit, network.catalog)
    if unit.part and not unit.kind:
        cause = f"kind is empty, and the price list does not say what {quoted(unit.part)} is."
        report.fault(place, cause, "Fill it in, or import a price list that has this part.")
    if unit.part and unit.size == 0:
        remedy = f"Give the wavelengths that the {unit.kind} carries, or a part of the price list."
        report.fault(place, "size is missing.", remedy)
        unit = replace(unit, size=1)
    unit = _with_site_kind(unit, network, report, place)
    if not unit.link and unit.site_kind == "hut":
        links = _links_through(unit.site, network)
        return replace(unit, link=links[0]) if len(links) == 1 else unit
    return unit


def with_part_settled(unit: Installed, catalog: Catalog) -> Installed:
    """Return the unit with its part spelt as on the price list, and of the kind that follows."""
    if not unit.part:
        return unit
    parts = {part.name: part for part in catalog.parts}
    part = parts.get(unit.part) or parts.get(Speller(parts).resolve(unit.part))
    if part is None:
        return unit
    kind = EQUIPMENT_KIND_OF.get(part.kind)
    if kind and (unit.kind not in EQUIPMENT_KINDS or _COHERENT_TWINS.get(unit.kind) == kind):
        return replace(unit, part=part.name, kind=kind, size=1)
    return replace(unit, part=part.name)


def kept(unit: Installed, network: Network) -> Installed | None:
    """Return the unit as it stands after links or sites have gone, or None if it went with them.

    A card stays as long as its site does. At a hut it then serves another link that passes there.
    """
    if is_on_link(network, unit):
        return unit
    if unit.serves_site:
        return replace(unit, link="") if unit.site in network.nodes else None
    links = _links_through(unit.site, network) if unit.kind in SITE_KINDS else []
    return replace(unit, link=links[0]) if links else None


def _with_site_kind(unit: Installed, network: Network, report: Report, place: Place) -> Installed:
    """Settle whether the site is a node or a hut, where that was not said."""
    if unit.site_kind:
        return unit
    at_node, at_hut = replace(unit, site_kind="node"), replace(unit, site_kind="hut")
    if unit.link:
        may_be_node, may_be_hut = is_on_link(network, at_node), is_on_link(network, at_hut)
    else:
        may_be_node, may_be_hut = unit.site in network.nodes, unit.site in network.huts
    if may_be_node and may_be_hut:
        report.fault(place, f"{quoted(unit.site)} is a node and a hut.", "Give site_kind.")
    is_hut = unit.site in network.huts or unit.kind == "regenerator"
    return at_hut if is_hut and not may_be_node else at_node


def _links_through(hut: str, network: Network) -> list[str]:
    return [name for name, link in network.links.items() if any(s.hut == hut for s in link.huts)]
