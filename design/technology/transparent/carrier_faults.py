"""Finds what is wrong with carriers that are in service: thin margins, and slots that clash.

A search never makes such a carrier. They come from routes that were given, and stay when kept.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Ints
from design.model import BreachKind, Carrier, Segment, Trunk
from design.technology.transparent import noise
from design.technology.transparent.lines import Section, gathered, least_margin_db
from fiberloom_common.rounding import rounded_down, rounded_up
from inventory.catalog import STANDARD_PS_PER_NM_KM, Catalog, Mode
from inventory.report import listed

_ROUNDING = 1e-7  # in dB, km or ps. Less than the verifier's, which measures all again


class LitPath(NamedTuple):
    """One of a trunk's two paths."""

    trunk: Trunk
    is_backup: bool
    activating: frozenset[int] | None  # the failures that light a shared backup; else None

    @property
    def name(self) -> str:
        return "backup" if self.is_backup else "working path"

    def riders(self, carrier: Carrier) -> list[str]:
        """Return the demands on one of its carriers. Without cards, that is all of the path's."""
        if carrier.clients:
            return [client.demand for client in carrier.clients]
        left_out = self.trunk.unprotected if self.is_backup else ()
        return [name for name in self.trunk.demands if name not in left_out]

    def is_lit_with(self, other: "LitPath") -> bool:
        """Return whether two paths can be lit at once: all but backups that share their slots."""
        if self.activating is None or other.activating is None or self is other:
            return True
        return not self.activating.isdisjoint(other.activating)


class _Crossing(NamedTuple):
    """The carriers of one segment, in one of its sections."""

    path: LitPath
    carriers: Sequence[Carrier]
    section: int
    link: str  # by which the section's fiber pairs are numbered


class _Tuned(NamedTuple):
    """One carrier of a `_Crossing`."""

    crossing: _Crossing
    carrier: Carrier


class CarrierFaults:
    """Collects the carriers of one design, and says what is wrong with each demand's."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._thin: defaultdict[str, dict[str, None]] = defaultdict(dict)  # sentences by demand
        self._crossings: list[_Crossing] = []
        # These are by carrier, for one crossing after another.
        self._slots: list[int] = []
        self._widths: list[int] = []
        self._pairs: list[int] = []

    def add_light(
        self, path: LitPath, segment: Segment, mode: Mode, sections: Sequence[Section]
    ) -> bool:
        """Note whether the segment's carriers of one mode get over its sections, and return it."""
        if noise.crosses(self._catalog, mode, *gathered(sections)):
            return True
        if causes := list(_why_not_crossed(self._catalog, mode, sections)):
            is_whole = len(path.trunk.backup if path.is_backup else path.trunk.working) == 1
            where = "" if is_whole else f" over {listed(list(segment.links))}"
            sentence = f"On its {path.name}{where}, {'; '.join(causes)}."
            for carrier in segment.carriers:
                if segment.mode_of(carrier) == mode.name:
                    for name in path.riders(carrier):
                        self._thin[name][sentence] = None
        return not causes

    def add_slots(
        self,
        path: LitPath,
        carriers: Sequence[Carrier],
        widths: Sequence[int],
        crossed: Iterable[tuple[int, str, Sequence[int]]],
    ) -> None:
        """Note the slots that a segment's carriers take.

        Each section that it has `crossed` is given as a number, one of its links, and the pair
        that each carrier has on that link.
        """
        slots = [carrier.slot for carrier in carriers]
        for section, link, pairs in crossed:
            self._crossings.append(_Crossing(path, carriers, section, link))
            self._slots += slots
            self._widths += widths
            self._pairs += pairs

    def breaches(self) -> dict[str, list[tuple[BreachKind, str]]]:
        """Return, by demand, at most one breach of each kind, with its sentences."""
        breaches: defaultdict[str, list[tuple[BreachKind, str]]] = defaultdict(list)
        for name, sentences in self._thin.items():
            breaches[name].append(("thin-margin", " ".join(sentences)))
        for name, clashes in self._clashes().items():
            sentence = " ".join(
                f"On its {side}, its carrier at {thz:.6g} THz overlaps {other}, on one fiber pair "
                f"of {listed(sorted(links))}."
                for (side, thz, other), links in sorted(clashes.items())
            )
            breaches[name].append(("slot-clash", sentence))
        return dict(breaches)

    def _clashes(self) -> dict[str, dict[tuple[str, float, str], dict[str, None]]]:
        """Return the links of each clash: by demand, then by its path, THz and the other side."""
        clashes: defaultdict[str, defaultdict[tuple[str, float, str], dict[str, None]]]
        clashes = defaultdict(lambda: defaultdict(dict))
        for first, second in self._clashing():
            for (crossing, carrier), other in ((first, second), (second, first)):
                others = other.crossing.path.riders(other.carrier)
                for name in crossing.path.riders(carrier):
                    whose = "another of its own" if name in others else f"that of {listed(others)}"
                    key = crossing.path.name, carrier.thz or 0.0, whose
                    clashes[name][key][crossing.link] = None
        return dict(clashes)

    def _clashing(self) -> Iterator[tuple[_Tuned, _Tuned]]:
        """Yield each two carriers that overlap on a fiber pair, and can be lit at once."""
        if not self._slots:
            return
        crossings = self._crossings
        counts = np.array([len(crossing.carriers) for crossing in crossings])
        crossing_of = np.repeat(np.arange(len(crossings)), counts)
        place_in_crossing = np.arange(len(crossing_of)) - (counts.cumsum() - counts)[crossing_of]
        sections = np.array([crossing.section for crossing in crossings])[crossing_of]
        slots, widths, pairs = map(np.array, (self._slots, self._widths, self._pairs))
        # Lay the bands of all fiber pairs of all sections end to end.
        starts = (sections * (pairs.max() + 1) + pairs) * (slots + widths).max() + slots
        overlapping = _overlapping(starts, starts + widths)

        # Shared backups overlap by the hundred thousand, so each two paths are asked about once.
        paths = list({id(crossing.path): crossing.path for crossing in crossings}.values())
        numbers = {id(path): number for number, path in enumerate(paths)}
        path_of = np.array([numbers[id(crossing.path)] for crossing in crossings])[crossing_of]
        both, which = np.unique(path_of[overlapping] @ [len(paths), 1], return_inverse=True)
        asked = zip(*(its.tolist() for its in np.divmod(both, len(paths))), strict=True)
        lit_together = np.array([paths[one].is_lit_with(paths[two]) for one, two in asked], bool)

        def tuned(entry: int) -> _Tuned:
            crossing = crossings[crossing_of[entry]]
            return _Tuned(crossing, crossing.carriers[place_in_crossing[entry]])

        for first, second in overlapping[lit_together[which]].tolist():
            yield tuned(first), tuned(second)


def _overlapping(starts: Ints, ends: Ints) -> Ints:
    """Return a row with the positions of each two of these intervals that overlap."""
    order = np.argsort(starts)
    starts, ends = starts[order], ends[order]
    found = []
    firsts = np.arange(len(order))
    apart = 0
    while len(firsts):  # one that ends before some later one begins also ends before the rest
        apart += 1
        firsts = firsts[firsts + apart < len(order)]
        firsts = firsts[starts[firsts + apart] < ends[firsts]]
        found.append(np.column_stack([order[firsts], order[firsts + apart]]))
    return np.concatenate(found)


def _why_not_crossed(catalog: Catalog, mode: Mode, sections: Sequence[Section]) -> Iterator[str]:
    """Yield each reason why a mode would not be planned over these sections, as a clause."""
    for section in sections:
        for number, span in enumerate(section.spans):
            if number in section.unlightable_spans:
                near, far = section.ends_of(number)
                yield f"the span from {near.site} to {far.site} {_what_ails(catalog, span)}"
    _, dispersion_km, pmd_ps2 = gathered(sections)
    margin_db = least_margin_db(catalog, sections, [mode], digits=12)
    if margin_db < -_ROUNDING:
        left_db = rounded_down(margin_db + catalog.margin_db, decimals=2)
        asked = f"the catalog asks for a margin of {catalog.margin_db:g} dB"
        if left_db >= 0:
            yield f"{mode.name} has {left_db:g} dB of margin, and {asked}"
        else:
            yield f"{mode.name} has an estimated OSNR {-left_db:g} dB below its need, and {asked}"
    if dispersion_km > mode.max_km + _ROUNDING:
        ps_per_nm = rounded_up(dispersion_km * STANDARD_PS_PER_NM_KM, decimals=0)
        yield (
            f"{mode.name} meets {ps_per_nm:,.0f} ps/nm of dispersion, "
            f"and allows {mode.max_km * STANDARD_PS_PER_NM_KM:,.0f}"
        )
    if (pmd_ps := math.sqrt(pmd_ps2)) > mode.max_pmd_ps + _ROUNDING:
        yield f"{mode.name} meets {rounded_up(pmd_ps):g} ps of PMD, and allows {mode.max_pmd_ps:g}"


def _what_ails(catalog: Catalog, span: noise.Span) -> str:
    if noise.can_amplify(catalog, span.loss_db, span.pump):
        return "is G.653 fiber, whose noise cannot be told"
    most_db = noise.max_loss_db(catalog, span.pump)
    loss_db = rounded_up(span.loss_db)
    return f"loses {loss_db:g} dB, and the catalog's amplifiers make up {most_db:g} dB"
