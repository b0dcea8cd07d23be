"""Finds what is wrong with carriers that are in service: thin margins, and slots that clash.

A search never makes such a carrier. They come from routes that were given, and stay when kept.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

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


class Strand(NamedTuple):
    """One fiber pair through one section, named by one of its links."""

    section: object
    link: str
    pair: int


class _Tuned(NamedTuple):
    """A carrier on a strand."""

    slots: int  # a bit for each that it takes
    carrier: Carrier
    path: LitPath


class CarrierFaults:
    """Collects the carriers of one design, and says what is wrong with each demand's."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._thin: defaultdict[str, dict[str, None]] = defaultdict(dict)  # sentences by demand
        self._on: defaultdict[Strand, list[_Tuned]] = defaultdict(list)
        self._taken: defaultdict[Strand, int] = defaultdict(int)
        self._used_twice: defaultdict[Strand, int] = defaultdict(int)

    def add_light(
        self, path: LitPath, segment: Segment, mode: Mode, sections: Sequence[Section]
    ) -> None:
        """Note whether the segment's carriers of one mode get over its sections."""
        if noise.crosses(self._catalog, mode, *gathered(sections)):
            return
        if causes := list(_why_not_crossed(self._catalog, mode, sections)):
            is_whole = len(path.trunk.backup if path.is_backup else path.trunk.working) == 1
            where = "" if is_whole else f" over {listed(list(segment.links))}"
            sentence = f"On its {path.name}{where}, {'; '.join(causes)}."
            for carrier in segment.carriers:
                if segment.mode_of(carrier) == mode.name:
                    for name in path.riders(carrier):
                        self._thin[name][sentence] = None

    def add_slots(self, path: LitPath, carrier: Carrier, mode: Mode, strand: Strand) -> None:
        """Note the slots that a carrier takes on one strand."""
        slots = (2**mode.slots - 1) << carrier.slot
        if twice := self._taken[strand] & slots:
            self._used_twice[strand] |= twice
        self._taken[strand] |= slots
        self._on[strand].append(_Tuned(slots, carrier, path))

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
        for strand, used_twice in self._used_twice.items():
            suspects = [tuned for tuned in self._on[strand] if tuned.slots & used_twice]
            for first, second in _overlapping(suspects):
                if not first.path.is_lit_with(second.path):
                    continue
                for one, other in ((first, second), (second, first)):
                    others = other.path.riders(other.carrier)
                    for name in one.path.riders(one.carrier):
                        whose = "another of its own" if name in others else None
                        whose = whose or f"that of {listed(others)}"
                        key = one.path.name, one.carrier.thz or 0.0, whose
                        clashes[name][key][strand.link] = None
        return dict(clashes)


def _overlapping(carriers: list[_Tuned]) -> Iterator[tuple[_Tuned, _Tuned]]:
    """Yield each two carriers of one strand that have a slot in common."""
    in_order = sorted(carriers, key=lambda tuned: tuned.carrier.slot)
    for number, first in enumerate(in_order, 1):
        for second in in_order[number:]:
            if not first.slots & second.slots:
                break  # the rest begin still higher
            yield first, second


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
