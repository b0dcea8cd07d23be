"""Spectrum requests, and the arrays in which the kernels read and answer them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import inline

NO_SLOT = -1

# The columns of `SpectrumInstance.crossings`: a segment, and which of its sections this one is.
SEGMENT, POSITION = range(2)


class PinnedCarrier(NamedTuple):
    """Where a live carrier is, and should stay."""

    slot: int
    pairs: tuple[int, ...]  # on each section of its segment


class SpectrumRequest(NamedTuple):
    """The carriers that one segment asks for."""

    sections: tuple[int, ...]
    width: int  # of one carrier, in slots
    carriers: int
    activating: int | None  # a bit for each failure, or None if it shares its slots with nothing
    kept: bool = False  # it gets slots even beyond a section's limit on pairs
    pins: tuple[PinnedCarrier, ...] = ()  # for its first carriers
    hints: tuple[PinnedCarrier, ...] = ()  # in place of pins: where they begin, if that is free
    may_clash: bool = False  # its pins hold whatever else is there, as they do in service
    year: int = 0  # of a plan, counted back from its last: the first in which they are lit


@by_reference
class SpectrumInstance(NamedTuple):
    """The requests as flat arrays. Each `first_` array has one more entry than it has owners."""

    slots_per_pair: int
    width: Ints  # by segment
    activating: Ints  # [segment, word]: a bit for each failure. All are set if it shares nothing
    first_carrier: Ints  # by segment
    segment: Ints  # by carrier
    first_pair: Ints  # by carrier: where its pairs begin in `SlotAssignment.pair`
    first_section: Ints  # by segment: where its sections begin in `section`
    section: Ints
    first_crossing: Ints  # by section: where the segments that cross it begin in `crossings`
    crossings: Ints  # [crossing, SEGMENT | POSITION]
    pair_price: Floats  # by section: of one more pair, above 0
    most_pairs: Ints  # by section: how many can be lit
    year: Ints  # by segment
    usable_pairs: Ints  # [year, section]: the local search keeps that year's carriers to so many


@by_reference
class SlotAssignment(NamedTuple):
    """Where each carrier is."""

    slot: Ints  # by carrier: the first that it takes, or NO_SLOT
    pair: Ints  # by carrier and position along its segment: see `pair_index`
    lit_pairs: Ints  # by section
    pinned: Flags  # by carrier: it is not to be moved


@by_reference
class SpectrumScratch(NamedTuple):
    """Working space. A position is that of a section along the segment that is being placed."""

    weight: Ints  # by carrier: how often it has had to move
    conflict: Ints  # [position, pair, first slot]: the weight of the carriers in the way
    least_conflict: Ints  # [position, first slot]: of any pair
    waiting: Ints  # the carriers that have no slots
    rng: Ints


def make_instance(
    requests: Sequence[SpectrumRequest],
    slots_per_pair: int,
    pair_price: Floats,
    most_pairs: Ints,
    years: int = 1,
) -> SpectrumInstance:
    """Flatten the requests. Segment `n` is the one of request `n`."""
    segments = np.arange(len(requests))
    carriers = np.array([request.carriers for request in requests], np.int64)
    lengths = np.array([len(request.sections) for request in requests], np.int64)
    section = np.array([number for request in requests for number in request.sections], np.int64)
    first_section = _starts(lengths)
    by_section = np.argsort(section, kind="stable")
    crossings = np.zeros((len(section), 2), np.int64)
    crossings[:, SEGMENT] = np.repeat(segments, lengths)[by_section]
    crossings[:, POSITION] = by_section - first_section[crossings[:, SEGMENT]]
    return SpectrumInstance(
        slots_per_pair=slots_per_pair,
        width=np.array([request.width for request in requests], np.int64),
        activating=_failure_bits(requests),
        first_carrier=_starts(carriers),
        segment=np.repeat(segments, carriers),
        first_pair=_starts(np.repeat(lengths, carriers)),
        first_section=first_section,
        section=section,
        first_crossing=_starts(np.bincount(section, minlength=len(most_pairs))),
        crossings=crossings,
        pair_price=pair_price,
        most_pairs=most_pairs,
        year=np.array([request.year for request in requests], np.int64),
        usable_pairs=np.full((years, len(most_pairs)), np.iinfo(np.int32).max),
    )


def _failure_bits(requests: Sequence[SpectrumRequest]) -> Ints:
    """Return each request's activating failures as a row of 64-bit words."""
    bits = max(((request.activating or 0).bit_length() for request in requests), default=0)
    words = bits // 64 + 1
    always = (1 << (64 * words)) - 1
    rows = [(request.activating or always).to_bytes(8 * words, "little") for request in requests]
    return np.frombuffer(b"".join(rows), np.int64).reshape(-1, words).copy()


def _starts(counts: Ints) -> Ints:
    """Return where rows of these lengths begin when laid end to end, and where the last ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


@inline
def shares_nothing(instance: SpectrumInstance, segment: int) -> bool:
    """Return whether a segment is always lit. No failure has the last bit of `activating`."""
    return bool(instance.activating[segment, instance.activating.shape[1] - 1] < 0)


@inline
def sections_of(instance: SpectrumInstance, segment: int) -> Ints:
    return instance.section[instance.first_section[segment] : instance.first_section[segment + 1]]


@inline
def carriers_of(instance: SpectrumInstance, segment: int) -> range:
    return range(instance.first_carrier[segment], instance.first_carrier[segment + 1])


@inline
def crossings_of(instance: SpectrumInstance, section: int) -> range:
    """Return the rows of `crossings` that list the segments on a section."""
    return range(instance.first_crossing[section], instance.first_crossing[section + 1])


@inline
def pair_index(instance: SpectrumInstance, carrier: int, position: int) -> int:
    """Return where `SlotAssignment.pair` has a carrier's pair on one section of its segment."""
    return instance.first_pair[carrier] + position  # type: ignore[no-any-return]
