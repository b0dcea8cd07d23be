"""The cards of a route as a row of picks. A pick is one integer: some carriers' card at one end.

bits 13 and up   how many carriers
bit 12           set if each card needs a host
bits 0 to 11     the card

Picks follow the segments of the working path and then those of the backup. Each segment has the
picks for its start and then those for its end, in the order of its plan's carriers.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.technology.transparent.search.hops import in_python
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, inline

_COUNT_SHIFT = 13
_HOSTED_BIT = 1 << 12
_CARD_MASK = _HOSTED_BIT - 1

# The rows of `CardScratch.on_hand`. RETUNED is for the trunk's ORIGIN, and the next for its
# DESTINATION: what the working path has there.
SPARE, IDLE, RETUNED = range(3)


@by_reference
class CardScratch(NamedTuple):
    """One thread's space for choosing cards. A unit is a card or a host, numbered at its site."""

    on_hand: Ints  # [row, unit]: at the site that is being looked at
    left: Ints  # [SPARE | IDLE, unit]: of those, while cards are taken
    bias: Floats  # [place, card]: a factor on its price
    picks: Ints
    picked: Ints  # one number: how many picks there are


def make_card_scratch(units: int, most_picks: int) -> CardScratch:
    return CardScratch(
        on_hand=np.zeros((RETUNED + 2, units), np.int64),
        left=np.zeros((2, units), np.int64),
        bias=np.ones((4, units)),
        picks=np.zeros(most_picks, np.int32),
        picked=np.zeros(1, np.int64),
    )


@folded
def add_pick(scratch: CardScratch, card: int, hosted: bool, count: int) -> bool:
    """Append a pick, and return whether there was room for it."""
    if scratch.picked[0] == len(scratch.picks):
        return False
    scratch.picks[scratch.picked[0]] = (count << _COUNT_SHIFT) | (_HOSTED_BIT * hosted) | card
    scratch.picked[0] += 1
    return True


@inline
def card_of(pick: int) -> int:
    return pick & _CARD_MASK


@inline
def count_of(pick: int) -> int:
    return pick >> _COUNT_SHIFT


@inline
def is_hosted(pick: int) -> bool:
    return (pick & _HOSTED_BIT) != 0


def unpack_picks(picks: Ints) -> list[int]:
    """Return the card at each end of each carrier, in Python."""
    card, count = in_python(card_of), in_python(count_of)
    return [card(pick) for pick in picks.tolist() for _ in range(count(pick))]
