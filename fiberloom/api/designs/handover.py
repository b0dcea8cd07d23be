"""What purchasing and the field get from a design: the order, site sheets and the work order."""

from cypher.database import Transaction, connect
from design.live.baseline import Baseline
from design.model import Design
from design.reports.order import Order, prices_note, to_buy
from design.reports.site_sheets import SiteSheet, sheets_of
from design.reports.systems import Site
from design.reports.work_order.make import Built, make_work_order
from design.reports.work_order.model import WorkOrder
from design.store.designs import design_before, load_with_network
from fiberloom.api.designs.live import load_earlier
from fiberloom_common.errors import NotFound, did_you_mean
from inventory.model import Network
from inventory.site_codes import site_name


def order(design_id: str) -> Order:
    """Only what must be bought, with unit prices and the catalog's currency."""
    return order_of(*connect().read(lambda tx: load_with_network(tx, design_id)))


def site_sheets(
    design_id: str, site: str | None = None, *, to_buy: bool = False
) -> list[SiteSheet]:
    """For one node or hut, or for each that holds equipment; with `to_buy`, that gets new."""
    network, design = connect().read(lambda tx: load_with_network(tx, design_id))
    return chosen_sheets(network, design, site, to_buy)


def work_order(design_id: str) -> WorkOrder:
    """The steps from the live design to this one, in order, and in today's names.

    Those of a later year of a plan start from the year before it.
    """

    def read(tx: Transaction) -> tuple[Baseline, Baseline | None]:
        new = load_earlier(tx, design_id)
        live_id = design_before(tx, new.design)
        return new, load_earlier(tx, live_id, new.now) if live_id else None

    new, live = connect().read(read)
    return make_work_order(new.now, live.restated() if live else None, new.restated())


def order_of(network: Network, design: Design) -> Order:
    return Order(design.id, network.catalog.currency, to_buy(design), prices_note(network, design))


def chosen_sheets(
    network: Network, design: Design, site: str | None, only_new: bool
) -> list[SiteSheet]:
    sites: list[Site] | None = None
    if site is not None:
        site = site_name(network, site)
        sites = [("node", site)] if site in network.nodes else []
        sites += [("hut", site)] if site in network.huts else []
        if not sites:
            hint = did_you_mean(site, [*network.nodes, *network.huts])
            raise NotFound(f"Design {design.id} has no node or hut {site!r}. {hint}".rstrip())
    sheets = sheets_of(network, design, sites, _live_beside(network, design))
    return [one for one in sheets if not only_new or any(line.new for line in one.equipment)]


def _live_beside(network: Network, design: Design) -> Built | None:
    """Return the design that this one replaces, if any, in the names of its own inventory."""

    def read(tx: Transaction) -> Built | None:
        live_id = design_before(tx, design)
        if live_id == design.id:
            return network, design
        return load_earlier(tx, live_id, network).restated() if live_id else None

    return connect().read(read)
