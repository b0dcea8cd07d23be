"""What a chain begins with: an empty ledger, an empty pool, and penalties for missing paths."""

import numpy as np

from design.arrays import Floats, Links
from design.search.pool import RoutePool
from design.technology.transparent.search.card_table import NOT_SOLD
from design.technology.transparent.search.hops import pack_hops
from design.technology.transparent.search.instance import UNLIMITED, TrunkNumbering
from design.technology.transparent.search.joint import JointItems, make_joint_items
from design.technology.transparent.search.ledger import (
    SlotLedger,
)
from design.technology.transparent.search.prices import BUILD_PRICE, PRICE
from design.technology.transparent.search.routes import (
    SHARED_RECORD,
    TrunkDraft,
    draft_route,
    make_draft,
    make_trunk_pool,
)
from design.technology.transparent.search.state import UNROUTED
from design.technology.transparent.trunks import BACKUP, WORKING

_MOST_ROUTES = 24  # in each trunk's pool
_FEWEST_ROUTES = 8
_POOL_NUMBERS = 10_000_000  # every chain has a pool, so on large networks it holds fewer routes
_SMALL_POOL_NUMBERS = 200_000  # a pool of no more costs nothing, so its rows may as well be wide
_SLOTS_PER_WASTED = 96  # one slot in so many is reckoned to be lost between carriers
_KEPT_PENALTY = 1000  # times that of a trunk which may be left out


def empty_ledger(numbering: TrunkNumbering) -> SlotLedger:
    """Return a ledger with a problem's prices and limits, and no load."""
    catalog = numbering.problem.network.catalog
    edges = numbering.edges
    weights = numbering.years.weights
    years = len(weights)
    resources = years * len(numbering.limits)
    edge_limits, site_limits = np.split(numbering.limits, [edges.edge_count])
    # Fiber that holds the last year's traffic holds that of the years before.
    no_limits = np.full((years - 1) * edges.edge_count, UNLIMITED)
    site_prices = numbering.unit_prices[edges.edge_count :]
    weighted = [np.where(site_prices < NOT_SOLD, w * site_prices, NOT_SOLD) for w in weights]
    usable_slots = catalog.slots_per_pair - catalog.slots_per_pair // _SLOTS_PER_WASTED
    return SlotLedger(
        held=np.zeros(resources, np.int64),
        need=np.zeros((resources, len(edges.optical.breaks)), np.int32),
        spare=np.zeros(resources, np.int64),
        row=np.zeros(years * edges.edge_count, np.int64),
        pair_costs=np.concatenate([weight * numbering.pair_costs for weight in weights]),
        pairs_per_slot=np.full(years * edges.edge_count, 1 / usable_slots),
        limit=np.concatenate([edge_limits, no_limits, *[site_limits] * years]),
        unit_price=np.concatenate([np.zeros((years * edges.edge_count, 2)), *weighted]),
        transponder_price=numbering.transponder_price,
        slots_per_pair=catalog.slots_per_pair,
        pricing=np.zeros(2),
        joint=_joint_items(numbering),
    )


def _joint_items(numbering: TrunkNumbering) -> JointItems:
    """Return each joint item once for each year, at that year's weight."""
    weights = numbering.years.weights
    items = len(numbering.prices.joint_terms)
    terms = np.tile(numbering.prices.joint_terms, (len(weights), 1))
    terms[:, [PRICE, BUILD_PRICE]] *= np.repeat(weights, items).reshape(-1, 1)
    uses = [
        [(item + year * items, per_pair) for item, per_pair in of_row]
        for year in range(len(weights))
        for of_row in numbering.joint_uses
    ]
    return make_joint_items(terms, uses, len(weights) * numbering.edges.edge_count)


def empty_draft(numbering: TrunkNumbering) -> TrunkDraft:
    """Return the space in which a problem's routes are made."""
    plans = numbering.plans
    years = len(numbering.years.weights)
    if not plans:
        return make_draft(numbering.edges.optical, years=years)
    groups = int(np.diff(plans.table.first_group).max())
    return make_draft(numbering.edges.optical, plans.width, len(plans.units), max(groups, 1), years)


def empty_pool(numbering: TrunkNumbering) -> RoutePool:
    """Return a pool in which each trunk has only the route without paths."""
    problem = numbering.problem
    edges = numbering.edges
    # Rows have one width. A route several times as long as any first choice is not worth storing.
    longest = 0
    for number, trunk in enumerate(problem.trunks):
        working, backup = trunk.request.first
        # An edge takes a hop, and a record each for its slots and for transponders.
        numbers = 5 * edges.count_edges(working) + 7 * edges.count_edges(backup)
        numbers += _numbers_for_cards(numbering, number, working + backup)
        numbers *= int(numbering.years.lit_years[number])
        longest = max(longest, numbers + len(problem.topology.failures_on(working)))
    draft = empty_draft(numbering)
    ample = min(_SMALL_POOL_NUMBERS // (_MOST_ROUTES * len(problem.trunks)), len(draft.route))
    width = max(longest * 3 // 2 + 48, ample)
    affordable = _POOL_NUMBERS // (width * len(problem.trunks))
    positions = min(max(affordable, _FEWEST_ROUTES), _MOST_ROUTES)
    pool = make_trunk_pool(len(problem.trunks), positions, width)

    no_path = pack_hops([])
    key = draft_route(edges.optical, numbering.traffic, draft, 0, no_path, no_path, 1.0)
    length = min(len(draft.route), pool.routes.shape[2])
    pool.routes[:, UNROUTED, :length] = draft.route[:length]
    pool.key[:, UNROUTED] = key
    pool.worth[:, UNROUTED] = np.inf
    pool.size[:] = 1
    return pool


def _numbers_for_cards(numbering: TrunkNumbering, trunk: int, links: Links) -> int:
    """Return how much longer a trunk's route may be for its picks and its further pools."""
    if not numbering.plans:
        return 0
    rows = [trunk, numbering.problem.backup_rows[trunk]]
    groups = int(np.diff(numbering.cards.first_group[rows]).max())
    units = len(numbering.plans.units)
    sites = numbering.edges.count_edges(links) + 2
    return sites * (2 * (groups + 1) + SHARED_RECORD * min(2 * groups, units))


def penalties_for(numbering: TrunkNumbering) -> Floats:
    """Return the penalty for lacking each [trunk, WORKING | BACKUP] path.

    Carrying one more demand goes before protecting any, and that goes before any price.
    """
    trunks = numbering.problem.trunks
    catalog = numbering.problem.network.catalog
    # A price that no route reaches: two paths that regenerate everywhere, and pairs on every edge.
    most_carriers = numbering.traffic.carriers.max()
    most_pairs = most_carriers * max(mode.slots for mode in catalog.modes) / catalog.slots_per_pair
    most_sites = min(len(numbering.edges.stops), 50)
    rows = numbering.starting_rows
    every_edge = (numbering.pair_costs[rows, -1] + numbering.pair_prices[rows]).sum()
    every_edge += numbering.prices.joint_terms[:, BUILD_PRICE].sum()
    prices = numbering.unit_prices
    dearest = prices[prices < NOT_SOLD].max() * (2 if numbering.plans else 1)  # with its host
    dearest_route = 4 * most_sites * most_carriers * dearest
    dearest_route += every_edge * (2 + 2 * most_pairs) + 1
    dearest_route *= numbering.years.weights.sum()

    # In a plan, a demand counts once for each of its years.
    start_of = numbering.problem.growth.start_of
    counts = [sum(start_of(demand.name) + 1 for demand in trunk.demands) for trunk in trunks]
    demands = sum(counts)
    penalty = np.zeros((len(trunks), 2))
    for number, trunk in enumerate(trunks):
        weight = counts[number] * (_KEPT_PENALTY if trunk.kept else 1)
        penalty[number, WORKING] = dearest_route * weight * (demands + 1)
        if numbering.traffic.protected[number]:
            # A repaired backup may be left out, like that of a new trunk.
            discount = _KEPT_PENALTY if trunk.repaired else 1
            share = len(trunk.demands_on(BACKUP)) / len(trunk.demands)
            penalty[number, BACKUP] = dearest_route * weight * share / discount
    return penalty
