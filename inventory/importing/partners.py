"""The names in `diverse_from`: as files write them, and when a partner is gone."""

import re
from collections.abc import Container, Mapping
from dataclasses import replace

from inventory.custom import combined
from inventory.importing.draft import Places
from inventory.items import with_items
from inventory.model import Demand, Network
from inventory.report import Report, quoted
from inventory.spelling import Speller

PARTNERS_AS_GIVEN = "diverse from as given"  # the custom field for those that are no demands

_SEPARATORS = (r"[,;\n]", r"\s(?:and|[&+/])\s", r"[&+/]", r"\s")  # the surest first


def with_partners_resolved(demands: Mapping[str, Demand]) -> list[Demand]:
    """Return the demands with their partners under their exact names."""
    speller = Speller(demands)
    return [with_partners_among(demand, demands, speller) for demand in demands.values()]


def with_partners_among(demand: Demand, known: Container[str], speller: Speller) -> Demand:
    """Return the demand with its partners under their exact names, as far as they are `known`.

    Commas and the like separate partners too, except within a demand's name.
    """

    def names_in(text: str, level: int = 0) -> list[str]:
        name = speller.resolve(text)
        if name in known or level == len(_SEPARATORS):
            return [name]
        pieces = filter(None, map(str.strip, re.split(_SEPARATORS[level], text)))
        names = [name for piece in pieces for name in names_in(piece, level + 1)]
        return names if level == 0 or any(name in known for name in names) else [text]

    names = dict.fromkeys(name for text in demand.diverse_from for name in names_in(text))
    return replace(demand, diverse_from=tuple(names)) if demand.diverse_from else demand


def partnered(demands: Mapping[str, Demand]) -> set[str]:
    """Return the names of the demands that have a partner, whichever of the two says so."""
    paired = (demand for demand in with_partners_resolved(demands) if demand.diverse_from)
    return {name for demand in paired for name in (demand.name, *demand.diverse_from)}


def with_known_partners(
    demands: Mapping[str, Demand], places: Places, report: Report
) -> dict[str, Demand]:
    """Return the demands without the partners that are not among them, and warn of each.

    A running circuit's partner may have ceased, or be another carrier's. That refuses nothing.
    """
    known = {}
    for demand in with_partners_resolved(demands):
        unknown = [n for n in demand.diverse_from if n not in demands or n == demand.name]
        place = places.get(("demand", demand.name))
        for name in unknown:
            row = f" in row {place.row}" if place else ""
            text = "Diverse partners that are no other running circuit cannot be checked"
            report.warn(text, f"{demand.name}{row} names {quoted(name)}")
        if unknown:
            left = tuple(name for name in demand.diverse_from if name not in unknown)
            custom = combined([demand.custom, {PARTNERS_AS_GIVEN: " | ".join(unknown)}])
            demand = replace(demand, diverse_from=left, custom=custom)
        known[demand.name] = demand
    return known


def without_lost_partners(network: Network, report: Report) -> Network:
    """Return the network in which no demand need be diverse from one that is gone."""
    demands = []
    for demand in network.demands.values():
        lost = [name for name in demand.diverse_from if name not in network.demands]
        for name in lost:
            report.warn("Taken out of diverse_from, as they are gone", f"{name} of {demand.name}")
        left = tuple(name for name in demand.diverse_from if name not in lost)
        demands.append(replace(demand, diverse_from=left) if lost else demand)
    return with_items(network, "demand", demands)
