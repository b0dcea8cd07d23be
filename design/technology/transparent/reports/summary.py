"""What a summary says of a transparent design."""

import math
from collections import Counter
from collections.abc import Sequence

from design.model import Design
from design.technology.transparent.labels import GBPS
from design.technology.transparent.reports.segments import ROLES, Leg, regenerations, thinnest
from design.technology.transparent.reports.spectrum import fills, pairs_in_use
from fiberloom_common.plurals import count
from inventory.catalog import Catalog
from inventory.model import Network


def optics_in_words(network: Network, design: Design, legs: Sequence[Leg]) -> dict[str, str]:
    """Return, by label, the sentences on a design's light. Without legs there are none."""
    leg = thinnest(legs)
    if leg is None:
        return {}
    gbps = GBPS.total(network, [plan.name for plan in design.demands if plan.routes])
    return {
        "Traffic": f"{gbps:,.10g} Gb/s in {count(len(design.trunks), 'trunk')}",
        "Modes": _modes(network.catalog, legs),
        "Transponders": _transponders(network.catalog, design),
        "Regenerators": _regenerators(legs),
        "Spectrum": _spectrum(network.catalog, design, legs),
        "Margin": (
            f"the thinnest OSNR margin is {_against_safety(leg.segment.margin_db)} the "
            f"catalog's safety margin of {network.catalog.margin_db:g} dB: {leg.mode.name} from "
            f"{leg.start[1]} to {leg.end[1]} (trunk {leg.trunk}, {leg.role})"
        ),
        "Sites": _sites(design),
    }


def margin_text(margin_db: float) -> str:
    """Return an OSNR margin in dB. One that is not 0 is never shown as 0."""
    if margin_db < 0:
        return f"{min(margin_db, -0.01):.2f} dB"
    return f"{margin_db:.2f} dB" if margin_db >= 0.005 else "less than 0.01 dB"


def _against_safety(margin_db: float) -> str:
    if margin_db < 0:
        return f"{margin_text(-margin_db)} short of"
    return f"{margin_text(margin_db)}, on top of"


def transponder_counts(design: Design) -> tuple[int, int]:
    """Return how many transponders are working and how many spare, those at huts included."""
    total = sum(item.quantity for item in design.equipment if item.kind == "coherent_transponder")
    working_segments = [segment for trunk in design.trunks for segment in trunk.working]
    working = sum(2 * len(segment.carriers) for segment in working_segments)
    return working, total - working


def _modes(catalog: Catalog, legs: Sequence[Leg]) -> str:
    carriers = Counter[str]()
    for leg in legs:
        if leg.role == "working":
            carriers.update(map(leg.segment.mode_of, leg.segment.carriers))
    names = [mode.name for mode in catalog.modes if mode.name in carriers]
    by_mode = ", ".join(f"{carriers[name]:,} x {name}" for name in names)
    return f"{count(carriers.total(), 'working carrier')}: {by_mode}"


def _transponders(catalog: Catalog, design: Design) -> str:
    working, spare = transponder_counts(design)
    text = f"{working:,} working and {spare:,} spare"
    cards = Counter[str]()
    hosted = 0
    for item in design.equipment:
        if item.kind == "coherent_transponder" and item.part:
            cards[item.part] += item.quantity
        elif item.kind == "pluggable_host":
            hosted += item.quantity
    if cards:
        text += ": " + ", ".join(f"{number:,} x {part}" for part, number in sorted(cards.items()))
    pluggables = sum(number for part, number in cards.items() if catalog.part(part).is_pluggable)
    if pluggables > hosted:
        text += f". Not priced: the router ports for {count(pluggables - hosted, 'pluggable')}"
    return text


def _regenerators(legs: Sequence[Leg]) -> str:
    sites = regenerations(legs)
    if not sites:
        return "none: light crosses every path from end to end"
    # A path that is regenerated has a second leg.
    paths = Counter(leg.role for leg in legs if leg.number == 2)
    which = " and ".join(count(paths[role], f"{role} path") for role in ROLES if paths[role])
    places = Counter[str](kind for kind, _ in sites)
    where = " and ".join(count(places[kind], kind) for kind in ("node", "hut") if places[kind])
    return f"on {which}, at {where}"


def _spectrum(catalog: Catalog, design: Design, legs: Sequence[Leg]) -> str:
    """Say how many pairs are lit, how full their slots are, and which link is the fullest."""
    by_link = fills(legs)
    pairs = {link.name: pairs_in_use(link) for link in design.links}
    slots = catalog.slots_per_pair * sum(pairs.values())
    working = sum(fill.working for fill in by_link.values())
    spare = sum(fill.spare for fill in by_link.values())
    fullest = max(by_link, key=lambda name: sum(by_link[name]) / pairs[name])
    share = sum(by_link[fullest]) / (catalog.slots_per_pair * pairs[fullest])
    each = count(max(pairs.values()), "fiber pair")
    if min(pairs.values()) < max(pairs.values()):
        each = f"{min(pairs.values()):,} to {each}"
    return (
        f"{count(len(pairs), 'link')} with {each}; {working / slots:.0%} of the slots are working "
        f"and {spare / slots:.0%} spare; {fullest} is the fullest, at {math.floor(100 * share)}%"
    )


def _sites(design: Design) -> str:
    amplified = {
        (item.site_kind, item.site) for item in design.equipment if item.kind == "line_amplifier"
    }
    parts = [f"ROADMs at {count(len(design.terminals), 'node')}"]
    if amplified:
        parts.append(f"line amplifiers at {count(len(amplified), 'site')}")
    if pumped := sum(len(system.raman_spans) for system in design.systems):
        parts.append(f"Raman pumps on {count(pumped, 'span')}")
    if design.passed_through:
        parts.append(f"light passes {count(len(design.passed_through), 'node')} without a ROADM")
    return "; ".join(parts)
