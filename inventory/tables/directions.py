"""Find the rows of a table of links that are the two directions of one span.

Read as two links, they would seem to protect each other.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from inventory.columns import columns_of
from inventory.custom import combined
from inventory.model import Link
from inventory.report import Report
from inventory.tables.cells import key
from inventory.tables.detection.state import folded

# Words for the two directions. East and West are missing: they often name the sides of a ring.
_OPPOSITES = {
    frozenset(pair.split())
    for pair in (
        "tx rx", "transmit receive", "send receive", "fwd rev", "fwd bwd", "fwd rtn", "fw bw",
        "forward reverse", "forward backward", "forward return", "go return", "az za", "ab ba",
        "atoz ztoa", "atob btoa", "a2z z2a", "a2b b2a", "eastbound westbound", "eb wb", "ew we",
        "northbound southbound", "nb sb", "outbound inbound", "hin rück", "aller retour",
    )
}  # fmt: skip
_DIRECTION = re.compile("(fib(er|re)|link|span|signal|traffic)?(direction|dir)|txrx|richtung|sens")
_NEAR_SHARE = 0.02  # the two fibers of a cable measure alike, but for their patch cords
_NEAR_KM = 0.5
_MOST_PARALLEL = 50  # rows between two nodes that are compared with each other
_ROWS_OF_A_PATTERN = 4

Pair = tuple[int, int]  # indexes of two rows, the earlier first


def paired_directions(
    links: Sequence[Link], report: Report, file: str, literal: bool
) -> list[Pair]:
    """Return the pairs of rows that the table shows to be one span, and warn of doubtful ones.

    It shows that by their names, by a column of directions, or by listing every span both ways.
    In a `literal` table, such as an export, rows that have names of their own are links. A length
    that is not known is NaN.
    """
    candidates = list(_between_same_nodes(links))
    stated = _disjoint(pair for pair in candidates if _is_stated(*_both(links, pair), literal))
    taken = {index for pair in stated for index in pair}
    likely = _disjoint(
        pair
        for pair in sorted(candidates, key=lambda pair: _km_apart(*_both(links, pair)))
        if taken.isdisjoint(pair) and _is_mirrored(*_both(links, pair))
    )
    if not literal and 2 * (len(stated) + len(likely)) == len(links) >= _ROWS_OF_A_PATTERN:
        return sorted(stated + likely)
    for first, second in (_both(links, pair) for pair in likely):
        report.warn(
            f"{file}: reversed rows of nearly one length may be the two directions of one span. "
            "They were read as two cables, which can protect each other; if they are one, give "
            "both rows the same name, or remove one",
            f"{_label(first)} and {_label(second)}",
        )
    return stated


def as_one_link(first: Link, second: Link) -> Link:
    """Return the link of two directions, named as the first. The worse of each value counts."""
    values = {}
    for column in columns_of(Link):
        given = [v for way in (first, second) if (v := getattr(way, column.attribute)) is not None]
        if column.value_type in (int, float) and given:
            values[column.attribute] = min(given) if column.name == "fiber_pairs" else max(given)
        elif given:
            values[column.attribute] = given[0]
    values["srlgs"] = tuple(dict.fromkeys(first.srlgs + second.srlgs))
    return replace(first, custom=combined([first.custom, second.custom]), **values)


def are_opposite(one: object, other: object) -> bool:
    """Return whether two cells name the two directions, as A-Z and Z-A do."""
    return frozenset([key(one), key(other)]) in _OPPOSITES


def is_reversed(first: Link, second: Link) -> bool:
    """Return whether two links between the same nodes are written from opposite ends."""
    return folded(first.source) != folded(second.source)


def _both(links: Sequence[Link], pair: Pair) -> tuple[Link, Link]:
    return links[pair[0]], links[pair[1]]


def _label(link: Link) -> str:
    return link.name or f"{link.source}-{link.target}"


def _between_same_nodes(links: Sequence[Link]) -> Iterator[Pair]:
    between = defaultdict(list)
    for index, link in enumerate(links):
        between[frozenset([folded(link.source), folded(link.target)])].append(index)
    for ends, indexes in between.items():
        if len(ends) == 2:
            yield from combinations(indexes[:_MOST_PARALLEL], 2)


def _disjoint(pairs: Iterator[Pair]) -> list[Pair]:
    """Return each pair whose rows are in no earlier one."""
    taken: set[int] = set()
    chosen = []
    for pair in pairs:
        if taken.isdisjoint(pair):
            taken.update(pair)
            chosen.append(pair)
    return chosen


def _km_apart(first: Link, second: Link) -> float:
    """Return how much the lengths differ, or 0 if one is not known."""
    km = abs(first.length_km - second.length_km)
    return 0 if math.isnan(km) else km


def _is_near(first: Link, second: Link) -> bool:
    return _km_apart(first, second) <= max(_NEAR_KM, _NEAR_SHARE * first.length_km)


def _is_mirrored(first: Link, second: Link) -> bool:
    """Return whether the rows are reversed and of nearly one length, and in no different ducts."""
    are_apart = first.srlgs and second.srlgs and set(first.srlgs) != set(second.srlgs)
    return is_reversed(first, second) and _is_near(first, second) and not are_apart


def _is_stated(first: Link, second: Link, literal: bool) -> bool:
    """Return whether the names or a column of directions say that two rows are one span."""
    is_same_name = bool(first.name) and first.name == second.name
    if is_same_name and is_reversed(first, second):
        return True
    if literal:
        return False
    if _differ_in_direction(first.name, second.name):
        return True
    is_turned_round = first.name != second.name and _words(first.name) == _words(second.name)
    if is_turned_round and _is_mirrored(first, second):  # Alba-Cove and Cove-Alba
        return True
    for header, text in first.custom.items():
        other = second.custom.get(header, text)
        is_direction = _DIRECTION.fullmatch(key(header)) and key(text) != key(other)
        if are_opposite(text, other) and (is_same_name or _is_near(first, second)):
            return True
        if is_direction and (is_same_name or _is_mirrored(first, second)):
            return True
    return False


def _differ_in_direction(one: str, other: str) -> bool:
    """Return whether two names differ only in words for the direction, and perhaps in order."""
    first, second = (_words(name) for name in (one, other))
    differing = first ^ second
    opposed = [pair for pair in _OPPOSITES if pair <= differing and len(pair & first) == 1]
    return bool(opposed) and differing == {word for pair in opposed for word in pair}


def _words(name: str) -> set[str]:
    joined = re.sub(
        r"\b([abz]) ?(?:-|-?>|→|to) ?([abz])\b", r"\1\2", name.casefold().replace("_", " ")
    )
    return set(re.findall(r"[abz]2[abz]|[^\W\d]+|\d+", joined))
