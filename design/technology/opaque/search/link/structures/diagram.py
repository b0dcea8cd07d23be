"""Every protection structure of a network, in one decision diagram.

A structure is a connected set of links with one spare wavelength each: a ring, a tree, or any mix
of those. It protects one wavelength on every link whose ends it joins by some other way. So each
link has one of five roles in it, and a choice of roles is a structure if every cut between the
nodes that it touches is crossed by a `STEM`, or by two `RING` links.

The diagram decides one link after another. What has been decided matters to the rest only through
the frontier: the nodes that have both decided and undecided links. Choices that look alike from
there share a state, so billions of structures need only thousands of states. Each path from the
first state to the last is a structure. This is frontier-based search: Kawahara, Inoue, Iwashita and
Minato, "Frontier-based search for enumerating all constrained subgraphs with compressed
representation", 2017. Our state is the weakest cut for each division of the frontier.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints
from fiberloom_common.kernels import folded, lean_kernel

# The roles of a link.
APART = 0  # the structure touches neither of its ends
BESIDE = 1  # it touches one
CHORD = 2  # it touches both, so the link is protected, but it has no spare
RING = 3  # it is protected, and has spare
STEM = 4  # it has spare, but is not protected
ROLES = 5

_ENOUGH = 2  # the strength that every cut needs. A ring link gives 1, and a stem 2
_FINISHED = -1  # in place of the touched nodes, once the structure is whole

# Work, in estimated seconds.
_LINK_WORK = 2e-4
_CUT_WORK = 4e-9


class Diagram(NamedTuple):
    """Arcs between states, in a layer for each link. State 0 is the first, and the highest last."""

    link: Ints  # by layer
    first_arc: Ints  # by layer, and one more
    # The others are by arc.
    tail: Ints
    head: Ints
    role: Ints


class _States(NamedTuple):
    """The states of one layer. A set of the frontier's nodes has a bit for each."""

    touched: Ints  # by state: the set that is in the structure, or `_FINISHED`
    strength: Ints  # [state, set]: of the weakest cut that parts this set from the other nodes
    tail: Ints  # by state: the one in the last layer that it came from
    role: Ints  # by state: what the last link was given

    def only(self, chosen: Flags | Ints) -> "_States":
        return _States(*(array[chosen] for array in self))


def build_diagram(
    ends: Ints, order: list[int], most_arcs: int
) -> Generator[float, None, Diagram | None]:
    """Yield the work of deciding links in this order. Return the diagram, unless it is too big."""
    undecided = np.bincount(ends.ravel())  # links, by node
    frontier: list[int] = []
    states = _States(np.zeros(1, int), np.zeros((1, 1), np.int8), *np.zeros((2, 1), int))
    layers = []
    first_arc = [0]
    numbered = 1  # states
    for link in order:
        link_ends = ends[link].tolist()
        for node in link_ends:
            if node not in frontier:
                states = _with_node(states, len(frontier))
                frontier.append(node)
        states = _with_link(states, *map(frontier.index, link_ends))
        yield _LINK_WORK + _CUT_WORK * states.strength.size
        for node in link_ends:
            undecided[node] -= 1
            if not undecided[node]:
                states = _without_node(states, frontier.index(node))
                frontier.remove(node)
        if link == order[-1]:
            states.touched[:] = _FINISHED  # the empty structure ends in the same state as the rest
        # States that are alike are merged. Their bytes sort much faster than their rows.
        rows = np.hstack([states.touched[:, None].view(np.int8), states.strength])
        as_bytes = np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").ravel()
        _, distinct, head = np.unique(as_bytes, return_index=True, return_inverse=True)
        head += numbered
        numbered += len(distinct)
        layers.append((states.tail, head, states.role))
        first_arc.append(first_arc[-1] + len(head))
        if first_arc[-1] > most_arcs:
            return None
        states = states.only(distinct)._replace(tail=head[distinct])
    arcs = (np.concatenate(part).astype(np.uint32) for part in zip(*layers, strict=True))
    return Diagram(np.array(order, np.uint32), np.array(first_arc, np.uint32), *arcs)


def whole_network(links: int) -> Diagram:
    """Return the diagram of just one structure, in which every link is a ring link."""
    steps = np.arange(links + 1, dtype=np.uint32)
    return Diagram(steps[:-1], steps, steps[:-1], steps[1:], np.full(links, RING, np.uint32))


def _with_node(states: _States, place: int) -> _States:
    """Add a node to the end of the frontier. An unfinished structure may touch it, or not."""
    without = states._replace(strength=np.tile(states.strength, 2))
    touching = without.only(states.touched != _FINISHED)
    return _joined(without, touching._replace(touched=touching.touched | 1 << place))


def _with_link(states: _States, one: int, other: int) -> _States:
    """Give a link each role that it can have. Its ends are at these places of the frontier."""
    sets = np.arange(states.strength.shape[1])
    crosses = ((sets >> one ^ sets >> other) & 1).astype(np.int8)
    touched = states.touched
    touched_ends = np.where(touched == _FINISHED, 0, (touched >> one & 1) + (touched >> other & 1))
    choices = [states._replace(role=touched_ends)]  # which is `APART`, `BESIDE` or `CHORD`
    inside = states.only(touched_ends == CHORD)
    for role, gives in ((RING, 1), (STEM, _ENOUGH)):
        strength = np.minimum(inside.strength + gives * crosses, _ENOUGH)
        choices.append(inside._replace(strength=strength, role=np.full(len(strength), role)))
    return _joined(*choices)


def _without_node(states: _States, place: int) -> _States:
    """Take a node off the frontier, and drop the states that leave it too weakly joined."""
    bit = 1 << place
    is_finished = (states.touched == _FINISHED) | (states.touched == bit)
    is_joined = (states.touched & bit == 0) | (states.strength[:, bit] == _ENOUGH)
    touched = (states.touched & bit - 1) | (states.touched >> place + 1 << place)
    by_side = states.strength.reshape(len(touched), -1, 2, bit)
    strength = np.minimum(by_side[:, :, 0], by_side[:, :, 1]).reshape(len(touched), -1)
    states = states._replace(touched=np.where(is_finished, _FINISHED, touched), strength=strength)
    return states.only(is_finished | is_joined)


def _joined(*parts: _States) -> _States:
    return _States(*map(np.concatenate, zip(*parts, strict=True)))


def state_count(diagram: Diagram) -> int:
    """Return how many states a diagram has."""
    return int(diagram.head[-1]) + 1


@lean_kernel
def best_structure(
    diagram: Diagram, worth: Floats, price: Floats, profit: Floats, role: Ints
) -> float:
    """Return the most that any structure is worth above its cost, and write its roles by link.

    It is `worth` so much for each link that it protects, and pays the `price` of each with spare.
    `profit` is scratch space, by state.
    """
    last = diagram.head[-1]
    for state in range(last):
        profit[state] = -np.inf
    profit[last] = 0.0
    # Backwards, each state gets the most profit that is to be made from there on.
    for layer in range(len(diagram.link) - 1, -1, -1):
        gain = _gain_by_role(worth, price, diagram.link[layer])
        for arc in range(diagram.first_arc[layer], diagram.first_arc[layer + 1]):
            tail = diagram.tail[arc]
            profit[tail] = max(profit[tail], profit[diagram.head[arc]] + gain[diagram.role[arc]])
    # Forwards, the arcs that make it are followed.
    here = np.uint32(0)
    for layer, link in enumerate(diagram.link):
        gain = _gain_by_role(worth, price, link)
        for arc in range(diagram.first_arc[layer], diagram.first_arc[layer + 1]):
            head = diagram.head[arc]
            if diagram.tail[arc] == here and profit[head] + gain[diagram.role[arc]] == profit[here]:
                role[link] = diagram.role[arc]
                here = head
                break
    return profit[0]  # type: ignore[no-any-return]


@folded
def _gain_by_role(worth: Floats, price: Floats, link: int) -> tuple[float, ...]:
    return 0.0, 0.0, worth[link], worth[link] - price[link], -price[link]
