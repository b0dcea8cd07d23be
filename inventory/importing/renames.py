"""A re-import in which nodes, links or huts have other names."""

from collections import Counter
from dataclasses import replace

from inventory.editing.following import Key, renamed
from inventory.identity import every_name, identities
from inventory.importing.assembly import Reading, assemble
from inventory.importing.draft import Draft
from inventory.items import items_of, with_items
from inventory.model import Network
from inventory.report import Report
from inventory.resilience.gaps import IN_PIECES

_MARKS = {
    "node": "Nodes taken as renamed, as they have the same code, position or links",
    "link": "Links taken as renamed, as they have the same ends and length",
    "hut": "Huts taken as renamed, as they stand at the same km",
}


def assemble_following(
    draft: Draft, name: str, stored: Network | None
) -> tuple[Reading, dict[Key, str]]:
    """What the files do not hold, such as installed equipment, follows a renamed item."""
    reading = assemble(draft, name, stored)
    if stored is None:
        return reading, {}
    same, report, renames = identities(stored, reading.network), Report(), {}
    for kind, known in (("node", same.nodes), ("link", same.links), ("hut", same.huts)):
        heirs, items = Counter(known.values()), items_of(stored, kind)
        new = {old: now for old, now in known.items() if old != now and heirs[now] == 1}
        for old, now in new.items():
            renames[kind, old] = now
            report.warn(_MARKS[kind], f"{old} is now {now}")
        if new:
            names = every_name(items, new, set(new.values()))
            stored = with_items(stored, kind, [replace(x, name=names[n]) for n, x in items.items()])
            stored = renamed(stored, kind, {old: now for old, now in names.items() if old != now})
    if renames:
        reading = assemble(draft, name, stored)
    warnings = [*report.warnings(), *reading.warnings]
    warnings.sort(key=lambda text: not text.startswith(IN_PIECES))
    return replace(reading, warnings=tuple(warnings)), renames
