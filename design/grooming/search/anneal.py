"""The moves of the search for hubs. Each lifts some circuits, and puts them back one by one."""

import math
from typing import NamedTuple

from design.arrays import Flags, Floats, Ints
from design.grooming.search.trunk_cost import ALL, GROOMED, PROTECTED, TrunkCosts, trunk_cost
from design.search.random_numbers import below, uniform
from fiberloom_common.kernels import folded, lean_kernel, subroutine

NONE = -1  # in place of a hub or a trunk
MOST_LIFTED = 64
REMEMBERED_KINDS = 16
_MOST_KINDS = 2**22
COST, WORK = range(2)  # of `HubState.figures`

# Shares of the moves.
_WHOLE_TRUNKS = 0.4  # lift all the circuits of their trunks, and not just some
_TWO_TRUNKS = 0.15  # lift those of a second trunk too
_FAVOURING = 0.25  # take one more lot on some trunk as paid for
_IN_ANY_ORDER = 0.2  # put circuits back without regard to their size

_MOST_LINEAR = 0.5  # see `_Bias.linear`
_ROOM_PRICE = 0.02  # the share of its full price that even free room costs, so that none is wasted
_FAVOURED_LOTS = 8  # the first so many
_TRIES_FOR_A_NEIGHBOUR = 20

# Work is counted in looks at the cost of a trunk without cards.
_LOOK_WITH_CARDS = 12.0
_SCAN = 0.12  # past one circuit
_GLANCE = 0.3  # at one hub
_MOVE = 30.0


class Circuits(NamedTuple):
    """The circuits whose hubs are to be chosen. Their ends and the hubs are numbered as stops."""

    ends: Ints  # [circuit, 2]
    gbps: Floats
    rate: Ints  # the number of its client rate
    protected: Ints  # 0 or 1
    max_km: Floats  # over the longer path of each of its trunks
    max_way_km: Floats  # over the shortest way between each two of its stops
    rule: Ints  # its row of `HubProblem.allowed`
    kind: Ints  # the same for circuits that load a trunk alike


class HubProblem(NamedTuple):
    """What the search chooses among. A trunk here is one that could be lit between two stops."""

    circuits: Circuits
    costs: TrunkCosts
    hubs: int  # how many of the stops, from the first on, may be one
    trunk_between: Ints  # [stop, stop], or NONE
    allowed: Flags  # [rule, trunk]: whether a groomed circuit may ride it
    km: Floats  # [trunk, whether the circuit is protected]
    way_km: Floats  # by trunk
    price_per_gbps: Floats  # by trunk: when it is full
    hub_price: float  # for each Gb/s


class HubState(NamedTuple):
    """One choice of hubs, and the arrays that moves work in."""

    hubs: Ints  # [circuit, 2], each or the second of which may be NONE
    trunks: Ints  # [circuit, 3], likewise
    load: Floats  # [trunk, ALL | PROTECTED | GROOMED, rate]
    gbps: Floats  # by trunk
    cost: Floats  # by trunk
    changes: Ints  # by trunk: how often its load has changed
    step: Floats  # [kind of circuit, trunk]: what one more would add to its cost
    step_key: Ints  # likewise: the kind and the count of changes for which that holds
    figures: Floats
    rng: Ints
    lifted: Ints  # [MOST_LIFTED, circuit | first hub | second hub]
    order: Floats  # by lifted circuit
    near_hub: Ints  # the hubs that a circuit might pass
    to_hub: Floats  # [from its origin | to its destination, near hub]
    scratch: Floats


class _Bias(NamedTuple):
    """How one move weighs trunks, as it puts circuits back."""

    linear: float  # the share of a trunk's price that is charged by the Gb/s, and not by the step
    favoured: int  # a trunk whose steps are taken as paid for, up to its load of `favoured_gbps`
    favoured_gbps: float


@lean_kernel
def load_all(problem: HubProblem, state: HubState) -> None:
    """Enter every circuit, over the hubs that it has, into a state that is empty."""
    for circuit in range(len(state.hubs)):
        _put(problem, state, circuit, state.hubs[circuit, 0], state.hubs[circuit, 1])


@lean_kernel
def anneal(problem: HubProblem, state: HubState, hot: float, cold: float, work: float) -> None:
    """Make moves for so much work, while the temperature falls from hot to cold."""
    state.figures[WORK] = 0.0
    while state.figures[WORK] < work:
        temperature = hot * (cold / hot) ** (state.figures[WORK] / work)
        count, bias = _choose(problem, state)
        _try(problem, state, count, bias, -temperature * math.log(1 - uniform(state.rng)))
        state.figures[WORK] += _MOVE


@subroutine
def _choose(problem: HubProblem, state: HubState) -> tuple[int, _Bias]:
    """List the circuits to lift, and return their count with the move's bias.

    They are all or some of those on one trunk, or on two that meet. Where the move favours a trunk,
    the circuits that stop at both its ends are lifted too.
    """
    rng = state.rng
    seed = below(rng, len(state.hubs))
    trunk = _some_trunk(state, seed)
    other = favoured = NONE
    favoured_gbps = 0.0
    share = 1.0 if uniform(rng) < _WHOLE_TRUNKS else uniform(rng)
    kind = uniform(rng)
    near = _some_stop(problem, state, seed)
    far = NONE
    if kind < _TWO_TRUNKS:
        for _ in range(_TRIES_FOR_A_NEIGHBOUR):
            rival = below(rng, len(state.hubs))
            if _stops_at(problem, state, rival, near):
                other = _some_trunk(state, rival)
                break
    elif kind < _TWO_TRUNKS + _FAVOURING:
        far = _some_stop(problem, state, seed)
        if far == near or uniform(rng) < 0.5:
            far = below(rng, problem.hubs)
        favoured = problem.trunk_between[near, far]
        if favoured != NONE:
            lots = problem.costs.lot_gbps
            favoured_gbps = state.gbps[favoured] + lots[below(rng, min(len(lots), _FAVOURED_LOTS))]
    count = 0
    circuit = seed
    for _ in range(len(state.hubs)):
        is_on_them = _rides(state, circuit, trunk) or (
            other != NONE and _rides(state, circuit, other)
        )
        if (is_on_them and (circuit == seed or uniform(rng) < share)) or (
            favoured != NONE
            and _stops_at(problem, state, circuit, near)
            and _stops_at(problem, state, circuit, far)
        ):
            state.lifted[count, 0] = circuit
            count += 1
            if count == MOST_LIFTED:
                break
        circuit = circuit + 1 if circuit + 1 < len(state.hubs) else 0
    state.figures[WORK] += _SCAN * len(state.hubs)
    return count, _Bias(_MOST_LINEAR * uniform(rng), favoured, favoured_gbps)


@subroutine
def _try(problem: HubProblem, state: HubState, count: int, bias: _Bias, allowance: float) -> None:
    """Lift the listed circuits and put them back. Undo that if it adds more than the allowance."""
    lifted = state.lifted
    ceiling = state.figures[COST] + allowance
    disorder = 30.0 if uniform(state.rng) < _IN_ANY_ORDER else 1.0
    for place in range(count):
        circuit = lifted[place, 0]
        size = math.log(problem.circuits.gbps[circuit]) + disorder * uniform(state.rng)
        while place and state.order[place - 1] < size:  # the largest go back first, by and large
            state.order[place] = state.order[place - 1]
            lifted[place, 0] = lifted[place - 1, 0]
            place -= 1
        state.order[place] = size
        lifted[place, 0] = circuit
    for place in range(count):
        circuit = lifted[place, 0]
        lifted[place, 1] = state.hubs[circuit, 0]
        lifted[place, 2] = state.hubs[circuit, 1]
        _enter(problem, state, circuit, -1.0)
    done = 0
    while done < count and state.figures[COST] <= ceiling:
        first, second = _cheapest_hubs(problem, state, lifted[done, 0], bias)
        _put(problem, state, lifted[done, 0], first, second)
        done += 1
    if state.figures[COST] > ceiling:
        for place in range(done):
            _enter(problem, state, lifted[place, 0], -1.0)
        for place in range(count):
            _put(problem, state, lifted[place, 0], lifted[place, 1], lifted[place, 2])


@folded
def _cheapest_hubs(
    problem: HubProblem, state: HubState, circuit: int, bias: _Bias
) -> tuple[int, int]:
    """Return the hubs over which a lifted circuit adds least, within its limits."""
    circuits, between = problem.circuits, problem.trunk_between
    origin, destination = circuits.ends[circuit, 0], circuits.ends[circuit, 1]
    at_hub = problem.hub_price * circuits.gbps[circuit]
    least = _added(problem, state, circuit, between[origin, destination], False, bias)
    first = second = NONE
    if at_hub >= least:
        return first, second
    near_hubs = 0
    for hub in range(problem.hubs):
        there, on = between[origin, hub], between[destination, hub]
        if there == NONE or on == NONE:
            continue
        if problem.way_km[there] + problem.way_km[on] > circuits.max_way_km[circuit]:
            continue
        to_it = at_hub + _added(problem, state, circuit, there, True, bias)
        from_it = at_hub + _added(problem, state, circuit, on, True, bias)
        if to_it + from_it - at_hub < least and _is_short_enough(problem, circuit, there, on, NONE):
            least, first = to_it + from_it - at_hub, hub
        if min(to_it, from_it) + at_hub < least:
            state.near_hub[near_hubs] = hub
            state.to_hub[0, near_hubs] = to_it
            state.to_hub[1, near_hubs] = from_it
            near_hubs += 1
    looks = problem.hubs
    for one in range(near_hubs):
        if state.to_hub[0, one] + at_hub >= least:
            continue
        looks += near_hubs
        for other in range(near_hubs):
            cost = state.to_hub[0, one] + state.to_hub[1, other]
            if cost >= least:
                continue
            hub, next_hub = state.near_hub[one], state.near_hub[other]
            there, on = between[origin, hub], between[destination, next_hub]
            middle = between[hub, next_hub]
            if middle != NONE and _is_short_enough(problem, circuit, there, middle, on):
                cost += _added(problem, state, circuit, middle, True, bias)
                if cost < least:
                    least, first, second = cost, hub, next_hub
    state.figures[WORK] += _GLANCE * looks
    return first, second


@folded
def _added(
    problem: HubProblem, state: HubState, circuit: int, trunk: int, groomed: bool, bias: _Bias
) -> float:
    """Return what a circuit would add to the cost of one trunk, as a move weighs it."""
    circuits = problem.circuits
    if groomed and not problem.allowed[circuits.rule[circuit], trunk]:
        return math.inf
    # Most trunks have not changed since a circuit of this kind last asked.
    kind = 2 * circuits.kind[circuit] + groomed
    row = kind % REMEMBERED_KINDS
    key = state.changes[trunk] * _MOST_KINDS + kind
    if state.step_key[row, trunk] != key:
        state.step_key[row, trunk] = key
        state.step[row, trunk] = _step(problem, state, circuit, trunk, groomed)
    step = state.step[row, trunk]
    if trunk == bias.favoured and state.gbps[trunk] + circuits.gbps[circuit] <= bias.favoured_gbps:
        step = 0.0
    by_the_gbps = problem.price_per_gbps[trunk] * circuits.gbps[circuit]
    return float((1 - bias.linear) * step + (bias.linear + _ROOM_PRICE) * by_the_gbps)


@folded
def _step(problem: HubProblem, state: HubState, circuit: int, trunk: int, groomed: bool) -> float:
    _add_load(problem, state, circuit, trunk, groomed, 1.0)
    step = _cost_of(problem, state, trunk) - state.cost[trunk]
    _add_load(problem, state, circuit, trunk, groomed, -1.0)
    return float(step)


@folded
def _is_short_enough(problem: HubProblem, circuit: int, one: int, two: int, three: int) -> bool:
    """Return whether a circuit keeps its limits on length over two trunks, or three."""
    circuits = problem.circuits
    protected = circuits.protected[circuit]
    km = problem.km[one, protected] + problem.km[two, protected]
    way_km = problem.way_km[one] + problem.way_km[two]
    if three != NONE:
        km += problem.km[three, protected]
        way_km += problem.way_km[three]
    return bool(km <= circuits.max_km[circuit] and way_km <= circuits.max_way_km[circuit])


@folded
def _put(problem: HubProblem, state: HubState, circuit: int, first: int, second: int) -> None:
    """Give a lifted circuit these hubs, and enter it."""
    state.hubs[circuit, 0] = first
    state.hubs[circuit, 1] = second
    here = problem.circuits.ends[circuit, 0]
    legs = 0
    for stop in (first, second, problem.circuits.ends[circuit, 1]):
        if stop != NONE:
            state.trunks[circuit, legs] = problem.trunk_between[here, stop]
            here = stop
            legs += 1
    for unused in range(legs, 3):
        state.trunks[circuit, unused] = NONE
    _enter(problem, state, circuit, 1.0)


@folded
def _enter(problem: HubProblem, state: HubState, circuit: int, sign: float) -> None:
    """Add a circuit to the loads and costs of its trunks and hubs, or with -1 take it away."""
    groomed = state.hubs[circuit, 0] != NONE
    gbps = sign * problem.circuits.gbps[circuit]
    for leg in range(3):
        trunk = state.trunks[circuit, leg]
        if trunk == NONE:
            break
        _add_load(problem, state, circuit, trunk, groomed, sign)
        cost = _cost_of(problem, state, trunk)
        state.figures[COST] += cost - state.cost[trunk]
        state.figures[COST] += _ROOM_PRICE * gbps * problem.price_per_gbps[trunk]
        state.cost[trunk] = cost
        state.gbps[trunk] += gbps
        state.changes[trunk] += 1
        if leg:
            state.figures[COST] += problem.hub_price * gbps


@folded
def _add_load(
    problem: HubProblem, state: HubState, circuit: int, trunk: int, groomed: bool, sign: float
) -> None:
    circuits = problem.circuits
    gbps = sign * circuits.gbps[circuit]
    rate = circuits.rate[circuit]
    state.load[trunk, ALL, rate] += gbps
    state.load[trunk, PROTECTED, rate] += gbps * circuits.protected[circuit]
    state.load[trunk, GROOMED, rate] += gbps * groomed


@folded
def _cost_of(problem: HubProblem, state: HubState, trunk: int) -> float:
    state.figures[WORK] += 1.0 if problem.costs.step_gbps else _LOOK_WITH_CARDS
    return trunk_cost(problem.costs, state.load, trunk, state.scratch)


@folded
def _rides(state: HubState, circuit: int, trunk: int) -> bool:
    trunks = state.trunks
    return bool(
        (trunks[circuit, 0] == trunk)
        | (trunks[circuit, 1] == trunk)
        | (trunks[circuit, 2] == trunk)
    )


@folded
def _stops_at(problem: HubProblem, state: HubState, circuit: int, stop: int) -> bool:
    ends, hubs = problem.circuits.ends, state.hubs
    at_an_end = (ends[circuit, 0] == stop) | (ends[circuit, 1] == stop)
    return bool(at_an_end | (hubs[circuit, 0] == stop) | (hubs[circuit, 1] == stop))


@folded
def _hub_count(state: HubState, circuit: int) -> int:
    return int(state.hubs[circuit, 0] != NONE) + int(state.hubs[circuit, 1] != NONE)


@folded
def _some_trunk(state: HubState, circuit: int) -> int:
    return int(state.trunks[circuit, below(state.rng, 1 + _hub_count(state, circuit))])


@folded
def _some_stop(problem: HubProblem, state: HubState, circuit: int) -> int:
    place = below(state.rng, 2 + _hub_count(state, circuit))
    if place < 2:
        return int(problem.circuits.ends[circuit, place])
    return int(state.hubs[circuit, place - 2])
