"""What an adoption found, in the sentences that commands, pages and the stored design share."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from design.adoption.changes import in_service
from design.adoption.equipment import Units
from design.adoption.remarks import ASSUMPTIONS, RowNote
from design.model import Design
from design.reports.order import article
from inventory.model import Network
from inventory.report import listed

_MOST_ROWS_NAMED = 20  # for one message
_MOST_LINES_NAMED = 4
_FAULTS = {
    "thin-margin": "with a thin margin",
    "slot-clash": "with a clash of slots",
    "diverse-from": "not diverse from a partner",
}


def notes_in_words(notes: Sequence[RowNote]) -> Iterator[str]:
    """Yield each message once, after the rows that it is about."""
    alike = defaultdict(list)
    for note in notes:
        alike[note.file, note.message].append(note)
    for (file, message), rows in alike.items():
        named = [f"row {note.row} ({note.circuit})" for note in rows[:_MOST_ROWS_NAMED]]
        more = f" and {len(rows) - len(named):,} more" if len(rows) > len(named) else ""
        yield f"{', '.join(filter(None, (file, *named)))}{more}: {message}"


def equipment_warnings(
    missing: Sequence[Units], idle: Sequence[Units], design: Design
) -> Iterator[str]:
    """Yield a sentence for what the equipment list lacked, and one for what is idle."""
    if missing:
        yield f"Needed, not on the equipment list, and taken as installed: {_few(missing)}."
    if idle:
        unknown = any(plan.route_unknown for plan in design.demands)
        caveat = " Some of it may carry the circuits whose routes are unknown." * unknown
        yield f"No circuit uses this installed equipment: {_few(idle)}.{caveat}"


def article_of(units: Units) -> str:
    return article(units.kind, units.size, units.part)


def _few(units: Sequence[Units]) -> str:
    """Name a few lines of equipment with their sites, and sum up more by article."""
    if len(units) <= _MOST_LINES_NAMED:
        return ", ".join(f"{one.quantity:,} x {article_of(one)} at {one.site}" for one in units)
    totals = Counter[str]()
    for one in units:
        totals[article_of(one)] += one.quantity
    return listed([f"{count:,} x {name}" for name, count in totals.most_common()])


def adoption_in_words(network: Network, design: Design) -> dict[str, str]:
    """Return the lines of an adopted design's summary, by their labels."""
    plans = in_service(design).values()
    gbps = sum(network.demands[plan.name].gbps or 0 for plan in plans)
    with_backup = sum(any(route.backup for route in plan.routes) for plan in plans)
    lines = {
        "Circuits": f"{len(plans):,}, of {gbps:,.10g} Gb/s; {with_backup:,} with a protect route",
        "Design": f"{design.options.architecture}, with {design.options.scheme.words} as the rule",
    }
    if design.options.is_transparent:
        cards = sum(i.quantity for i in design.equipment if i.kind == "coherent_transponder")
        lines["Cards"] = f"{cards:,}"
    assumed = Counter(what for plan in plans for what in plan.assumed)
    counts = [f"the {what} of {assumed[what]:,}" for what in ASSUMPTIONS if assumed[what]]
    lines["Assumed"] = ", ".join(counts) or "nothing"
    faulty = {"with an unknown route": [plan.name for plan in plans if plan.route_unknown]}
    for kind, words in _FAULTS.items():
        faulty[words] = [plan.name for plan in plans if kind in plan.breach_kinds]
    faulty["with two paths that one failure breaks"] = [
        plan.name for plan in plans if plan.exposed and any(route.backup for route in plan.routes)
    ]
    named = {name for names in faulty.values() for name in names}
    others = [plan.name for plan in plans if plan.reason and plan.name not in named]
    faulty["short of the protection or the limits that were sold"] = others
    found = [
        f"{len(names):,} {words} ({listed(names)})" for words, names in faulty.items() if names
    ]
    return lines | ({"Faults": "; ".join(found)} if found else {})
