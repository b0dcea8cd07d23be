"""Finds the link, node, hut or risk group that a user names, and the links that it takes down."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from design.live.baseline import Baseline
from design.topology.failures import every_failure
from fiberloom_common.errors import InputError, NotFound, did_you_mean
from inventory.model import Network
from inventory.report import listed
from inventory.site_codes import names_by_code


@dataclass(frozen=True, slots=True)
class FailedItem:
    """Something that is taken to have failed."""

    kind: str  # link, node, hut or srlg
    name: str
    links: tuple[str, ...]  # those that it takes down
    note: str | None = None  # what has become of it since the design was made


_Items = dict[str, dict[str, FailedItem]]  # by kind and name


def failed_items(
    network: Network, names: Iterable[str], today: Baseline | None
) -> tuple[FailedItem, ...]:
    """Return the items that have these names, each once. A name may be written `kind:name`.

    A node also answers to its code. With `today`, a name or a code may also be one that the
    inventory has gained since the design was made.
    """
    items = _items_of(network)
    if today and today.now.revision != network.revision:
        _note_what_changed(items, today)
        _add_new_names(items, today)
        _add_new_items_and_risks(items, today)
        _add_codes(items, today.now)
    _add_codes(items, network)
    return tuple(dict.fromkeys(_look_up(name, items, network.name) for name in names))


def _items_of(network: Network) -> _Items:
    items: _Items = {"link": {}, "node": {}, "hut": {}, "srlg": {}}
    for failure in every_failure(network):
        links = tuple(sorted(failure.links))
        items[failure.kind][failure.name] = FailedItem(failure.kind, failure.name, links)
    return items


def _add_codes(items: _Items, network: Network) -> None:
    """Let each node answer to its code, unless something has that name."""
    for code, name in names_by_code(network).items():
        if name in items["node"] and not any(code in by_name for by_name in items.values()):
            items["node"][code] = items["node"][name]


def _note_what_changed(items: _Items, today: Baseline) -> None:
    """Say of each of the design's links, nodes and huts what has become of it, if anything."""
    same = today.same
    as_nodes = {
        hut: node
        for split in same.splits.values()
        for hut, node in zip(split.huts, split.nodes, strict=True)
    }
    for kind, names in (("link", same.links), ("node", same.nodes), ("hut", same.huts)):
        sharing = Counter(names.values())
        for name, item in items[kind].items():
            if kind == "link" and name in same.splits:
                fate = f"split into {listed(list(same.splits[name].links))}"
            elif kind == "hut" and name in as_nodes:
                fate = f"made the node {as_nodes[name]}"
            elif name not in names:
                fate = "deleted"
            elif names[name] != name:
                fate = f"{'merged into' if sharing[names[name]] > 1 else 'renamed'} {names[name]}"
            else:
                continue
            note = f"{kind.capitalize()} {name} has been {fate} since this design was made."
            items[kind][name] = replace(item, note=note)


def _add_new_names(items: _Items, today: Baseline) -> None:
    """Let a link or node that was renamed answer to today's name too, if no other has that."""
    for kind, renames in (("link", today.same.links), ("node", today.same.nodes)):
        renamed_to = Counter(renames.values())
        for old, new in renames.items():
            if renamed_to[new] == 1 and old in items[kind]:
                items[kind].setdefault(new, items[kind][old])


def _add_new_items_and_risks(items: _Items, today: Baseline) -> None:
    """Add what the inventory has gained, and give huts and risk groups the links of today.

    A link that has left the inventory stays in the huts and groups that it had. A piece of a
    link that was split stands for the whole, since no earlier route turns off between the pieces.
    """
    old_name = {new: old for old in today.then.links for new in today.same.links_of(old)}
    surviving = set(old_name.values())
    for kind, by_name in _items_of(today.now).items():
        for name, item in by_name.items():
            before = items[kind].get(name)
            if before is None or kind in ("hut", "srlg"):
                links = {old_name[link] for link in item.links if link in old_name}
                if before:
                    links.update(link for link in before.links if link not in surviving)
                note = before.note if before else _note_on_new(kind, name, sorted(links))
                items[kind][name] = FailedItem(kind, name, tuple(sorted(links)), note)


def _note_on_new(kind: str, name: str, links: list[str]) -> str:
    what = "Risk group" if kind == "srlg" else kind.capitalize()
    effect = f"In the design, it takes down {listed(links)}." if links else "No route uses it."
    return f"{what} {name} was added after this design was made. {effect}"


def _look_up(text: str, items: _Items, network: str) -> FailedItem:
    """Return the one item that a text names, or raise an error that says how to name it."""
    prefix, _, name = text.partition(":")
    if name in items.get(prefix, ()):
        return items[prefix][name]
    kinds = [kind for kind, by_name in items.items() if text in by_name]
    if len(kinds) == 1:
        return items[kinds[0]][text]
    if kinds:
        choices = " or ".join(f"{kind}:{text}" for kind in kinds)
        raise InputError(f"{text!r} names more than one thing. Say which: {choices}.")
    if prefix in items and name:
        what = f"{prefix} {name!r}"
        hint = did_you_mean(name, items[prefix])
    else:
        what = f"link, node, hut or risk group {text!r}"
        hint = did_you_mean(text, [known for by_name in items.values() for known in by_name])
    raise NotFound(f"Network {network!r} has no {what}. {hint}".rstrip())
