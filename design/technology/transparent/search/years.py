"""Kernels that spread a route over the years of a plan, and price it over all of them."""

import numpy as np

from design.arrays import Ints, signed
from design.paths.dijkstra import other_end
from design.technology.transparent.search.hops import edge_of, ends_segment, mode_of
from design.technology.transparent.search.instance import TrunkInstance
from design.technology.transparent.search.ledger import SlotLedger, added_cost, idle_spare, load_on
from design.technology.transparent.search.lightpath import WORK
from design.technology.transparent.search.picks import card_of, count_of, is_hosted
from design.technology.transparent.search.routes import (
    ALWAYS_HELD,
    HELD,
    SHARED,
    TrunkDraft,
    add_amount,
    retune,
    write_draft,
)
from design.technology.transparent.search.traffic import DESTINATION, ORIGIN
from design.technology.transparent.search.weights import FIRST, SECOND
from fiberloom_common.kernels import folded, inline, lean_kernel, subroutine

_YEAR_WORK = 0.05  # for weighing one edge or site in one earlier year


@inline
def has_earlier_years(instance: TrunkInstance) -> bool:
    return len(instance.years.weights) > 1


@inline
def _first_resource(instance: TrunkInstance, site: int, year: int) -> int:
    """Return the resource of a site's transponders in a year. With cards, it is the first card."""
    first = len(instance.optical.km) * len(instance.years.weights) + site
    if len(instance.cards.host):
        first = instance.cards.first_resource[site]
    return first + year * instance.years.site_resources


@lean_kernel
def draft_over_years(
    instance: TrunkInstance, draft: TrunkDraft, trunk: int, working: Ints, backup: Ints
) -> int:
    """Do as `draft_route`, with what the route takes in each year."""
    touched = add_years(instance, draft, trunk, working, backup, signed(0), signed(0))
    return write_draft(
        instance.optical, draft, working, backup, draft.cards.picks[:0], touched, 1.0
    )


@subroutine
def add_years(
    instance: TrunkInstance,
    draft: TrunkDraft,
    trunk: int,
    working: Ints,
    backup: Ints,
    latest: int,
    touched: int,
) -> int:
    """Add to the draft's amounts what two paths take in the year `latest`, and in those before.

    With cards, the draft must have their picks. Return how many resources are touched.
    """
    traffic = instance.traffic
    spare = signed(SHARED if traffic.shares_spare[trunk] else HELD)
    row = traffic.backup_row[trunk]
    for year in range(latest, instance.years.lit_years[trunk]):
        held, first = signed(HELD), signed(0)
        touched, pick = _add_path(instance, draft, trunk, working, held, year, first, touched)
        if year < instance.years.lit_years[row]:
            touched, _ = _add_path(instance, draft, row, backup, spare, year, pick, touched)
        for site in traffic.ends[trunk]:
            for unit in range(max(draft.cards.on_hand.shape[1], 1)):
                retune(draft, _first_resource(instance, site, year) + unit)
    return touched


@subroutine
def _add_path(
    instance: TrunkInstance,
    draft: TrunkDraft,
    row: int,
    hops: Ints,
    kind: int,
    year: int,
    pick: int,
    touched: int,
) -> tuple[int, int]:
    """Add one path in one year. Return how many resources are touched, and the next pick."""
    site = instance.traffic.ends[row, ORIGIN]
    first_edge = year * len(instance.optical.km)
    begins_segment = True
    for hop in hops:
        mode = signed(mode_of(hop))
        if begins_segment:
            touched, pick = _add_end(instance, draft, row, mode, site, kind, year, pick, touched)
        slots = instance.years.slots[row, mode, year]
        if slots:
            edge = first_edge + edge_of(hop)
            touched = add_amount(draft, draft.amounts[kind], edge, slots, touched)
        site = other_end(instance.optical.graph, edge_of(hop), site)
        if ends_segment(hop):
            touched, pick = _add_end(instance, draft, row, mode, site, kind, year, pick, touched)
        begins_segment = ends_segment(hop)
    return touched, pick


@folded
def _add_end(
    instance: TrunkInstance,
    draft: TrunkDraft,
    row: int,
    mode: int,
    site: int,
    kind: int,
    year: int,
    pick: int,
    touched: int,
) -> tuple[int, int]:
    """Add the transponders at one end of a segment, for the carriers that are lit in a year."""
    years = instance.years
    amounts = draft.amounts[kind]
    first = _first_resource(instance, site, year)
    if not len(instance.cards.host):
        return add_amount(draft, amounts, first, years.carriers[row, mode, year], touched), pick
    carrier = 0
    while carrier < years.carriers[row, mode, 0] and pick < draft.cards.picked[0]:
        cards = draft.cards.picks[pick]
        lit = 0.0
        for _ in range(count_of(cards)):
            lit += years.lit_from[row, mode, carrier] >= year
            carrier += 1
        if lit:
            touched = add_amount(draft, amounts, first + card_of(cards), lit, touched)
        if lit and is_hosted(cards):
            host = first + instance.cards.host[card_of(cards)]
            touched = add_amount(draft, amounts, host, lit, touched)
        pick += 1
    return touched, pick


@subroutine
def weigh_earlier_years(
    instance: TrunkInstance, draft: TrunkDraft, ledger: SlotLedger, row: int, failures: int
) -> None:
    """Add to the weights of the last year what a row of traffic would cost in the years before.

    `failures` is how many of `draft.activating` activate the path, or ALWAYS_HELD.
    """
    years = instance.years
    weights = draft.weights
    useful = instance.traffic.carriers[row]
    shares = failures != ALWAYS_HELD
    activating = draft.activating[: max(failures, 0)]
    edges = len(weights.least)
    sites = len(weights.transponder_price)
    lit_years = years.lit_years[row]
    draft.labels.result[WORK] += _YEAR_WORK * (lit_years - 1) * (edges + sites)
    for edge in range(edges if lit_years > 1 else 0):
        if weights.least[edge] == np.inf:
            continue
        for year in range(1, lit_years):
            resource = year * edges + edge
            load = load_on(ledger, resource)
            free_slots = idle_spare(ledger, resource, activating) if shares else 0
            for mode in range(len(useful)):
                more = signed(years.slots[row, mode, year]) - free_slots
                if useful[mode] and more > 0:
                    weights.by_mode[edge, mode] += added_cost(ledger, resource, load, more)
        least = np.inf
        for mode in range(len(useful)):
            if useful[mode]:
                least = min(least, weights.by_mode[edge, mode])
        weights.least[edge] = least

    if len(instance.cards.host):
        _scale_cards(instance, draft, row)
        return
    for year in range(1, len(years.weights)):
        weight = years.weights[year]
        for mode in range(len(useful)):
            weights.earlier_carriers[mode, year - 1] = weight * years.carriers[row, mode, year]
        for site in range(sites if year < lit_years else 0):
            resource = _first_resource(instance, site, year)
            free = max(ledger.limit[resource] - load_on(ledger, resource), 0)
            free += idle_spare(ledger, resource, activating) if shares else 0
            weights.earlier_free[site, year - 1] = weight * free


@folded
def _scale_cards(instance: TrunkInstance, draft: TrunkDraft, row: int) -> None:
    """Estimate each plan's cards over the years, from what they cost in the last."""
    years = instance.years
    costs = draft.weights.card_cost
    for plan in range(costs.shape[1]):
        if not instance.traffic.carriers[row, plan]:
            continue
        factor = 0.0
        for year in range(years.lit_years[row]):
            factor += years.weights[year] * years.carriers[row, plan, year]
        factor /= years.carriers[row, plan, 0]
        for site in range(len(costs)):
            costs[site, plan, FIRST] *= factor
            costs[site, plan, SECOND] *= factor


@subroutine
def retune_earlier_years(
    instance: TrunkInstance, draft: TrunkDraft, trunk: int, working: Ints
) -> None:
    """Let a shared backup's weights count on the working transponders at the trunk's ends."""
    years = instance.years
    free = draft.weights.earlier_free
    for end, hop in ((ORIGIN, working[0]), (DESTINATION, working[-1])):
        for year in range(1, free.shape[1] + 1):
            lit = years.carriers[trunk, mode_of(hop), year]
            free[instance.traffic.ends[trunk, end], year - 1] += years.weights[year] * lit
