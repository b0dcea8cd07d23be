"""Rules that keep structures from crossing, and the diagram of the structures that keep one.

A rule is an array of flags by [way, link, role]. A structure keeps it if one of its ways allows the
role of every link. The first way only asks for spare on some links, so adding spare can mend any
structure.
"""

import numpy as np

from design.arrays import Flags, Floats, Ints
from design.technology.opaque.search.link.structures.diagram import (
    APART,
    BESIDE,
    CHORD,
    RING,
    ROLES,
    Diagram,
    state_count,
)
from fiberloom_common.kernels import lean_kernel

_KEPT = 0  # in place of a set of open ways, once the rule is sure to be kept

# Work, in estimated seconds.
_RULE_WORK = 6e-5
_ARC_WORK = 1e-8


def order_rule(links: int, higher: int, lower: int) -> Flags:
    """Return what holds if one link has at least as much spare as another.

    A structure with spare on the `lower` link, if it touches the `higher` one, has spare there too.
    """
    rule = np.ones((2, links, ROLES), np.bool_)
    rule[0, higher, [BESIDE, CHORD]] = False
    rule[1, lower, RING:] = False
    return rule


def nesting_rule(spare: Flags) -> Flags:
    """Return the rule that a structure holds the one with this spare, lies in it, or is apart."""
    rule = np.ones((3, len(spare), ROLES), np.bool_)
    rule[0, spare, :RING] = False
    rule[1, ~spare, RING:] = False
    rule[2, spare, APART + 1 :] = False
    return rule


def lacking(roles: Ints) -> Flags:
    """Flag the links that structures touch, but on which they have no spare."""
    return (roles > APART) & (roles < RING)


def mended(roles: Ints, rules: Flags, adjacent: Floats) -> Ints:
    """Return structures, by [structure, link], with the spare that they need to keep some rules.

    `adjacent` says by [link, link] whether two links meet. Of the roles that this gives, only
    `APART`, `RING` and the others are told apart.
    """
    links = np.arange(roles.shape[1])
    wanted = ~rules[:, 0, :, CHORD]  # [rule, link]
    while True:
        allowed = np.asarray(rules[:, :, links, roles].all(axis=3))  # [rule, way, structure]
        keeps = np.asarray(allowed.any(axis=1))
        if keeps.all():
            return roles
        spare = (roles >= RING) | ~keeps.T @ wanted
        roles = np.where(spare, RING, np.where(spare @ adjacent, BESIDE, APART))


def restricted(diagram: Diagram, rule: Flags) -> tuple[Diagram, float]:
    """Return the diagram of the structures that keep a rule, and the work that it took.

    Its states are the old ones, each with the set of ways that are still open, as bits.
    """
    bits = 1 << np.arange(len(rule))
    allows = rule[:, diagram.link]
    allowing = np.einsum("w,wlr->lr", bits, allows)
    # A way that is still open when it has nothing more to forbid keeps the rule.
    forbidding = np.bitwise_or.accumulate((bits @ ~allows.all(axis=2))[::-1])[::-1]
    ended = ~np.append(forbidding[1:], 0)

    number = np.zeros((state_count(diagram), 1 << len(rule)), np.int32)
    room = np.empty((3, number.shape[1] * len(diagram.tail)), np.uint32)
    copy = Diagram(diagram.link, np.zeros_like(diagram.first_arc), *room)
    _copy_allowed(diagram, allowing, ended, number, copy)
    _drop_dead_ends(copy, number.ravel())
    arcs = room[:, : copy.first_arc[-1]].copy()
    return Diagram(copy.link, copy.first_arc, *arcs), _RULE_WORK + _ARC_WORK * len(diagram.tail)


@lean_kernel
def _copy_allowed(
    diagram: Diagram, allowing: Ints, ended: Ints, number: Ints, copy: Diagram
) -> None:
    """Copy each arc once for each set of open ways that reaches it, and that it does not empty.

    By layer, the set `allowing` has the ways that allow each role, and `ended` those that forbid
    nothing later. `number` gets the new states, by [old state, set], counted from 1.
    """
    number[0, -1] = 1
    states = 1
    arcs = 0
    for layer in range(len(diagram.link)):
        for arc in range(diagram.first_arc[layer], diagram.first_arc[layer + 1]):
            tail, head, role = diagram.tail[arc], diagram.head[arc], diagram.role[arc]
            for before in range(number.shape[1]):
                after = before & allowing[layer, role]
                if not number[tail, before] or (before != _KEPT and not after):
                    continue
                if after & ended[layer]:
                    after = _KEPT
                if not number[head, after]:
                    states += 1
                    number[head, after] = states
                copy.tail[arcs] = number[tail, before] - 1
                copy.head[arcs] = number[head, after] - 1
                copy.role[arcs] = role
                arcs += 1
        copy.first_arc[layer + 1] = arcs


@lean_kernel
def _drop_dead_ends(diagram: Diagram, number: Ints) -> None:
    """Keep only the states that lead to the last one, and close ranks. `number` is scratch."""
    last = diagram.head[diagram.first_arc[-1] - 1]
    for state in range(last):
        number[state] = 0
    number[last] = 1
    for arc in range(diagram.first_arc[-1] - 1, -1, -1):
        number[diagram.tail[arc]] |= number[diagram.head[arc]]
    states = 0
    for state in range(last + 1):
        states += number[state]
        number[state] = states - 1 if number[state] else -1
    arcs = first = 0
    for layer in range(len(diagram.link)):
        for arc in range(first, diagram.first_arc[layer + 1]):
            if number[diagram.head[arc]] >= 0:
                diagram.tail[arcs] = number[diagram.tail[arc]]
                diagram.head[arcs] = number[diagram.head[arc]]
                diagram.role[arcs] = diagram.role[arc]
                arcs += 1
        first = diagram.first_arc[layer + 1]
        diagram.first_arc[layer + 1] = arcs
