"""The nearest known name, in a time that stays linear when thousands are misspelt."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property

from fiberloom_common.errors import did_you_mean
from inventory.report import Report

_COMPARISONS = 50_000  # with every known name; after that, only slips of one letter are found
_INDEXED_LENGTH = 40
_WHOLE_NUMBER = re.compile(r"(-?\d+)[.,]00?")


class Speller:
    def __init__(self, known: Collection[str], codes: Mapping[str, str] | None = None) -> None:
        """`codes` has, by name, another way to write it."""
        self._known, self._codes = known, codes or {}
        self._hints: dict[str, str] = {}
        self._comparisons_left = _COMPARISONS

    def resolve(self, name: str, report: Report | None = None) -> str:
        """The one known name that differs only in letter case or spacing, or has this code.

        Otherwise `name`.
        """
        if name in self._known:
            return name
        matches = self._by_folded.get(_folded(name), ())
        coded = self._by_code.get(_folded(name), ())
        if not matches and len(coded) == 1:
            return coded[0]
        if len(matches) != 1:
            return name
        if report:
            is_number = _WHOLE_NUMBER.fullmatch(name) or _WHOLE_NUMBER.fullmatch(matches[0])
            what = "decimals" if is_number else "case or spacing"
            report.warn(f"Names read despite their {what}", f"{name!r} as {matches[0]!r}")
        return matches[0]

    def hint(self, name: str) -> str:
        if coded := self._by_code.get(_folded(name)):
            return f"It is the code of {' and '.join(map(repr, coded[:5]))}. Give the name."
        if name not in self._hints:
            near = {match for key in _slips(name) for match in self._by_slip.get(key, ())[:5]}
            if not near and self._comparisons_left > 0:
                self._comparisons_left -= len(self._known)
                self._hints[name] = did_you_mean(name[:100], self._known)
            else:
                self._hints[name] = did_you_mean(name[:100], sorted(near))
        return self._hints[name]

    def slips_of(self, name: str) -> list[str]:
        """The other known names that are one slip of the hand from this one."""
        near = {match for key in _slips(name) for match in self._by_slip.get(key, ())[:5]}
        return sorted(near - {name})

    def alike(self) -> list[list[str]]:
        """Groups of known names that differ only in letter case or spacing."""
        return [names for names in self._by_folded.values() if len(names) > 1]

    def sharing_a_code(self) -> list[list[str]]:
        return [names for names in self._by_code.values() if len(names) > 1]

    @cached_property
    def _by_code(self) -> dict[str, list[str]]:
        index = defaultdict(list)
        for name, code in self._codes.items():
            index[_folded(code)].append(name)
        return index

    @cached_property
    def _by_folded(self) -> dict[str, list[str]]:
        index = defaultdict(list)
        for name in self._known:
            index[_folded(name)].append(name)
        return index

    @cached_property
    def _by_slip(self) -> dict[str, list[str]]:
        index = defaultdict(list)
        for name in self._known:
            for key in _slips(name):
                index[key].append(name)
        return index


def speller_of(items: Mapping[str, object]) -> Speller:
    """For items by name, of which nodes may have a code."""
    codes = {name: getattr(item, "code", None) for name, item in items.items()}
    return Speller(items, {name: code for name, code in codes.items() if code})


def without_zero_fraction(name: str) -> str:
    """Return 6 for 6.0, which is how programs write a column of numbered sites that has a gap."""
    whole = name.endswith("0") and _WHOLE_NUMBER.fullmatch(name)
    return whole[1] if whole else name


def _folded(name: str) -> str:
    return without_zero_fraction(" ".join(unicodedata.normalize("NFKC", name).casefold().split()))


def _slips(name: str) -> set[str]:
    """Two names one edit apart have one of these in common."""
    text = _folded(name)[:_INDEXED_LENGTH]
    return {text[:index] + text[index + 1 :] for index in range(len(text) + 1)}
