"""A scenario: a copy of a network, with its installed equipment and its live routes."""

from dataclasses import dataclass, replace

from cypher.database import Transaction, connect
from design.live.baseline import Baseline
from design.store import designs as design_store
from fiberloom.api.designs.live import live_inputs
from fiberloom.api.inventory.revising import current_user
from fiberloom_common.errors import Conflict
from inventory.growth import grown, require_growth
from inventory.model import Network
from inventory.store import networks as store


@dataclass(frozen=True, slots=True)
class Copied:
    network: str  # the new one
    revision: int
    source: str
    growth: float
    wavelengths: int  # of all its demands
    live_design: str | None  # its own copy of the source's


def copy_network(network: str, new: str, *, growth: float = 1.0, who: str | None = None) -> Copied:
    """Copy an inventory and its live design, with every demand times `growth`.

    Other designs, plans, the change log, jobs and schedules are not copied.
    """
    from inventory.checks import require_network_name
    from inventory.editing.following import checked
    from inventory.report import Report

    require_network_name(new)
    require_growth(growth)
    author = who or current_user()

    def work(tx: Transaction) -> Copied:
        inputs = live_inputs(tx, network)
        if any(summary.name == new for summary in store.list_networks(tx)):
            raise Conflict(
                f"There is already a network {new!r}. Delete it, or choose another name."
            )
        today = replace(inputs.network, name=new)
        scenario = today if growth == 1 else checked(today, grown(today, growth), Report()).network
        design_id = _copy_live(tx, inputs.live, today, author) if inputs.live else None
        saved = store.save_network(tx, scenario, author)
        wavelengths = sum(demand.wavelengths for demand in scenario.demands.values())
        return Copied(new, saved.revision, network, growth, wavelengths, design_id)

    return connect().write(work, new)


def _copy_live(tx: Transaction, live: Baseline, today: Network, who: str) -> str:
    """A design points at the inventory that it was made from, so that is the first revision."""
    store.save_network(tx, replace(live.then, name=today.name), who)
    then = store.load_network(tx, today.name)
    copy = replace(live.design, network=today.name, plan=None, year=None, year_before=None)
    copy = replace(copy, planned_demands=(), planned_equipment=())  # they are in that revision
    design = design_store.save_design(tx, then, copy)
    store.save_network(tx, today, who, then, live.same.renames())
    design_store.set_live_design(tx, replace(design, stale=live.design.stale), who)
    return design.id
