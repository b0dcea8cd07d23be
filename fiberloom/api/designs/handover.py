"""What purchasing and the field get from a design: the order, and a sheet for each site."""

from cypher.database import connect
from design.model import Design
from design.reports.order import Order, prices_note, to_buy
from design.reports.site_sheets import SiteSheet, sheets_of
from design.reports.systems import Site
from design.store.designs import load_with_network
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
    sheets = sheets_of(network, design, sites)
    return [one for one in sheets if not only_new or any(line.new for line in one.equipment)]
