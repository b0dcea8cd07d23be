"""Finds what is wrong with carriers that are in service: thin margins, and slots that clash.

A search never makes such a carrier. They come from routes that were given, and stay when kept.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Ints, flag_rows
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


class _Tuned(NamedTuple):
    """A carrier in one section."""

    path: LitPath
    carrier: Carrier
    link: str  # by which the section's fiber pairs are numbered


class _LitTogether:
    """Tells which paths can be lit at once: all but backups that may share their slots."""

    def __init__(self, paths: Sequence[LitPath]) -> None:
        activating = [path.activating or () for path in paths]
        failures = max((max(its) + 1 for its in activating if its), default=0)
        flags = flag_rows(activating, 64 * math.ceil(failures / 64))
        # [word, path], with a bit for each failure.
        self._words = np.packbits(flags, axis=1).view(np.uint64).T.copy()
        self._is_always_lit = np.array([path.activating is None for path in paths])

    def of(self, ones: Ints, others: Ints) -> Flags:
        """Answer for many twos of paths, each given by its number."""
        together: Flags = (ones == others) | self._is_always_lit[ones] | self._is_always_lit[others]
        for word in self._words:
            together |= (word[ones] & word[others]) != 0
        return together


class CarrierFaults:
    """Collects the carriers of one design, and says what is wrong with each demand's."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._thin: defaultdict[str, dict[str, None]] = defaultdict(dict)  # sentences by demand
        self._paths: list[LitPath] = []
        # These three are by carrier. A path is known by its place among those above.
        self._carriers: list[Carrier] = []
        self._widths: list[int] = []
        self._path_numbers: list[int] = []
        # For each section of each segment: its number, the segment's first carrier, and how many.
        self._crossings: list[tuple[int, int, int]] = []
        self._pairs: list[int] = []  # of the carriers of one crossing after another
        self._links: dict[int, str] = {}  # by section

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
        """Note the slots that a segment's carriers take. A path's segments must come in a row.

        Each section that it has `crossed` is given as a number, one of its links, and the pair
        that each carrier has on that link.
        """
        if not self._paths or self._paths[-1] is not path:
            self._paths.append(path)
        for section, link, pairs in crossed:
            self._crossings.append((section, len(self._carriers), len(carriers)))
            self._links[section] = link
            self._pairs += pairs
        self._carriers += carriers
        self._widths += widths
        self._path_numbers += [len(self._paths) - 1] * len(carriers)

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
            for one, other in ((first, second), (second, first)):
                others = other.path.riders(other.carrier)
                for name in one.path.riders(one.carrier):
                    whose = "another of its own" if name in others else f"that of {listed(others)}"
                    key = one.path.name, one.carrier.thz or 0.0, whose
                    clashes[name][key][one.link] = None
        return dict(clashes)

    def _clashing(self) -> Iterator[tuple[_Tuned, _Tuned]]:
        """Yield each two carriers that overlap on a fiber pair, and can be lit at once.

        The shared backups of a large design overlap a million times, so this works on arrays.
        They have an entry for each carrier in each section.
        """
        if not self._pairs:
            return
        sections, first_carriers, counts = np.array(self._crossings).T
        section = np.repeat(sections, counts)
        first_entries = counts.cumsum() - counts
        carrier = np.arange(len(section)) + np.repeat(first_carriers - first_entries, counts)
        slot = np.array([one.slot for one in self._carriers])[carrier]
        width = np.array(self._widths)[carrier]
        pair = np.array(self._pairs)
        # Lay the bands of all fiber pairs of all sections end to end.
        start = (section * (pair.max() + 1) + pair) * (slot + width).max() + slot
        order = np.argsort(start)
        path = np.array(self._path_numbers)[carrier[order]]

        def tuned(position: int) -> _Tuned:
            entry = order[position]
            link = self._links[section[entry]]
            return _Tuned(self._paths[path[position]], self._carriers[carrier[entry]], link)

        lit_together = _LitTogether(self._paths)
        for ones, others in _overlapping(start[order], (start + width)[order]):
            clash = lit_together.of(path[ones], path[others])
            yield from zip(map(tuned, ones[clash]), map(tuned, others[clash]), strict=True)


def _overlapping(starts: Ints, ends: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Yield the positions of the intervals that overlap: neighbours, then those two apart, etc.

    The intervals must be in the order of their starts.
    """
    ones = np.arange(len(starts))
    apart = 0
    while len(ones):  # one that ends before some later one begins also ends before the rest
        apart += 1
        ones = ones[ones + apart < len(starts)]
        ones = ones[starts[ones + apart] < ends[ones]]
        yield ones, ones + apart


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
