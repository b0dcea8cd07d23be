"""Make a design the installed state of its network."""

from dataclasses import dataclass, replace

from cypher.database import NetworkOf, Transaction, connect
from design.live.baseline import Baseline
from design.live.catalog import with_parts_of
from design.live.commission import installed
from design.live.losses import Loss, losses, losses_in_words
from design.live.planned import require_free_names, require_year_before
from design.live.protection import weakening
from design.live.vacating import with_links_closed
from design.model import Design
from design.store import designs as store
from design.store.planned import demands_to_come
from fiberloom.api.designs.live import load_earlier
from fiberloom.api.inventory.revising import current_user
from fiberloom_common.errors import FiberloomError
from inventory.model import Network
from inventory.promises import without_promises
from inventory.report import listed
from inventory.store.networks import load_network, save_network


@dataclass(frozen=True, slots=True)
class Commissioned:
    design: str
    network: str
    revision: int  # of the inventory afterwards
    previous: str | None  # the design that was live before
    added: int  # units of equipment
    idle: int  # installed units that the design does not use; they stay in the inventory
    warnings: tuple[str, ...]
    parts_added: tuple[str, ...] = ()  # to the catalog, which lacked them
    losses: tuple[Loss, ...] = ()  # of circuits that were in service, or sold
    dry_run: bool = False  # nothing was changed
    demands_added: tuple[str, ...] = ()  # to the inventory: the growth of a year of a plan


def commission(design_id: str, who: str | None = None, *, dry_run: bool = False) -> Commissioned:
    """Record a design's equipment as installed, and its routes as the live ones.

    A year of a plan also adds its growth to the demands. Its year before must be live.
    A `dry_run` changes nothing. Its `losses` name each circuit that would be dropped or weakened.
    """

    def work(tx: Transaction) -> Commissioned:
        return _commission(tx, design_id, who or current_user(), dry_run)

    if dry_run:
        return connect().read(work)
    return connect().write(work, NetworkOf(store.design_uid(design_id)))


def _commission(tx: Transaction, design_id: str, who: str, dry_run: bool) -> Commissioned:
    if faults := store.verify_stored(tx, design_id):
        raise FiberloomError(
            f"Design {design_id} does not verify, so it was not commissioned. {faults[0]}"
        )
    chosen = load_earlier(tx, design_id)
    design, built = chosen.design, chosen.in_todays_names
    before = load_network(tx, design.network) if design.planned_demands else chosen.now
    previous = store.live_design_id(tx, design.network)
    require_year_before(design, previous)
    require_free_names(demands_to_come(tx, design), before, chosen.same.nodes)
    catalog = with_parts_of(design, chosen.then.catalog, before.catalog)
    after = installed(replace(chosen.now, catalog=catalog), built)
    after = without_promises(after, [plan.name for plan in built.demands if plan.routes])
    parts_added = [part.name for part in catalog.parts[len(before.catalog.parts) :]]
    live = load_earlier(tx, previous, before) if previous else None
    lost = losses(live, chosen)
    warnings = losses_in_words(lost)
    if live and (weaker := weakening(live.restated()[1], chosen.restated()[1])):
        warnings.insert(0, weaker)
    # Links are closed only once, or one that has been opened again would be closed once more.
    if previous != design_id and not design.year_before:
        after, notes = with_links_closed(after, _vacated(chosen))
        warnings += notes
    revision = before.revision
    if not dry_run:
        revision = save_network(tx, after, who, before).revision
        store.set_live_design(tx, design, who)
    return Commissioned(
        design=design_id,
        network=design.network,
        revision=revision,
        previous=previous,
        added=_units(after) - _units(before),
        idle=_units(after) - sum(item.quantity for item in design.equipment),
        warnings=(*warnings, *_warnings(design, parts_added)),
        parts_added=tuple(parts_added),
        losses=tuple(lost),
        dry_run=dry_run,
        demands_added=tuple(name for name in after.demands if name not in before.demands),
    )


def _vacated(chosen: Baseline) -> list[str]:
    """Return today's names of the links that a design vacates."""
    return [name for old in chosen.design.options.vacate for name in chosen.same.links_of(old)]


def _units(network: Network) -> int:
    return sum(unit.quantity for unit in network.equipment.values())


def _warnings(design: Design, parts_added: list[str]) -> tuple[str, ...]:
    warnings = []
    if parts_added and design.price_list:
        warnings.append(
            f"These parts of its price list have joined the catalog: {listed(parts_added)}. Later "
            "designs may buy them too, until you import another price list."
        )
    elif parts_added:
        warnings.append(
            "These parts have left the price list since the design was made, and are back in the "
            f"catalog as discontinued: {listed(parts_added)}."
        )
    if design.stale:
        warnings.append(
            "The inventory has changed since this design was made. Its equipment still fits, "
            "but it carries the demands as they were. To catch up, design again and keep the "
            "routes in service."
        )
    if design.short:
        warnings.append(f"Demands short of what was asked for: {len(design.short)}.")
    return tuple(warnings)
