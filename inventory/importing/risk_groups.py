"""Risk groups: their one spelling, their links, and their records from import to import."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from inventory.items import with_items
from inventory.model import Network, RiskGroup
from inventory.report import Report

Groups = dict[str, RiskGroup]
_SPELLINGS = "Spellings of one risk group were read as one"


def group_key(name: str) -> tuple[str, ...]:
    """Alike for "Rhône bridge-2" and "RHONE BRIDGE 2", but not for "1-12" and "11-2"."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name).casefold())
    pieces = (re.sub(r"[\s_.,:'’#/()\-\u2010-\u2015]", "", p) for p in re.split(r"(\d+)", plain))
    return tuple(filter(None, pieces)) or (name,)


def spellings(names: Iterable[str]) -> list[list[str]]:
    """The names that are one group, where there are several. Each list is in the given order."""
    by_key = defaultdict(list)
    for name in dict.fromkeys(names):
        by_key[group_key(name)].append(name)
    return [alike for alike in by_key.values() if len(alike) > 1]


def group_names(network: Network) -> list[str]:
    return [*network.risk_groups, *(n for link in network.links.values() for n in link.srlgs)]


def spelt_as(names: Iterable[str], known: Iterable[str], report: Report) -> tuple[str, ...]:
    """Each name as `known` first spells it, or else as `names` does."""
    names = list(names)
    usual = _usual([*known, *names])
    for name in (name for name in names if name in usual):
        report.warn(_SPELLINGS, f"{name!r} as {usual[name]!r}")
    return tuple(dict.fromkeys(usual.get(name, name) for name in names))


def with_one_spelling(network: Network, report: Report) -> Network:
    """That of the group's record, or else that of its first link."""
    usual = _usual(group_names(network))
    for name in usual:
        report.warn(_SPELLINGS, f"{name!r} as {usual[name]!r}")
    links = [
        replace(link, srlgs=tuple(dict.fromkeys(usual.get(name, name) for name in link.srlgs)))
        for link in (network.links.values() if usual else ())
    ]
    return with_items(network, "link", links) if usual else network


def with_members(network: Network, group: str, members: Collection[str]) -> Network:
    """The group is on these links, and on no other."""
    links = dict(network.links)
    for name, link in network.links.items():
        if name in members and group not in link.srlgs:
            links[name] = replace(link, srlgs=(*link.srlgs, group))
        elif name not in members and group in link.srlgs:
            links[name] = replace(link, srlgs=tuple(g for g in link.srlgs if g != group))
    return replace(network, links=links)


def with_inferred(stored: Groups, found: Groups) -> Groups:
    """A map tells only which groups it infers and how, so what the user has said of any stays."""
    return stored | {
        name: replace(stored.get(name, group), width_m=group.width_m)
        for name, group in found.items()
    }


def without_empty_inferred(network: Network) -> Network:
    """An inferred group goes with its last link, unless the user has given it a rate."""
    named = {name for link in network.links.values() for name in link.srlgs}
    groups = network.risk_groups.values()
    kept = [g for g in groups if g.name in named or not g.inferred or g.reliability]
    return with_items(network, "risk_group", kept)


def _usual(names: Iterable[str]) -> dict[str, str]:
    return {other: first for first, *others in spellings(names) for other in others}
