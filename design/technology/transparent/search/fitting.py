"""Kernels that choose the card at each end of each carrier, and price a plan at a site.

The choice is greedy: each carrier takes the card that adds least. That is a spare one which its
backup may share, then an installed one that is idle, and then the cheapest on sale.
"""

import numpy as np

from design.arrays import Floats, Ints, signed
from design.paths.dijkstra import other_end
from design.search.random_numbers import below, uniform
from design.technology.transparent.cards.plans import END, START
from design.technology.transparent.optical_graph import NO, YES
from design.technology.transparent.search.card_table import (
    ABLE,
    COUNT,
    EARLIER,
    HAS_NO_HOST,
    HUB,
    INSTALLED,
    NEEDS_NO_HOST,
    NEW,
    NO_CARD,
    NOT_SOLD,
    CardTable,
)
from design.technology.transparent.search.hops import edge_of, ends_segment, mode_of
from design.technology.transparent.search.instance import TrunkInstance
from design.technology.transparent.search.ledger import SlotLedger, idle_spare, load_on
from design.technology.transparent.search.lightpath import WORK
from design.technology.transparent.search.picks import (
    IDLE,
    RETUNED,
    SPARE,
    CardScratch,
    add_pick,
    card_of,
    count_of,
    is_hosted,
)
from design.technology.transparent.search.routes import (
    ALWAYS_HELD,
    HELD,
    NO_ROUTE,
    SHARED,
    TrunkDraft,
    add_amount,
    list_activating,
    retune,
    write_draft,
)
from design.technology.transparent.search.traffic import DESTINATION, ORIGIN
from design.technology.transparent.search.weights import FIRST, SECOND
from design.technology.transparent.search.years import add_years, has_earlier_years
from fiberloom_common.kernels import folded, inline, lean_kernel, subroutine

_BETWEEN = 2  # a place on a path, after ORIGIN and DESTINATION
_BACKUP_BIAS = 3  # the row of `CardScratch.bias` for all of a backup. The others are by place
_TIE_BREAK = 1e-6  # so that a favourite also wins among cards that cost nothing
_FAVOURITE_SHARE = 0.4  # of the new routes
_PLAN_WORK = 0.4  # for pricing one plan at one site
_ANY_NUMBER = 2**30


@lean_kernel
def draft_with_cards(
    instance: TrunkInstance,
    draft: TrunkDraft,
    ledger: SlotLedger,
    trunk: int,
    working: Ints,
    backup: Ints,
) -> int:
    """Do as `draft_route`, and choose the cards. The trunk must be out of the ledger.

    Return NO_ROUTE if some carrier finds no card.
    """
    cards = instance.cards
    traffic = instance.traffic
    scratch = draft.cards
    units = scratch.on_hand.shape[1]
    scratch.picked[0] = 0
    touched, fits = _add_path(instance, draft, ledger, trunk, working, NO, ALWAYS_HELD, signed(0))
    for end in (ORIGIN, DESTINATION):
        first = cards.first_resource[traffic.ends[trunk, end]]
        for unit in range(units):
            scratch.on_hand[RETUNED + end, unit] = draft.amounts[HELD, first + unit]
    failures = ALWAYS_HELD
    if traffic.shares_spare[trunk]:
        failures = list_activating(instance.optical, draft, working, backup)
    row = traffic.backup_row[trunk]
    touched, backup_fits = _add_path(instance, draft, ledger, row, backup, YES, failures, touched)
    for site in traffic.ends[trunk]:
        for unit in range(units):
            retune(draft, cards.first_resource[site] + unit)
    if fits and backup_fits and has_earlier_years(instance):
        touched = add_years(instance, draft, trunk, working, backup, signed(1), touched)
    picks = scratch.picks[: scratch.picked[0]]
    key = write_draft(instance.optical, draft, working, backup, picks, touched, 1.0)
    return key if fits and backup_fits else NO_ROUTE


@subroutine
def weigh_cards(
    instance: TrunkInstance,
    draft: TrunkDraft,
    ledger: SlotLedger,
    row: int,
    is_backup: bool,
    failures: int,
) -> None:
    """Set the weights' `card_cost` of each plan at each site.

    `failures` is how many of `draft.activating` activate the path, or ALWAYS_HELD. For a backup,
    the working path must be the last that was drafted, and be in the ledger.
    """
    cards = instance.cards
    weights = draft.weights
    scratch = draft.cards
    carriers = instance.traffic.carriers[row]
    bare_site = -1  # a site between the ends that has nothing on hand. All such cost the same
    for site in range(len(cards.first_resource)):
        place = _place_of(instance, row, site)
        has_any = _count_on_hand(cards, draft, ledger, site, place, failures)
        is_bare = place == _BETWEEN and not has_any
        bias = scratch.bias[_BACKUP_BIAS if is_backup else place]
        for plan in range(len(carriers)):
            if not carriers[plan]:
                continue
            weights.free_cards[site, plan] = 0
            if is_bare and bare_site >= 0:
                for turn in (FIRST, SECOND):
                    weights.card_cost[site, plan, turn] = weights.card_cost[bare_site, plan, turn]
                continue
            draft.labels.result[WORK] += _PLAN_WORK
            for unit in range(scratch.left.shape[1]):
                scratch.left[SPARE, unit] = scratch.on_hand[SPARE, unit]
                scratch.left[IDLE, unit] = scratch.on_hand[IDLE, unit]
            scratch.picked[0] = 0
            cost = _take_cards(cards, scratch, ledger, row, plan, signed(START), site, place, bias)
            weights.card_cost[site, plan, FIRST] = cost
            if place == _BETWEEN and has_any:
                for pick in scratch.picks[: scratch.picked[0]]:
                    weights.free_cards[site, plan] |= 1 << (card_of(pick) & 63)
                end = signed(END)
                cost = _take_cards(cards, scratch, ledger, row, plan, end, site, place, bias)
            weights.card_cost[site, plan, SECOND] = cost
        if is_bare:
            bare_site = site


@folded
def draw_favourite(instance: TrunkInstance, scratch: CardScratch, rng: Ints, trunk: int) -> None:
    """Now and then, make one of the cards that a trunk's backup can use look cheap.

    A dearer card pays if the backup can retune it, or if several backups can share it as a spare.
    The greedy choice sees neither.
    """
    cards = instance.cards
    row = instance.traffic.backup_row[trunk]
    first = cards.first_group[row, 0]
    groups = cards.first_group[row, -1] - first
    if not groups or uniform(rng) > _FAVOURITE_SHARE:
        return
    able = cards.able[cards.groups[first + below(rng, groups), ABLE]]
    favourite = seen = 0
    for card in range(len(able)):
        seen += able[card]
        if able[card] and below(rng, seen) == 0:
            favourite = card
    factor = uniform(rng) ** 2
    everywhere = below(rng, 3) == 0
    for place in range(len(scratch.bias)):
        if everywhere or below(rng, 2):
            scratch.bias[place, favourite] = factor


@folded
def forget_favourite(scratch: CardScratch) -> None:
    for place in range(scratch.bias.shape[0]):
        for card in range(scratch.bias.shape[1]):
            scratch.bias[place, card] = 1.0


@subroutine
def _add_path(
    instance: TrunkInstance,
    draft: TrunkDraft,
    ledger: SlotLedger,
    row: int,
    hops: Ints,
    is_backup: bool,
    failures: int,
    touched: int,
) -> tuple[int, bool]:
    """Add a path's slots, cards and hosts to the draft's amounts.

    Return how many resources are touched, and whether every carrier has found its cards.
    """
    cards = instance.cards
    scratch = draft.cards
    amounts = draft.amounts[HELD if failures == ALWAYS_HELD else SHARED]
    site = instance.traffic.ends[row, ORIGIN]
    fits = True
    begins_segment = True
    for index in range(len(hops)):
        hop = hops[index]
        plan = signed(mode_of(hop))
        for end in range(START, END + 1):
            if end == END:
                slots = instance.traffic.slots[row, plan]
                touched = add_amount(draft, amounts, edge_of(hop), slots, touched)
                site = other_end(instance.optical.graph, edge_of(hop), site)
            if not (ends_segment(hop) if end == END else begins_segment):
                continue
            place = _place_of(instance, row, site)
            first = cards.first_resource[site]
            if end == END or index == 0:  # a regenerator's second side has what the first has left
                _count_on_hand(cards, draft, ledger, site, place, failures)
                for unit in range(scratch.left.shape[1]):
                    held = signed(draft.amounts[HELD, first + unit])
                    scratch.left[SPARE, unit] = scratch.on_hand[SPARE, unit]
                    scratch.left[IDLE, unit] = max(scratch.on_hand[IDLE, unit] - held, 0)
            bias = scratch.bias[_BACKUP_BIAS if is_backup else place]
            before = scratch.picked[0]
            draft.labels.result[WORK] += _PLAN_WORK
            fits &= _take_cards(cards, scratch, ledger, row, plan, end, site, place, bias) < np.inf
            for pick in scratch.picks[before : scratch.picked[0]]:
                count = float(count_of(pick))
                touched = add_amount(draft, amounts, first + card_of(pick), count, touched)
                if is_hosted(pick):
                    host = first + cards.host[card_of(pick)]
                    touched = add_amount(draft, amounts, host, count, touched)
        begins_segment = ends_segment(hop)
    return touched, fits


@inline
def _place_of(instance: TrunkInstance, row: int, site: int) -> int:
    ends = instance.traffic.ends
    if site == ends[row, ORIGIN]:
        return signed(ORIGIN)
    return signed(DESTINATION if site == ends[row, DESTINATION] else _BETWEEN)


@folded
def _count_on_hand(
    cards: CardTable, draft: TrunkDraft, ledger: SlotLedger, site: int, place: int, failures: int
) -> bool:
    """Count a site's SPARE and IDLE units in `on_hand`, and return whether it has any."""
    on_hand = draft.cards.on_hand
    has_any = False
    for unit in range(on_hand.shape[1]):
        resource = cards.first_resource[site] + unit
        spare = 0
        if failures != ALWAYS_HELD:
            if ledger.spare[resource]:
                spare = idle_spare(ledger, resource, draft.activating[:failures])
            if place != _BETWEEN:
                spare += on_hand[RETUNED + place, unit]
        on_hand[SPARE, unit] = spare
        on_hand[IDLE, unit] = max(ledger.limit[resource] - load_on(ledger, resource), 0)
        has_any |= spare + on_hand[IDLE, unit] > 0
    return has_any


@subroutine
def _take_cards(
    cards: CardTable,
    scratch: CardScratch,
    ledger: SlotLedger,
    row: int,
    plan: int,
    end: int,
    site: int,
    place: int,
    bias: Floats,
) -> float:
    """Take the cards for the START or END of a plan out of `left`, and add them to the picks.

    Return their price under the bias, or infinity if some carrier finds none.
    """
    left = scratch.left
    prices = ledger.unit_price[cards.first_resource[site] :]
    total = 0.0
    for number in range(cards.first_group[row, plan], cards.first_group[row, plan + 1]):
        group = cards.groups[number]
        able = cards.able[group[ABLE + end]]
        in_shelf = place == _BETWEEN or group[HUB + place] > 0
        wanted = group[COUNT]
        while wanted:
            chosen = NO_CARD
            least = np.inf
            count = 0
            for card in range(len(able)):
                host = cards.host[card] if in_shelf else NEEDS_NO_HOST
                if not able[card] or host == HAS_NO_HOST:
                    continue
                price, most = _next_price(left, prices, card)
                if host != NEEDS_NO_HOST:
                    host_price, most_hosts = _next_price(left, prices, host)
                    price += host_price
                    most = min(most, most_hosts)
                if price >= NOT_SOLD:
                    continue
                price = (price + _TIE_BREAK) * bias[card]
                is_own = card == group[EARLIER + end]
                if is_own or price < least:
                    chosen, least, count = card, price, min(most, wanted)
                if is_own:
                    break
            hosted = in_shelf and chosen != NO_CARD and cards.host[chosen] != NEEDS_NO_HOST
            if chosen == NO_CARD or not add_pick(scratch, chosen, hosted, count):
                return np.inf
            _use_up(left, chosen, count)
            if hosted:
                _use_up(left, cards.host[chosen], count)
            total += least * count
            wanted -= count
    return total


@inline
def _next_price(left: Ints, prices: Floats, unit: int) -> tuple[float, int]:
    """Return the price of one more unit, and how many are to be had at that price."""
    if left[SPARE, unit]:
        return 0.0, left[SPARE, unit]
    if left[IDLE, unit]:
        return prices[unit, INSTALLED], left[IDLE, unit]
    return prices[unit, NEW], _ANY_NUMBER


@inline
def _use_up(left: Ints, unit: int, count: int) -> None:
    if left[SPARE, unit]:
        left[SPARE, unit] -= count
    elif left[IDLE, unit]:
        left[IDLE, unit] -= count
