"""The cheapest mix of structures and routes, and the bound that it proves.

    minimise  Σ_P z_P Σ_{e with spare in P} m_e  +  Σ_p x_p Σ_{e in p} m_e,  subject to z, x ≥ 0 and

    Σ z_P ≥ k_e + Σ x_p   over the structures P that protect e and the routes p through it,
                          for each link e that has a detour
    Σ x_p = r_d           over the routes p of d, for each request d

Here m_e is a link's price, k_e its working wavelengths of kept routes, and r_d a request's
wavelengths. No column is listed: the diagram gives the best structure at the present dual
variables, and shortest paths give the best routes.

Take any λ_e ≥ 0 for which no structure's protected links are worth more than its spare costs.
Summed over a design's structures, that says m·spare ≥ λ·working. So its loads are worth at least

    L = Σ_e k_e (m_e + λ_e) + Σ_d r_d min_p Σ_{e in p} (m_e + λ_e)

The simplex method only suggests λ. The diagram checks it, so L holds even if that method fails.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints, flag_rows
from design.paths.dijkstra import Graph, Tree, make_tree, other_end, search
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.link.instance import LinkInstance
from design.technology.opaque.search.link.structures.diagram import (
    CHORD,
    RING,
    Diagram,
    best_structure,
    state_count,
    whole_network,
)
from design.technology.opaque.search.link.structures.rules import mended
from design.technology.opaque.search.link.structures.simplex import (
    STRUCTURE,
    SURPLUS,
    Basis,
    Factors,
    enter,
    factorise,
)
from fiberloom_common.kernels import lean_kernel, subroutine

_LEAST_SAVING = 1e-5  # in mean prices, for a column to enter
_LEAST_VALUE = 0.01  # wavelengths: a structure with less is not in the mix
_NUDGE = 1e-4  # wavelengths: the most that is added to a link's load, so that no steps tie
_ROUNDS_PER_ROUTING = 4  # a round looks for one structure, and only some rounds for routes
_MOST_ROUNDS_PER_LINK = 50  # in one solve, in case the method goes in circles
_SAFETY = 1e-7  # of the bound, against rounding

# Work, in estimated seconds.
_STEP_WORK = 2e-3  # between two looks at the clock
_SOLVE_WORK = 6e-4
_ARC_WORK = 1.5e-9  # in each round
_CELL_WORK = 1e-8  # in each round, for each cell of the inverse
_REQUEST_WORK = 5e-8  # in each round


class Mix(NamedTuple):
    """A solution of the program, over the structures of some diagram."""

    least_worth: float  # L
    basis: Basis

    def structures(self) -> tuple[Ints, Floats]:
        """Return the roles in the structures that it uses, and the wavelengths on each."""
        basis = self.basis
        used = np.flatnonzero((basis.owner == STRUCTURE)[:-1] & (basis.value[:-1] > _LEAST_VALUE))
        return basis.role[used], basis.value[used]

    def loads(self) -> tuple[Floats, Floats]:
        """Return by link the working wavelengths of the requests, and the spare."""
        basis = self.basis
        routes = np.flatnonzero(basis.owner[:-1] >= 0)
        working = -basis.key_value @ basis.key_column - basis.value[routes] @ basis.column[routes]
        roles, wavelengths = self.structures()
        return working, wavelengths @ (roles >= RING)


class _Pricing(NamedTuple):
    """What the kernels need to find columns."""

    graph: Graph
    ends: Ints  # [request, 2]
    by_origin: Ints  # the requests, in the order of their first ends
    price: Floats  # by link
    least_saving: float
    diagram: Diagram
    # Scratch space.
    profit: Floats  # by state
    weight: Floats  # by link
    tree: Tree
    closed: Flags  # by node, and never set


class StructureProgram:
    """The program of one problem. A solve changes nothing in it, so threads can share it."""

    def __init__(self, problem: OpaqueProblem, instance: LinkInstance, protected: Ints) -> None:
        """Pose the program. `protected` lists the links that have detours."""
        self._graph = instance.resources.graph
        link_ends = self._graph.ends
        links = len(link_ends)
        self._ends = instance.ends[links:]
        self._by_origin = np.argsort(self._ends[:, 0], kind="stable")
        self.kept, self._wavelengths = np.split(instance.wavelengths.astype(float), [links])
        self._is_protected = np.isin(np.arange(links), protected)
        meeting_ends = link_ends[:, None, :, None] == link_ends[None, :, None, :]
        self._adjacent = meeting_ends.any(axis=(2, 3)).astype(float)
        self.first_basis = self._first_basis(
            flag_rows([request.first[0] for request in problem.requests], links)
        )

    def solve(
        self, diagram: Diagram, price: Floats, start: Basis, rules: Sequence[Flags] = ()
    ) -> Generator[float, None, Mix]:
        """Yield the work of solving over a diagram, and return the mix.

        The diagram's structures keep the `rules`, and those of the `start` are mended to match.
        """
        basis = start.copy()
        if rules:
            places = basis.owner == STRUCTURE
            basis.role[places] = mended(basis.role[places], np.array(rules), self._adjacent)
        pricing = self._pricing(diagram, price)
        factors = factorise(basis, price)
        links = len(price)
        round_work = _ARC_WORK * len(diagram.tail) + _CELL_WORK * links**2
        round_work += _REQUEST_WORK * len(self._ends)
        step = 1 + int(_STEP_WORK / round_work)
        yield _SOLVE_WORK
        for first in range(0, _MOST_ROUNDS_PER_LINK * links, step):
            rounds = _improve(pricing, basis, factors, first, step)
            yield rounds * round_work
            if rounds < step:
                break
        return Mix(self._least_worth(pricing, factors.dual), basis)

    def compile(self, price: Floats) -> None:
        """Run the kernels once."""
        basis = self.first_basis.copy()
        pricing = self._pricing(whole_network(len(price)), price)
        factors = factorise(basis, price)
        _improve(pricing, basis, factors, 0, 0)
        self._least_worth(pricing, factors.dual)

    def _first_basis(self, routes: Flags) -> Basis:
        """Return the basis with these routes, in which the whole network is the one structure."""
        links = len(self.kept)
        load = (
            self.kept + self._wavelengths @ routes + _NUDGE * np.random.default_rng(0).random(links)
        )
        # A link without a detour gets more surplus than any routes can use up.
        load[~self._is_protected] = -1 - self._wavelengths.sum()
        fullest = load.argmax()
        basis = Basis(
            column=-np.eye(links + 1, links, dtype=np.int8),
            role=np.full((links + 1, links), RING, np.int8),
            owner=np.full(links + 1, SURPLUS),
            value=np.append(load[fullest] - load, 0.0),
            key_column=-routes.astype(np.int8),
            key_value=self._wavelengths,
        )
        basis.column[fullest] = 1
        basis.owner[fullest] = STRUCTURE
        basis.value[fullest] = load[fullest]
        return basis

    def _pricing(self, diagram: Diagram, price: Floats) -> _Pricing:
        tree = make_tree(self._graph)
        return _Pricing(
            graph=self._graph,
            ends=self._ends,
            by_origin=self._by_origin,
            price=price,
            least_saving=_LEAST_SAVING * float(price.mean()),
            diagram=diagram,
            profit=np.zeros(state_count(diagram)),
            weight=np.zeros(len(price)),
            tree=tree,
            closed=np.zeros(len(tree.via), np.bool_),
        )

    def _least_worth(self, pricing: _Pricing, dual: Floats) -> float:
        """Return L, for the dual variables less the most profit that they leave any structure.

        A structure that is still worth anything has lost that much, so none has a profit left.
        """
        worth = np.where(self._is_protected & (dual > 0) & np.isfinite(dual), dual, 0.0)
        roles = np.zeros(len(worth), np.int8)
        profit = best_structure(pricing.diagram, worth, pricing.price, pricing.profit, roles)
        pricing.weight[:] = pricing.price + np.maximum(worth - max(profit, 0.0), 0.0)
        lengths = np.zeros(len(self._ends))
        _route_lengths(pricing, lengths)
        return float(self.kept @ pricing.weight + self._wavelengths @ lengths) * (1 - _SAFETY)


@lean_kernel
def _improve(pricing: _Pricing, basis: Basis, factors: Factors, first: int, rounds: int) -> int:
    """Bring in columns for so many rounds, and return how many of those found any."""
    for done in range(rounds):
        entered = _enter_surplus(pricing, basis, factors)
        entered += _enter_structure(pricing, basis, factors)
        if not entered or (first + done + 1) % _ROUNDS_PER_ROUTING == 0:
            entered += _enter_surplus(pricing, basis, factors)
            entered += _enter_routes(pricing, basis, factors)
        if not entered:
            return done
    return rounds


@subroutine
def _enter_surplus(pricing: _Pricing, basis: Basis, factors: Factors) -> int:
    """Give a surplus to links whose dual variables are below 0, the lowest first. Count them."""
    dual = factors.dual
    for entered in range(len(dual)):
        lowest = 0
        for link in range(len(dual)):
            basis.column[-1, link] = 0
            if dual[link] < dual[lowest]:
                lowest = link
        basis.column[-1, lowest] = -1
        basis.owner[-1] = SURPLUS
        if not enter(basis, factors, pricing.price, pricing.least_saving):
            return entered
    return len(dual)


@subroutine
def _enter_structure(pricing: _Pricing, basis: Basis, factors: Factors) -> int:
    """Bring in the best structure, if it saves anything. Return 1 if so."""
    worth, roles = pricing.weight, basis.role[-1]
    for link, dual in enumerate(factors.dual):
        worth[link] = max(dual, 0.0)
    best_structure(pricing.diagram, worth, pricing.price, pricing.profit, roles)
    for link, role in enumerate(roles):
        basis.column[-1, link] = CHORD <= role <= RING
    basis.owner[-1] = STRUCTURE
    return int(enter(basis, factors, pricing.price, pricing.least_saving))


@subroutine
def _enter_routes(pricing: _Pricing, basis: Basis, factors: Factors) -> int:
    """Bring in each request's shortest route, if it saves anything. Return how many did."""
    graph, tree = pricing.graph, pricing.tree
    entered = 0
    searched = -1
    for request in pricing.by_origin:
        origin, node = pricing.ends[request, 0], pricing.ends[request, 1]
        if origin != searched:
            for link, dual in enumerate(factors.dual):
                pricing.weight[link] = pricing.price[link] + max(dual, 0.0)
            search(
                graph, tree, pricing.weight, pricing.closed, origin, -1, tree.no_estimate, np.inf
            )
            searched = origin
        if not tree.distance[node] < np.inf:  # only if rounding has spoilt the duals
            continue
        column, key = basis.column[-1], basis.key_column[request]
        for link in range(len(column)):
            column[link] = 0
        is_key = True
        while node != origin:
            column[tree.via[node]] = -1
            is_key &= key[tree.via[node]] != 0
            node = other_end(graph, tree.via[node], node)
        if not is_key:
            basis.owner[-1] = request
            entered += enter(basis, factors, pricing.price, pricing.least_saving)
    return entered


@lean_kernel
def _route_lengths(pricing: _Pricing, lengths: Floats) -> None:
    """Write the length of each request's shortest route under the weights."""
    graph, tree = pricing.graph, pricing.tree
    searched = -1
    for request in pricing.by_origin:
        origin = pricing.ends[request, 0]
        if origin != searched:
            search(
                graph, tree, pricing.weight, pricing.closed, origin, -1, tree.no_estimate, np.inf
            )
            searched = origin
        lengths[request] = tree.distance[pricing.ends[request, 1]]
