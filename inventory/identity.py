"""Which items of an earlier revision are which of a later one, whatever they are called now."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate, groupby, islice
from typing import NamedTuple

from inventory.model import Demand, Link, Network

_SAME_LENGTH = 0.01  # as a share: another cable between the same nodes is seldom this near
_SAME_PLACE_KM = 0.05
_MOST_WALKS = 1000  # over new links, in search of one link's pieces


class Removal(NamedTuple):
    """A name that went out of use."""

    revision: int
    kind: str
    name: str
    renamed_to: str | None  # None if the item was deleted. Of a link that was split: a piece


class Split(NamedTuple):
    """What an earlier link has been cut into, in order from its source."""

    links: tuple[str, ...]
    nodes: tuple[str, ...]  # between them
    huts: tuple[str | None, ...]  # for each of those nodes: the earlier hut that it was


@dataclass(frozen=True, slots=True)
class Identities:
    """Today's name for each earlier one. An item that is gone is left out."""

    nodes: dict[str, str] = field(default_factory=dict)  # merged ones share a name
    links: dict[str, str] = field(default_factory=dict)
    huts: dict[str, str] = field(default_factory=dict)
    demands: dict[str, str] = field(default_factory=dict)
    # Earlier demands that are gone, each with the new ones that have its ends.
    lookalikes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    splits: dict[str, Split] = field(default_factory=dict)  # by earlier link; `links` lacks these

    def links_of(self, earlier: str) -> tuple[str, ...]:
        """Return what an earlier link is today: one link, its pieces, or none if it is gone."""
        if earlier in self.splits:
            return self.splits[earlier].links
        return (self.links[earlier],) if earlier in self.links else ()

    def renames(self) -> dict[tuple[str, str], str]:
        """By kind and earlier name, those that differ. A split link goes on as its first piece."""
        links = self.links | {old: split.links[0] for old, split in self.splits.items()}
        kinds = {"node": self.nodes, "link": links, "hut": self.huts, "demand": self.demands}
        return {(k, old): new for k, own in kinds.items() for old, new in own.items() if old != new}


def identities(then: Network, now: Network, removals: Iterable[Removal] = ()) -> Identities:
    """Recorded renames are followed. Files record none, so there an item is known by its place.

    A node is known by its code, its position or its links; a link by its ends and length; a hut
    by its km on a link; a demand by its ends, traffic and limits. A link has been split if new
    links lead from one of its ends to the other, over new nodes.
    """
    log = sorted(removals, key=lambda removal: removal.revision)
    nodes = _nodes(then, now, _followed(then.nodes, "node", log))
    last_links, last_huts = _followed(then.links, "link", log), _followed(then.huts, "hut", log)
    links = _links(then, now, nodes, last_links)
    splits = {
        name: _split(then.links[name], pieces, now, nodes, last_huts)
        for name, pieces in _pieces(then, now, nodes, links, last_links)
    }
    in_one_piece = [name for name in then.links if name not in splits]
    not_pieces = [name for name in now.links if all(name not in s.links for s in splits.values())]
    _pair_off(links, in_one_piece, not_pieces, last_links.get, str)  # an end was corrected
    huts = _huts(then, now, nodes, links, last_huts)
    demands, lookalikes = _demands(then, now, nodes, _followed(then.demands, "demand", log))
    return Identities(nodes, links, huts, demands, lookalikes, splits)


def every_name(
    earlier: Iterable[str], known: Mapping[str, str], in_use: Collection[str]
) -> dict[str, str]:
    """An item that is gone keeps its name, unless another has taken it."""
    names = {}
    for name in earlier:
        former = name
        while former in in_use:
            former += " (former)"
        names[name] = known.get(name, former)
    return names


def _followed(names: Iterable[str], kind: str, log: list[Removal]) -> dict[str, str]:
    """The last name that each is known to have had."""
    last = {name: name for name in names}
    deleted: dict[str, str] = {}
    for _, removals in groupby((r for r in log if r.kind == kind), lambda r: r.revision):
        fates = {removal.name: removal.renamed_to for removal in removals}
        for old in [old for old, name in last.items() if name in fates]:
            if new := fates[last[old]]:
                last[old] = new
            else:
                deleted[old] = last.pop(old)
    taken = set(last.values())
    return last | {old: name for old, name in deleted.items() if name not in taken}


def _pair_off(
    found: dict[str, str],
    earlier: Iterable[str],
    later: Iterable[str],
    key_then: Callable[[str], Hashable],
    key_now: Callable[[str], Hashable],
    in_order: bool = False,
) -> None:
    """Add those still unmatched that alone share a key, or with `in_order` all that do."""
    sides: defaultdict[Hashable, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    taken = set(found.values())
    for name in earlier:
        if name not in found:
            sides[key_then(name)][0].append(name)
    for name in later:
        if name not in taken:
            sides[key_now(name)][1].append(name)
    for key, (old, new) in sides.items():
        if key is not None and (in_order or len(old) == len(new) == 1):
            found.update(zip(old, new, strict=False))


def _nodes(then: Network, now: Network, last: Mapping[str, str]) -> dict[str, str]:
    found = {old: name for old, name in last.items() if name in now.nodes}
    if len(found) == len(then.nodes):
        return found

    def marks(network: Network) -> list[Callable[[str], Hashable]]:
        nodes, links = network.nodes, defaultdict(set)
        for link in network.links.values():
            links[link.source].add(link.name)
            links[link.target].add(link.name)
        return [
            lambda name: nodes[name].code,
            lambda name: None if nodes[name].lat is None else (nodes[name].lat, nodes[name].lon),
            lambda name: frozenset(links[name]) or None,
        ]

    for key_then, key_now in zip(marks(then), marks(now), strict=True):
        _pair_off(found, then.nodes, now.nodes, key_then, key_now)
    return found


def _ends(item: Link | Demand, nodes: Mapping[str, str] | None = None) -> frozenset[str | None]:
    ends = (item.source, item.target) if isinstance(item, Link) else (item.origin, item.destination)
    return frozenset(ends if nodes is None else map(nodes.get, ends))


def _in_place(
    then: Mapping[str, Link] | Mapping[str, Demand],
    now: Mapping[str, Link] | Mapping[str, Demand],
    nodes: Mapping[str, str],
    last: Mapping[str, str],
) -> dict[str, str]:
    """Those whose name still stands for something between the same nodes."""
    return {
        old: name
        for old, name in last.items()
        if name in now and _ends(then[old], nodes) == _ends(now[name])
    }


def _links(
    then: Network, now: Network, nodes: Mapping[str, str], last: Mapping[str, str]
) -> dict[str, str]:
    old, new = then.links, now.links
    found = _in_place(old, new, nodes, last)
    _pair_off(
        found,
        old,
        new,
        lambda name: (_ends(old[name], nodes), old[name].length_km),
        lambda name: (_ends(new[name]), new[name].length_km),
    )
    near = dict(found)
    _pair_off(near, old, new, lambda name: _ends(old[name], nodes), lambda name: _ends(new[name]))
    for was, name in near.items():
        if abs(new[name].length_km / old[was].length_km - 1) <= _SAME_LENGTH:
            found[was] = name
    return found


def _pieces(
    then: Network,
    now: Network,
    nodes: Mapping[str, str],
    links: Mapping[str, str],
    last: Mapping[str, str],
) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Yield each unmatched link that has been split, with its pieces from its source.

    The pieces are as long as the link was, or else the change log names one of them.
    """
    new_nodes = now.nodes.keys() - nodes.values()
    if not new_nodes:
        return
    taken = set(links.values())
    new_links_at = defaultdict(list)
    for link in now.links.values():
        if link.name not in taken:
            new_links_at[link.source].append(link)
            new_links_at[link.target].append(link)

    def walks(start: str) -> Iterator[tuple[str, ...]]:
        """Yield the paths from a node that pass only new nodes, the fewest links first."""
        waiting = deque[tuple[tuple[str, ...], tuple[str, ...]]]([((start,), ())])
        while waiting:
            passed, path = waiting.popleft()
            for link in new_links_at[passed[-1]]:
                far = link.other_end(passed[-1])
                if far not in passed and link.name not in taken:
                    yield (*path, link.name)
                    if far in new_nodes:
                        waiting.append(((*passed, far), (*path, link.name)))

    for name, old in then.links.items():
        if name in links or not {old.source, old.target} <= nodes.keys():
            continue
        start, end = nodes[old.source], nodes[old.target]
        logged = last.get(name) if last.get(name) != name else None
        found = []
        for path in islice(walks(start), _MOST_WALKS):
            error = abs(sum(now.links[piece].length_km for piece in path) / old.length_km - 1)
            joins_its_ends = len(path) > 1 and now.nodes_along(start, path)[-1] == end
            if joins_its_ends and (logged in path or error <= _SAME_LENGTH):
                found.append((logged not in path, error, path))
        if found:
            *_, pieces = min(found, key=lambda one: one[:2])
            taken.update(pieces)
            yield name, pieces


def _split(
    old: Link,
    pieces: tuple[str, ...],
    now: Network,
    nodes: Mapping[str, str],
    last_huts: Mapping[str, str],
) -> Split:
    """A hut that the pieces no longer pass has become the node of its name, or at its km."""
    between = now.nodes_along(nodes[old.source], pieces)[1:-1]
    marks_km = accumulate(now.links[piece].length_km for piece in pieces)
    passed = {stop.hut for piece in pieces for stop in now.links[piece].huts}
    gone = [stop for stop in old.huts if last_huts.get(stop.hut) not in passed]
    huts = []
    for node, km in zip(between, marks_km, strict=False):
        named = (stop.hut for stop in gone if last_huts.get(stop.hut) == node)
        near = (stop.hut for stop in gone if abs(stop.km - km) <= _SAME_PLACE_KM)
        huts.append(next(named, None) or next(near, None))
    return Split(pieces, tuple(between), tuple(huts))


def _huts(
    then: Network,
    now: Network,
    nodes: Mapping[str, str],
    links: Mapping[str, str],
    last: Mapping[str, str],
) -> dict[str, str]:
    """Two huts that turn out to be one building share a name."""
    found = {}
    for was, name in links.items():
        old, new = then.links[was], now.links[name]
        passed, turned = {stop.hut for stop in new.huts}, nodes.get(old.source) == new.target
        at = {round(new.length_km - s.km if turned else s.km, 1): s.hut for s in new.huts}
        for stop in old.huts:
            if last.get(stop.hut) in passed:
                found[stop.hut] = last[stop.hut]
            elif round(stop.km, 1) in at:
                found.setdefault(stop.hut, at[round(stop.km, 1)])
    _pair_off(found, then.huts, now.huts, last.get, str)
    return found


def _demands(
    then: Network, now: Network, nodes: Mapping[str, str], last: Mapping[str, str]
) -> tuple[dict[str, str], dict[str, tuple[str, ...]]]:
    old = then.demands
    # A circuit that was sold since is a new one, however like a ceased one it is.
    sold_then = {last.get(name) for name, demand in old.items() if demand.promise}
    new = {name: d for name, d in now.demands.items() if not d.promise or name in sold_then}
    found = _in_place(old, new, nodes, last)
    gone, taken = [name for name in old if name not in found], set(found.values())
    arrivals = defaultdict(list)
    for name in new:
        if name not in taken:
            arrivals[_ends(new[name])].append(name)

    def terms(demand: Demand) -> Hashable:
        return demand.protection, demand.max_latency_ms, frozenset(demand.avoid)

    _pair_off(
        found,
        gone,
        new,
        lambda name: (_ends(old[name], nodes), terms(old[name]), old[name].gbps),
        lambda name: (_ends(new[name]), terms(new[name]), new[name].gbps),
        in_order=True,
    )
    return found, {n: tuple(arrivals[e]) for n in gone if (e := _ends(old[n], nodes)) in arrivals}
