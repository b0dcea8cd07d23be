"""A bound for single-path designs, by branching on which of two links has more spare.

Two structures cross if each has spare on a link that the other touches but lacks. In a design, one
of those two links has at least as much spare as the other, and either way one of the structures is
ruled out. So each node of the tree has two children, each with one more `order_rule`.

The bound is that of the cheapest open node, as in Land and Doig, "An automatic method of solving
discrete programming problems", 1960. With the rules kept by the search for columns, this is
branch-and-price: Barnhart, Johnson, Nemhauser, Savelsbergh and Vance, "Branch-and-price: column
generation for solving huge integer programs", 1998. The rules are our own.
"""

import heapq
import math
import pickle
import zlib
from collections.abc import Callable, Generator, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.technology.opaque.search.link.structures.diagram import RING, Diagram
from design.technology.opaque.search.link.structures.program import Mix, StructureProgram
from design.technology.opaque.search.link.structures.rules import lacking, order_rule, restricted

_FIRST_NODES = 16  # they get more care, since their choices shape the whole tree
_PAIRS_TRIED_AT_FIRST = 4  # of which such a node branches on the best
_LEAST_GAIN_OF_CHILD = 1e-5  # of the bound: children that gain less count alike
_MOST_REMEMBERED_ARCS = 2_000_000  # in the diagrams of recent nodes
# The work before the gains are first watched: a share of the run's time, and the least seconds.
_UNWATCHED_SHARE, _LEAST_UNWATCHED = 0.08, 0.75
_LEAST_GAIN = 0.02  # of the gap, for each doubling of the work

_Orders = tuple[tuple[int, int], ...]  # in each, the first link has at least the second's spare


class _TreeNode(NamedTuple):
    """A solved node. Nodes sort by their worth, and then by age."""

    least_worth: float
    number: int
    orders: _Orders
    packed_mix: bytes  # thousands of nodes are open, and a basis is mostly zeros


class OrderBranching:
    """Raises the least worth of a design's loads by best-first branch and bound."""

    def __init__(
        self, program: StructureProgram, diagram: Diagram, price: Floats, root: Mix
    ) -> None:
        """Begin from the `root`, which is the best mix of the diagram at these prices."""
        self._program = program
        self._whole = diagram
        self._price = price
        self._numbers = count()
        self._open = [self._node(root, (), 0.0)]
        self._diagrams: dict[_Orders, Diagram] = {}  # the one that was used last comes last

    @property
    def least_worth(self) -> float:
        """What is proven so far."""
        return self._open[0].least_worth

    def steps(self, best_worth: Callable[[], float], seconds: float) -> Iterator[float]:
        """Branch, and yield the work, while each doubling of it closes enough of the gap.

        `best_worth` gives the worth that would prove the best design optimal. The whole run lasts
        so many `seconds`.
        """
        total_work = 0.0
        next_review = max(_UNWATCHED_SHARE * seconds, _LEAST_UNWATCHED)
        reviewed = -math.inf
        for work in self._branch():
            yield work
            total_work += work
            if total_work > next_review:
                if self.least_worth - reviewed < _LEAST_GAIN * (best_worth() - self.least_worth):
                    return
                next_review *= 2
                reviewed = self.least_worth

    def _branch(self) -> Iterator[float]:
        """Branch until no structures cross in the cheapest node."""
        for nodes_done in count():
            node = self._open[0]
            mix: Mix = pickle.loads(zlib.decompress(node.packed_mix))
            options = []
            tries = _PAIRS_TRIED_AT_FIRST if nodes_done < _FIRST_NODES else 1
            for pair in _crossing_pairs(mix)[:tries].tolist():
                children = []
                for higher, lower in (pair, pair[::-1]):
                    child = yield from self._solve((*node.orders, (higher, lower)), mix, node)
                    children.append(child)
                least_gain = _LEAST_GAIN_OF_CHILD * node.least_worth
                gains = (max(c.least_worth - node.least_worth, least_gain) for c in children)
                options.append((math.prod(gains), children))
            if not options:
                return
            _, (first, second) = max(options)
            # The node stayed open until now, since its bound counts while a child is unsolved.
            heapq.heapreplace(self._open, first)
            heapq.heappush(self._open, second)
            yield 0.0

    def _solve(
        self, orders: _Orders, start: Mix, parent: _TreeNode
    ) -> Generator[float, None, _TreeNode]:
        diagram = yield from self._diagram(orders)
        rules = [order_rule(len(self._price), *order) for order in orders]
        mix = yield from self._program.solve(diagram, self._price, start.basis, rules)
        return self._node(mix, orders, parent.least_worth)

    def _node(self, mix: Mix, orders: _Orders, parents_worth: float) -> _TreeNode:
        packed = zlib.compress(pickle.dumps(mix), level=1)
        return _TreeNode(max(mix.least_worth, parents_worth), next(self._numbers), orders, packed)

    def _diagram(self, orders: _Orders) -> Generator[float, None, Diagram]:
        """Return the diagram under some orders. It is made from the nearest that is remembered."""
        if not orders:
            return self._whole
        diagram = self._diagrams.pop(orders, None)
        if diagram is None:
            wider = yield from self._diagram(orders[:-1])
            diagram, work = restricted(wider, order_rule(len(self._price), *orders[-1]))
            yield work
        self._diagrams[orders] = diagram
        while len(self._diagrams) > 2 + _MOST_REMEMBERED_ARCS // len(self._whole.tail):
            del self._diagrams[next(iter(self._diagrams))]
        return diagram


def _crossing_pairs(mix: Mix) -> Ints:
    """Return the pairs of links at which structures cross, by falling wavelengths on both sides."""
    roles, wavelengths = mix.structures()
    # By [link, other]: the wavelengths of the structures that have the link and lack the other.
    against = (wavelengths[:, None] * (roles >= RING)).T @ lacking(roles)
    both_ways = np.triu(against * against.T)
    pairs = np.argwhere(both_ways)
    return pairs[np.argsort(-both_ways[*pairs.T], kind="stable")]
