"""One annealing chain: its pool of routes, its current design and its best."""

import math
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from design.arrays import Ints
from design.search.pool import route_length, store_route, store_routes
from design.search.random_numbers import kernel_rng
from design.technology.transparent.optical_graph import MAY_END, LineState
from design.technology.transparent.search.anneal import KINDS_OF_MOVE, TrunkMoves, anneal
from design.technology.transparent.search.card_table import INSTALLED, NEW
from design.technology.transparent.search.chain_parts import (
    empty_draft,
    empty_ledger,
    empty_pool,
    penalties_for,
)
from design.technology.transparent.search.fitting import draft_with_cards
from design.technology.transparent.search.hops import pack_hops
from design.technology.transparent.search.instance import (
    FIXED,
    FREE,
    SAME_EDGES,
    TrunkInstance,
    TrunkNumbering,
)
from design.technology.transparent.search.ledger import (
    ADD,
    LUMPINESS,
    OVERLOAD_PRICE,
    REMOVE,
    add_routes,
    enter_route,
    total_cost,
)
from design.technology.transparent.search.lightpath import LABEL_SECONDS, is_feasible
from design.technology.transparent.search.new_route import KEEP, REROUTE, RESEGMENT, new_route
from design.technology.transparent.search.prices import MOST
from design.technology.transparent.search.routes import (
    NO_ROUTE,
    draft_route,
    read_paths,
)
from design.technology.transparent.search.state import UNROUTED, TrunkState, total_penalty
from design.technology.transparent.search.years import draft_over_years
from design.technology.transparent.trunks import BACKUP, WORKING

_MOVE_SECONDS = 2e-6  # a first guess, to which each edge adds


@dataclass(frozen=True)
class TrunkSnapshot:
    """A design that outlives changes to the pool."""

    cost: float  # as the search reckons it, with penalties
    routes: Ints  # by trunk
    keys: Ints  # by trunk: of its route
    rows: Ints  # by edge: its row of the `ConfigurationTable`


class TrunkChain:
    """A design under annealing. It begins with each trunk on the first paths of its request."""

    def __init__(self, numbering: TrunkNumbering, rng: np.random.Generator) -> None:
        trunks = numbering.problem.trunks
        edges = numbering.edges
        self.numbering = numbering
        self.instance = TrunkInstance(
            optical=edges.optical,
            traffic=numbering.traffic,
            cards=numbering.cards,
            configurations=numbering.configurations,
            freedom=np.full((len(trunks), 2), FREE),
            movable=np.arange(len(trunks)),
            penalty=penalties_for(numbering),
            years=numbering.years,
        )
        # A slot too many is worse than leaving out any path that may be left out.
        optional = [(not trunk.kept, not trunk.kept or trunk.repaired) for trunk in trunks]
        self.overload_price = 2 * float(self.instance.penalty[np.array(optional)].max(initial=0))
        self.ledger = empty_ledger(numbering)
        self._pool = empty_pool(numbering)
        self._draft = empty_draft(numbering)
        lines = LineState(np.zeros(edges.edge_count), np.full(len(edges.stops), MAY_END))
        self._state = TrunkState(
            position=np.full(len(trunks), UNROUTED),
            ledger=self.ledger,
            lines=lines,
            rng=kernel_rng(rng),
            work_ahead=np.zeros(KINDS_OF_MOVE),
            lines_before=deepcopy(lines),
            moved_trunks=np.zeros(len(trunks), np.int64),
            moved_from=np.zeros(len(trunks), np.int64),
            moved_size=np.zeros(len(trunks)),
        )
        self._age = 0.0  # in seconds: unused routes leave the pool oldest first
        self._recent_costs: list[float] = []
        self.slice_seconds = max(3e-3, 1e-5 * len(trunks))
        self.move_seconds = _MOVE_SECONDS + 1e-7 * edges.edge_count  # it follows the work done

        self._configure(numbering.starting_rows)
        for number, trunk in enumerate(trunks):
            if trunk.kept:
                self._place(number, working_only=trunk.repaired)
        self.live_pairs = self._allow_for_kept_load()
        # Those whose earlier segments stand go first, so that the others can share their spare.
        new = [n for n, trunk in enumerate(trunks) if not trunk.kept or trunk.repaired]
        for number in sorted(new, key=lambda number: not self._stands(number)):
            self._place(number)
        movable = np.flatnonzero((self.instance.freedom != FIXED).any(axis=1))
        self.instance = self.instance._replace(movable=movable)
        self.best = self.snapshot()

    @property
    def cost(self) -> float:
        """The cost with whole pairs, and with each slot too many at its full price."""
        self.price_in_full()
        return self._cost_as_priced()

    @property
    def slots_by_edge(self) -> Ints:
        """The slots that the design takes, working and spare."""
        in_the_last_year: Ints = self.slots_by_year[0]
        return in_the_last_year

    @property
    def slots_by_year(self) -> Ints:
        """The same for each [year, edge] of a plan."""
        load: Ints = self.ledger.held + self.ledger.spare
        return load[: len(self.ledger.row)].reshape(len(self.instance.years.weights), -1)

    @property
    def lines(self) -> LineState:
        return self._state.lines

    @property
    def _rows(self) -> Ints:
        """By edge: its row of the `ConfigurationTable`."""
        return self.ledger.row[: self.numbering.edges.edge_count]

    @property
    def transponder_cost(self) -> float:
        """What the design's transponders and hosts cost."""
        ledger = self.ledger
        load = ledger.held + ledger.spare
        installed = np.minimum(load, ledger.limit)
        prices = ledger.unit_price  # those of edges are 0
        return float(prices[:, INSTALLED] @ installed + prices[:, NEW] @ (load - installed))

    @property
    def last_pairs_share(self) -> float:
        """The share of the design's cost that goes to the last lit pair of each line."""
        prices = self.numbering.prices
        per_slot = self.ledger.pairs_per_slot[: len(self._rows)]
        pairs = np.ceil(self.slots_by_edge * per_slot - 1e-9).astype(int)
        pairs_by_line = {}
        for row, its_pairs in zip(self._rows.tolist(), pairs.tolist(), strict=True):
            if its_pairs and (part_of := self.numbering.section_of(row)):
                pairs_by_line[part_of.line] = its_pairs
        of_lines = prices.cost(pairs_by_line)
        saved = of_lines - prices.cost({line: n - 1 for line, n in pairs_by_line.items()})
        whole = of_lines + self.transponder_cost
        return saved / whole if whole else 0.0

    def copy(self, rng: np.random.Generator) -> Self:
        """Return a chain in the same state, with random numbers of its own."""
        unchanging = self.numbering, self.instance, self.ledger.pair_costs
        twin = deepcopy(self, {id(part): part for part in unchanging})
        twin._state.rng[:] = kernel_rng(rng)
        return twin

    def mean_cost(self) -> float:
        """Return the mean cost over the later half of the slices since the last call."""
        costs = self._recent_costs
        self._recent_costs = []
        return float(np.mean(costs[len(costs) // 2 :]))

    def anneal(self, moves: TrunkMoves, hot: float, cold: float, seconds: float) -> None:
        """Make about so many seconds of moves, at the geometric mean of two temperatures."""
        self._age += seconds
        self._set_pricing(moves.lumpiness, moves.overload_price)
        count = anneal(
            self.instance,
            self._pool,
            self._draft,
            self._state,
            moves,
            seconds / LABEL_SECONDS,
            math.sqrt(hot * cold),
            self._age,
        )
        if count:
            self.move_seconds += (seconds / count - self.move_seconds) * min(count / 1000, 0.5)
        self._recent_costs.append(self._cost_as_priced())
        if self.cost < self.best.cost:
            self.best = self.snapshot()

    def restart_from(self, design: TrunkSnapshot) -> None:
        """Take up a design. From now on, `best` is the best that annealing comes upon."""
        self._restore(design)
        self.best = replace(design, cost=math.inf)
        self._recent_costs = []

    def move_to(self, design: TrunkSnapshot) -> None:
        """Take up routes that were changed outside the chain. Their stated cost is ignored."""
        self._restore(design)
        if self.cost < self.best.cost:
            self.best = self.snapshot()

    def become(self, other: Self) -> None:
        """Take up the current design of another chain."""
        self._restore(other.snapshot())

    def snapshot(self) -> TrunkSnapshot:
        pool = self._pool
        in_use = np.arange(len(pool.size)), self._state.position
        return TrunkSnapshot(self.cost, pool.routes[in_use], pool.key[in_use], self._rows.copy())

    def design_of(
        self, routes: Sequence[Ints], keys: Sequence[int], rows: Ints
    ) -> TrunkSnapshot | None:
        """Take up the routes of another chain, by trunk. Return None if one is too long."""
        table = np.zeros_like(self._pool.routes[:, UNROUTED])
        for row, route in zip(table, routes, strict=True):
            if (length := route_length(route)) > len(row):
                return None
            row[:length] = route[:length]
        self.restart_from(TrunkSnapshot(math.inf, table, np.array(keys, np.int64), rows))
        return self.snapshot()

    def whole_route(
        self, trunk: int, like: Ints, change: int, cutoff: float
    ) -> tuple[Ints, int] | None:
        """Return a route and its key for a trunk that is out of the ledger, as `new_route` does.

        There is none if it would lack a path.
        """
        working, backup = map(pack_hops, read_paths(like))
        key = new_route(
            self.instance, self._draft, self._state, trunk, working, backup, change, REROUTE, cutoff
        )
        return (self._draft.route.copy(), key) if self._is_whole(trunk, key) else None

    def price_in_full(self) -> None:
        """Have the ledger charge for whole pairs, and the full price of each slot too many."""
        self._set_pricing(1.0, self.overload_price)

    def _set_pricing(self, lumpiness: float, overload_price: float) -> None:
        self.ledger.pricing[LUMPINESS] = lumpiness
        self.ledger.pricing[OVERLOAD_PRICE] = overload_price

    def _cost_as_priced(self) -> float:
        return total_cost(self.ledger) + total_penalty(self.instance, self._pool, self._state)

    def _configure(self, rows: Ints) -> None:
        """Give every edge its row of the `ConfigurationTable`. The ledger must be empty."""
        table = self.instance.configurations
        far_sites = self.instance.optical.graph.ends[:, 1]
        years = np.arange(len(self.instance.years.weights))
        self.ledger.row[:] = np.add.outer(years * len(table.noise), rows).ravel()
        self._state.lines.noise[:] = table.noise[rows]
        self._state.lines.site_role[far_sites] = table.site_role[rows]

    def _restore(self, design: TrunkSnapshot) -> None:
        pool = self._pool
        # Release the routes in use, so that the design's own can take their place.
        worth = pool.worth[:, UNROUTED + 1 :]
        np.minimum(worth, self._age, out=worth)
        trunks = np.arange(len(pool.size))
        store_routes(pool, trunks, design.routes, design.keys, np.inf, self._state.position)
        ledger = self.ledger
        joint = ledger.joint
        for amounts in (ledger.held, ledger.need, ledger.spare, joint.taken, joint.pairs):
            amounts[:] = 0
        self._configure(design.rows)
        add_routes(ledger, design.routes)

    def _allow_for_kept_load(self) -> Ints:
        """Make the ledger accept what the kept trunks take. Return their fewest pairs, by edge."""
        ledger = self.ledger
        slots = self.slots_by_year.ravel()
        pairs: Ints = -(-slots // self.numbering.problem.network.catalog.slots_per_pair)
        # The allowance for waste must not light a pair for carriers that do fit.
        tightest = np.where(slots > 0, pairs / np.maximum(slots, 1), np.inf)
        np.minimum(ledger.pairs_per_slot, tightest, out=ledger.pairs_per_slot)
        # Kept routes that overfill a link stay, but no other joins them.
        edge_limits = ledger.limit[: len(slots)]
        np.maximum(edge_limits, slots, out=edge_limits)
        if len(ledger.joint.taken):
            self._restore(self.snapshot())  # which counts the joint items anew
            most = ledger.joint.terms[:, MOST]
            np.maximum(most, ledger.joint.taken, out=most)
        return pairs[: len(self._rows)]

    def _place(self, number: int, working_only: bool = False) -> None:
        """Put a trunk on its first paths: with its baseline's segments, or else with the cheapest.

        For a kept trunk, this also settles what the search may change.
        """
        instance = self.instance
        state = self._state
        trunk = self.numbering.problem.trunks[number]
        routes = self._pool.routes[number]
        enter_route(self.ledger, routes[state.position[number]], REMOVE)
        working, working_stands = self._first_hops(number, WORKING)
        backup, backup_stands = self._first_hops(number, BACKUP)
        both_stand = working_stands and backup_stands
        key = self._draft_route(number, working, backup) if both_stand else NO_ROUTE
        if both_stand and key == NO_ROUTE:  # their cards are not to be had
            both_stand = False
            working_stands = self._draft_route(number, working, backup[:0]) != NO_ROUTE
        if trunk.kept:
            instance.freedom[number, WORKING] = FIXED if working_stands else SAME_EDGES
            if not trunk.repaired:
                instance.freedom[number, BACKUP] = FIXED if both_stand else SAME_EDGES

        if not both_stand:
            change = KEEP if working_stands else RESEGMENT
            key = self._new_route(number, working, backup, change, RESEGMENT)
            if not trunk.kept and not self._is_whole(number, key):  # its paths cannot be lit
                other = REROUTE if key == NO_ROUTE else change
                key = self._new_route(number, working, backup, other, REROUTE)
        if key != NO_ROUTE and working_only:
            drafted_working, _ = read_paths(self._draft.route)
            key = self._draft_route(number, pack_hops(drafted_working), pack_hops([]))
        if key != NO_ROUTE:
            position = store_route(self._pool, number, self._draft.route, key, np.inf)
            if position > UNROUTED:
                state.position[number] = position
        enter_route(self.ledger, routes[state.position[number]], ADD)

    def _new_route(
        self, trunk: int, working: Ints, backup: Ints, change: int, backup_change: int
    ) -> int:
        state = self._state
        return new_route(
            self.instance, self._draft, state, trunk, working, backup, change, backup_change, np.inf
        )

    def _is_whole(self, trunk: int, key: int) -> bool:
        """Return whether the route that was drafted has all the paths that a trunk should have."""
        if key == NO_ROUTE:
            return False
        return bool(read_paths(self._draft.route)[1]) or not self.instance.traffic.protected[trunk]

    def _stands(self, trunk: int) -> bool:
        """Return whether a trunk has a baseline, all of whose segments still work."""
        has_baseline = bool(self.numbering.problem.trunks[trunk].baseline)
        return has_baseline and all(self._first_hops(trunk, side)[1] for side in (WORKING, BACKUP))

    def _draft_route(self, trunk: int, working: Ints, backup: Ints) -> int:
        instance = self.instance
        if self.numbering.plans:
            return draft_with_cards(instance, self._draft, self.ledger, trunk, working, backup)
        if self.numbering.problem.growth.has_earlier_years:
            return draft_over_years(instance, self._draft, trunk, working, backup)
        return draft_route(
            instance.optical, instance.traffic, self._draft, trunk, working, backup, 1.0
        )

    def _first_hops(self, number: int, side: int) -> tuple[Ints, bool]:
        """Return a trunk's first WORKING or BACKUP path, and whether its baseline segments stand.

        If they do not, only the edges of the hops mean anything.
        """
        trunk = self.numbering.problem.trunks[number]
        origin = trunk.request.origin
        edges = self.numbering.edges.edges_along(trunk.request.first[side], origin)
        hops = pack_hops(self.numbering.earlier_hops(number, side, edges))
        # A new backup can end on the same links as the old one, and seem to fit its segments.
        is_new_backup = side == BACKUP and trunk.repaired
        fits = len(hops) == len(edges) and not is_new_backup
        traffic = self.instance.traffic
        reach = traffic.reach_rows[traffic.backup_row[number] if side == BACKUP else number]
        if fits and is_feasible(self.instance.optical, self._state.lines, reach, origin, hops):
            return hops, True
        return pack_hops((edge, 0, False) for edge in edges), False
