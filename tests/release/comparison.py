"""What counts as a break: anything recorded that is gone or changed. Additions are none."""

import copy
import math
from dataclasses import dataclass

ANY = "<any>"  # recorded in place of a new id, a time of day or a duration
WORDS = "<words>"  # recorded in place of a message, which may be reworded but must be there
RESAMPLED = "<resampled>"  # corrects an estimate to any number near the one that was recorded
_SAMPLING_ERROR = 0.03

# A list is compared item by item, unless it stands under one of these keys.
MAY_GROW = {"warnings", "findings", "field_paths", "allowed_methods", "attributes", "bases"}
MAY_GROW |= {"column_order", "field_order", "property_names", "variables"}
MAY_SHRINK = {"required_arguments"}


@dataclass(frozen=True)
class Correction:
    release: str
    answer: str  # its question, as answers.json has it
    path: tuple[str | int, ...]
    value: object
    why: str


@dataclass(frozen=True)
class _Near:
    recorded: float


def corrected(answers, release, corrections):
    """The recorded answers, with the right values in place of the wrong ones."""
    answers = copy.deepcopy(answers)
    for correction in corrections:
        if correction.release == release:
            *steps, last = correction.answer, *correction.path
            holder = answers
            for step in steps:
                holder = holder[step]
            assert holder[last] != correction.value, f"{correction} corrects nothing"
            is_estimate = correction.value == RESAMPLED
            holder[last] = _Near(holder[last]) if is_estimate else correction.value
    return answers


def breaks(recorded, now, path=()):
    """A line for each, which starts with its path as a `Correction` spells it."""
    if recorded == ANY:
        return []
    if recorded == WORDS and is_words(now):
        return []
    if isinstance(recorded, dict) and isinstance(now, dict):
        gone = [f"{(*path, key)} is gone" for key in recorded if key not in now]
        kept = [key for key in recorded if key in now]
        return gone + [line for k in kept for line in breaks(recorded[k], now[k], (*path, k))]
    if isinstance(recorded, list) and isinstance(now, list):
        return _list_breaks(recorded, now, path)
    return [] if _same(recorded, now) else [f"{path} was {recorded!r:.200}, and is {now!r:.200}"]


def is_words(value):
    """Return whether this is text of several words, unlike a name or a kind."""
    return isinstance(value, str) and len(value.split()) > 1


def _list_breaks(recorded, now, path):
    key = path[-1] if path else None
    if key in MAY_SHRINK:
        return [f"{path} has gained {item!r}" for item in now if item not in recorded]
    if key in MAY_GROW:
        found, start = [], 0
        for item in recorded:
            at = next((i for i in range(start, len(now)) if not breaks(item, now[i])), None)
            if at is None:
                found.append(f"{path} has lost or moved {item!r:.200}")
            else:
                start = at + 1
        return found
    if len(recorded) != len(now):
        return [f"{path} had {len(recorded)} items, and has {len(now)}"]
    pairs = enumerate(zip(recorded, now, strict=True))
    return [line for i, pair in pairs for line in breaks(*pair, (*path, i))]


def _same(recorded, now):
    if isinstance(recorded, _Near):
        is_number = isinstance(now, float)
        return is_number and math.isclose(recorded.recorded, now, rel_tol=_SAMPLING_ERROR)
    if {type(recorded), type(now)} <= {int, float}:
        # Sums may be taken in another order, and 1 - availability keeps few digits.
        return math.isclose(recorded, now, rel_tol=1e-8, abs_tol=1e-13)
    return type(recorded) is type(now) and recorded == now
