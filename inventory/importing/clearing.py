"""The stored values that an import would clear, since its files give none, and keeping them.

A new forecast seldom has the limits that a planner has entered since the last one.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import MISSING, replace
from typing import Any

from inventory.catalog import Catalog, centred_band_start_thz
from inventory.catalog_settings import LISTS, SETTINGS
from inventory.changes import ClearedValue, shown
from inventory.columns import Column, columns_of
from inventory.custom import MARK, custom_of
from inventory.importing.catalog_file import with_settings
from inventory.importing.draft import Draft
from inventory.importing.options import flag
from inventory.items import PLURALS, Record, catalog_record, items_of, noun, with_items
from inventory.model import Demand, Link, Network
from inventory.report import listed

# What follows from other values, or is looked after elsewhere.
_NOT_ENTERED = ("gbps", "promise", "generated", "inferred", "width_m", "discontinued")
_MOST_NAMED = 20


class Clearing:
    """Finds the values of one import. If its options say so, it keeps them instead."""

    def __init__(self, draft: Draft, stored: Network) -> None:
        self._draft, self._stored = draft, stored
        self._keeps = draft.options.keep_values
        self.cleared: list[ClearedValue] = []

    def of_items(self, network: Network, kinds: Iterable[str]) -> Network:
        """Return the network with the values that are kept, of these kinds of item."""
        for kind in kinds:
            stored, new = items_of(self._stored, kind), items_of(network, kind)
            network = with_items(network, kind, self._followed(kind, stored, new, network))
        return network

    def of_parts(self, network: Network) -> Network:
        stored, new = (LISTS["part"].entries(each.catalog) for each in (self._stored, network))
        parts = tuple(self._followed("part", stored, new, network))
        return replace(network, catalog=replace(network.catalog, parts=parts))

    def of_settings(self, catalog: Catalog) -> Catalog:
        """A catalog file puts what it leaves out back to its default."""
        if (file := self._draft.catalog_file) is None:
            return catalog
        stored, usual, new = map(_settings, (self._stored.catalog, Catalog(), catalog))
        if "slots_per_pair" in file.stated:  # a band that nobody has placed follows its width
            slots = stored["slots_per_pair"]
            usual["band_start_thz"] = centred_band_start_thz(usual["band_start_thz"], slots)
        unsaid = _settings(file.catalog)  # where the import differs, a library or a list has spoken
        lost = {
            key: value
            for key, value in stored.items()
            if key not in file.stated and value not in (usual[key], new[key])
            if new[key] == unsaid[key]
        }
        for key, value in lost.items():
            label = SETTINGS[key].label(catalog.currency) if key in SETTINGS else noun(key)
            text = shown(key, value) if key in SETTINGS else "a list of its own"
            self._note(ClearedValue("catalog", "catalog", key, _capital(label), text))
        return with_settings(catalog, lost, self._draft.report) if self._keeps and lost else catalog

    def _followed(
        self, kind: str, stored: Mapping[str, Any], new: Mapping[str, Any], network: Network
    ) -> Iterable[Any]:
        heirs, items = _heirs(stored, new), dict(new)
        for name, (heir, doubt) in heirs.items():
            old = stored[name]
            if old == new[heir]:
                continue
            kept: Record = {}
            for column, value in self._lost(old, new[heir], network, heirs):
                why = doubt or _misfit(new[heir], column, value)
                text = shown(column.name, list(value) if isinstance(value, tuple) else value)
                self._note(ClearedValue(kind, name, column.name, column.label, text, why))
                if not why:
                    own = getattr(new[heir], column.attribute)  # a link's inferred groups stay
                    kept[column.attribute] = (*value, *own) if isinstance(own, tuple) else value
            for header in (h for h in getattr(old, "custom", ()) if h not in new[heir].custom):
                text = old.custom[header]
                self._note(ClearedValue(kind, name, MARK + header, header, text, doubt))
                if not doubt:
                    kept["custom"] = custom_of([*old.custom.items(), *new[heir].custom.items()])
            if self._keeps:
                items[heir] = replace(new[heir], **kept)
        return items.values()

    def _lost(
        self, old: Any, new: Any, network: Network, heirs: Mapping[str, tuple[str, str]]
    ) -> Iterator[tuple[Column, Any]]:
        """Yield each column that was filled in and now is not, with its stored value."""
        for column in columns_of(type(old)):
            name = column.attribute
            if column.default is MISSING or name in _NOT_ENTERED:
                continue
            was, now = getattr(old, name), getattr(new, name)
            if name == "srlgs":
                was, now = _entered_groups(was, self._stored), _entered_groups(now, network)
            elif name == "avoid":
                was = tuple(n for n in was if n in network.nodes or n in network.links)
            elif name == "diverse_from":
                partners = (heirs[n][0] for n in was if n in heirs and not heirs[n][1])
                was = tuple(n for n in partners if new.name not in network.demands[n].diverse_from)
            if now == column.default != was:
                yield column, was

    def _note(self, value: ClearedValue) -> None:
        if self._keeps and not value.why_not_kept:
            text = "Stored values were kept, as the files give none"
            self._draft.report.warn(text, _in_words(value))
        else:
            self.cleared.append(value)


def clearing_warnings(cleared: Iterable[ClearedValue]) -> list[str]:
    """Return one warning that names the values, or none."""
    values = list(cleared)
    if not values:
        return []
    by_field = defaultdict(list)
    for value in values:
        by_field[value.kind, value.label].append(value)
    named = [_field_in_words(each) for each in list(by_field.values())[:_MOST_NAMED]]
    count = len(values)
    text = (
        f"This import CLEARS {count:,} stored value{'s' * (count > 1)}, as the files give none. "
        + " ".join(named)
    )
    if any(not value.why_not_kept for value in values):
        text += f" To keep what is stored, import with {flag('keep_values')}."
    if lost := [f"{v.name} ({v.why_not_kept})" for v in values if v.why_not_kept]:
        text += f" Some cannot be kept: {listed(list(dict.fromkeys(lost)))}."
    return [text]


def _field_in_words(values: list[ClearedValue]) -> str:
    kind, label = values[0].kind, values[0].label
    if kind == "catalog":
        return f"{label} of the catalog: {values[0].value}."
    items = noun(PLURALS.get(kind, "parts") if values[1:] else kind)
    return f"{label} of {items} {listed([f'{v.name} ({v.value[:60]})' for v in values])}."


def _in_words(value: ClearedValue) -> str:
    return f"{value.field} of {value.name}"


def _capital(label: str) -> str:
    return label[:1].upper() + label[1:]


def _settings(catalog: Catalog) -> Record:
    """Return each setting and list by its key."""
    lists = {key: v for key, v in catalog_record(catalog).items() if isinstance(v, list)}
    return {key: setting.value_in(catalog) for key, setting in SETTINGS.items()} | lists


def _heirs(stored: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, tuple[str, str]]:
    """Return, by stored name, the item that takes its place, and any doubt that it is the same.

    A forecast may name or number its demands afresh, so a demand is also known by its ends.
    """
    heirs = {n: (n, "") for n in stored if n in new and _ends(stored[n]) == _ends(new[n])}
    sides: defaultdict[object, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, items in enumerate((stored, new)):
        for name, item in items.items():
            if isinstance(item, Demand) and name not in heirs:
                sides[_ends(item)][side].append(name)
    for were, are in sides.values():
        doubt = "" if len(were) == len(are) == 1 else "several demands have its ends"
        heirs |= {name: (are[0], doubt) for name in were if are}
    moved = {n: (n, "it now has other ends") for n in stored if n in new and n not in heirs}
    heirs |= moved
    return {name: heirs[name] for name in stored if name in heirs}


def _ends(item: object) -> frozenset[str] | None:
    if isinstance(item, Link):
        return frozenset((item.source, item.target))
    return frozenset((item.origin, item.destination)) if isinstance(item, Demand) else None


def _entered_groups(names: tuple[str, ...], network: Network) -> tuple[str, ...]:
    groups = network.risk_groups
    return tuple(name for name in names if not (name in groups and groups[name].inferred))


def _misfit(item: object, column: Column, value: Any) -> str:
    """Return why a stored value cannot stand beside the item's new ones, or nothing."""
    if isinstance(item, Demand) and column.attribute == "client_gbps":
        circuits = round((item.gbps or 0) / value, 6)
        if circuits < 1 or not circuits.is_integer():
            return "its traffic is no longer whole circuits"
    return ""
