"""Importing and editing. Each call is one transaction, and at most one new revision."""

import dataclasses
import getpass
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from cypher.database import Transaction, connect
from fiberloom.api.inventory.results import EditResult, ImportResult
from fiberloom_common.errors import Conflict, InputError
from inventory.catalog_settings import list_named
from inventory.changes import Change, summary
from inventory.items import Item, counts, field_values, kind_named, kind_of
from inventory.model import Network
from inventory.store import networks as store

if TYPE_CHECKING:
    from inventory.editing import Edited
    from inventory.importing.assembly import Reading


def current_user() -> str:
    """Who a change is recorded under, unless `who` is given."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run under a user id that has no name
        return "unknown"


def import_network(
    paths: str | PathLike[str] | Iterable[str | PathLike[str]],
    network: str,
    *,
    format: str | None = None,
    replace: bool = False,
    dry_run: bool = False,
    hut_spacing_km: float | None = None,
    demand_per_wavelength: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    who: str | None = None,
    expect_revision: int | None = None,
    **options: Any,
) -> ImportResult:
    """Store folders, workbooks or files as a network, or raise an InputError with every fault.

    A part that the files hold, such as the demands, takes the place of the stored part, and
    needs `replace` unless that is empty. Parts that they do not hold are kept. `options` are the
    other flags of `fiberloom import`, as docs/reference/input-files.md names them.
    """
    from inventory.checks import require_network_name
    from inventory.importing.assembly import assemble
    from inventory.importing.clearing import clearing_warnings
    from inventory.importing.options import ImportOptions
    from inventory.importing.reading import read_files
    from inventory.importing.renames import assemble_following

    require_network_name(network)
    options.update(format=format, encoding=encoding, decimal=decimal)
    options.update(hut_spacing_km=hut_spacing_km, demand_per_wavelength=demand_per_wavelength)
    draft = read_files(paths, ImportOptions.of(options))
    if draft.report.faults and {"node", "link"} <= draft.items.keys() | draft.unreadable:
        assemble(draft, network)  # lists every fault, and needs no database to do so

    def work(tx: Transaction) -> ImportResult:
        live = store.find_network(tx, network)
        revision = live.revision if live else 0
        store.require_revision(network, revision, expect_revision)
        reading, renames = assemble_following(draft, network, live)
        new, warnings = reading.network, (*clearing_warnings(reading.cleared), *reading.warnings)
        if reading.replaced and not replace:
            if not dry_run:
                raise Conflict(_taken(reading, store.changes_between(live, new, renames)))
            warnings += ("The network is already there, so this import will need --replace.",)
        if dry_run:
            saved = store.Saved(revision, tuple(store.changes_between(live, new, renames)))
        else:
            saved = store.save_network(tx, new, who or current_user(), live, renames)
        return ImportResult(
            network,
            saved.revision,
            **counts(new),
            length_km=round(sum(link.length_km for link in new.links.values()), 3),
            dry_run=dry_run,
            warnings=warnings,
            changes=saved.changes,
            parts=len(new.catalog.parts),
            needs_replace=bool(reading.replaced) and not replace,
            cleared=reading.cleared,
        )

    return connect().read(work) if dry_run else connect().write(work, network)


def add_item(
    network: str,
    item: Item | str,
    values: Mapping[str, object] | None = None,
    *,
    who: str | None = None,
    expect_revision: int | None = None,
    dry_run: bool = False,
) -> EditResult:
    """Add a Node, Link, Hut, Demand, Installed or RiskGroup; or give the kind, and `values`.

    A hut needs `link` and `km` in `values`. A value may be text, as a form gives it. The kinds
    part, module, reach, mode, amplifier and fiber_type are entries of the catalog's lists.
    """
    from inventory import editing
    from inventory.editing.catalog import add_entry

    kind = kind_named(item) if isinstance(item, str) else kind_of(item)
    given = {} if isinstance(item, str) else field_values(item)
    if measures := [name for name in ("wavelengths", "gbps") if given and name in (values or {})]:
        given["given"] = measures[0] if len(measures) == 1 else "both"
    given.update(values or {})

    def change(live: Network) -> "Edited":
        listed = list_named(kind)
        return add_entry(live, listed, given) if listed else editing.add(live, kind, given)

    return _apply(network, change, who, expect_revision, dry_run)


def draw_link(
    network: str,
    source: str,
    target: str,
    *,
    bends: Sequence[tuple[float, float]] = (),
    name: str | None = None,
    length_km: float | None = None,
    hut_spacing_km: float | None = None,
    dry_run: bool = False,
    who: str | None = None,
    expect_revision: int | None = None,
) -> EditResult:
    """Add a link through `bends`, each (lon, lat). Without `length_km`, it is as long as its line.

    An end that is a hut becomes a node. A `target` of `link:NAME` splits that link at its nearest
    point. Without a `name`, the link is named after its ends. `hut_spacing_km` generates huts.
    """
    from fiberloom.api.inventory.dark_links import dark_findings
    from inventory import editing

    def change(live: Network) -> "Edited":
        drawn = editing.draw_link(live, source, target, bends, name, length_km, hut_spacing_km)
        link = [*drawn.network.links.values()][-1]
        alone = dataclasses.replace(drawn.network, links={link.name: link})
        dark = [found.message for found in dark_findings(alone) if found.name]
        return dataclasses.replace(drawn, warnings=(*dark, *drawn.warnings))

    return _apply(network, change, who, expect_revision, dry_run)


def edit_item(
    network: str,
    kind: str,
    name: str,
    changes: Mapping[str, object],
    *,
    who: str | None = None,
    expect_revision: int | None = None,
) -> EditResult:
    """Set some fields of an item. None or "" clears one, and a new `name` applies everywhere.

    `custom` is a mapping of the custom fields to set or clear; the others stay.
    """
    from inventory import editing
    from inventory.editing.catalog import edit_entry

    def change(live: Network) -> "Edited":
        if listed := list_named(kind):
            return edit_entry(live, listed, str(name), changes)
        return editing.edit(live, kind_named(kind), name, changes)

    if not changes:
        raise InputError("Say what to change.")
    return _apply(network, change, who, expect_revision)


def edit_catalog(
    network: str,
    changes: Mapping[str, object],
    *,
    who: str | None = None,
    expect_revision: int | None = None,
) -> EditResult:
    """Set some settings of the catalog, such as `te_price` or `failures.fiber.repair_hours`.

    None or "" puts one back to its default. A list, such as `modes`, takes the place of the whole
    stored list.
    """
    from inventory.editing.catalog import edit_settings

    if not changes:
        raise InputError("Say what to change.")
    return _apply(network, lambda live: edit_settings(live, changes), who, expect_revision)


def delete_item(
    network: str,
    kind: str,
    name: str,
    *,
    cascade: bool = False,
    dry_run: bool = False,
    who: str | None = None,
    expect_revision: int | None = None,
) -> EditResult:
    """Delete an item and, with `cascade`, the links, demands and equipment that depend on it.

    A part that is installed stays on the price list, as discontinued.
    """
    from inventory import editing
    from inventory.editing.catalog import delete_entry

    def change(live: Network) -> "Edited":
        if listed := list_named(kind):
            return delete_entry(live, listed, str(name))
        return editing.delete(live, kind_named(kind), name, cascade)

    return _apply(network, change, who, expect_revision, dry_run)


def merge_nodes(
    network: str,
    nodes: Sequence[str],
    *,
    dry_run: bool = False,
    who: str | None = None,
    expect_revision: int | None = None,
) -> EditResult:
    """Join nodes into the first. Links and demands between two of them go, with a warning."""
    from inventory import editing

    names = [nodes] if isinstance(nodes, str) else list(nodes)
    return _apply(network, lambda live: editing.merge(live, names), who, expect_revision, dry_run)


def split(
    network: str,
    link: str,
    *,
    at: str | None = None,
    km: float | None = None,
    name: str | None = None,
    dry_run: bool = False,
    who: str | None = None,
    expect_revision: int | None = None,
) -> EditResult:
    """Make a node of the hut `at`, or of the point `km` from a link's `from` end. Routes follow.

    The node takes the `name`, or else the hut's. Every link that passes the hut is split.
    """
    from inventory import editing

    def change(live: Network) -> "Edited":
        return editing.split(live, link, at, km, name)

    return _apply(network, change, who, expect_revision, dry_run)


def _apply(
    network: str,
    change: Callable[[Network], "Edited"],
    who: str | None,
    expect_revision: int | None,
    dry_run: bool = False,
) -> EditResult:
    def work(tx: Transaction) -> EditResult:
        live = store.load_network(tx, network)
        store.require_revision(network, live.revision, expect_revision)
        edited = change(live)
        if edited.network.catalog != live.catalog:
            from fiberloom.api.inventory.live_catalog import held_against_live

            edited = held_against_live(tx, live, edited)
        if dry_run:
            changes = store.changes_between(live, edited.network, edited.renames)
            saved = store.Saved(live.revision, tuple(changes))
        else:
            saved = store.save_network(
                tx, edited.network, who or current_user(), live, edited.renames
            )
        return EditResult(network, saved.revision, edited.warnings, saved.changes)

    return connect().read(work) if dry_run else connect().write(work, network)


def _taken(reading: "Reading", changes: Iterable[Change]) -> str:
    from inventory.importing.clearing import clearing_warnings

    effect = summary(changes) or "no change"
    refusal = (
        f"Network {reading.network.name!r} already has {', '.join(reading.replaced)}, so nothing "
        f"was stored. With --replace the result would be: {effect}. --dry-run lists the changes; "
        "or choose another name."
    )
    return " ".join([refusal, *clearing_warnings(reading.cleared)])
