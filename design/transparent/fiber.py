"""The inventory as `design.problem` must see it to find ways and pairs for coherent light."""

import math
from dataclasses import replace
from itertools import pairwise

from design.transparent import noise
from design.transparent.huts import why_dark
from design.transparent.lines import Sites
from design.way import way_along
from inventory.catalog import Module, Reach
from inventory.model import Network

_ANY_SPANS = 1000


def dark_links(network: Network) -> dict[str, str]:
    """The links that no mode can light, each with the reason."""
    reasons = {name: why_dark(network, way_along(network, (name,))) for name in network.links}
    return {name: why for name, why in reasons.items() if why}


def bare_fiber(network: Network, dark: dict[str, str]) -> Network:
    """Without dark links, equipment, prices or counts of pairs, and with one reach throughout."""
    links = {
        name: replace(link, fiber_pairs=None, pair_price=None, build_price=None)
        for name, link in network.links.items()
        if name not in dark
    }
    catalog = network.catalog
    gaps = (
        far - near
        for name in links
        for near, far in pairwise(Sites(network, way_along(network, (name,))).km)
    )
    usual_km = (
        noise.most_loss_db(catalog) - catalog.connector_loss_db
    ) / catalog.fiber_loss_db_per_km
    catalog = replace(
        catalog,
        reaches=(Reach(max(usual_km, *gaps, 1), _ANY_SPANS),),
        pmd_limit_ps=math.inf,
        te_price=catalog.roadm_degree_price + 1,
        modules=(Module(1, catalog.line_amplifier_price, 0),),
    )
    return replace(network, links=links, equipment={}, catalog=catalog)
