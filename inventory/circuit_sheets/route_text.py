"""Cut a typed route into the names of nodes, links and huts.

A mark that separates names may also stand within one, as in the link STO-NRK or the town of New
York. So the network's own names decide where the text is cut.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from inventory.model import Network
from inventory.report import quoted
from inventory.spelling import Speller

_MARK = r"[-\s<>=→←↔⇒⇔⇄⇆⟶⟷➔➜➝►»/\\,;|+:~()\[\]]"
_GAP = re.compile(rf"{_MARK}+(?:(?:to|then|and){_MARK}+)?", re.IGNORECASE)
_EDGES = re.compile(rf"^{_MARK}+|(?:{_MARK}|\.){{1,9}}$")
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−", "-"))
_MOST_KINDS_OF_GAP = 6
_MOST_CUTTINGS = 16
_MOST_CHARACTERS = 5000


class Stop(NamedTuple):
    """A node, link or hut that a route names."""

    kind: str
    name: str


Stops = tuple[Stop, ...]
_Span = tuple[int, int]  # of a word in the text


class Unfollowed(Exception):
    """A route cannot be followed. The text says why and what to do, and follows "The route"."""


class Names:
    """The names and codes of a network's nodes, links and huts, to be found in text."""

    def __init__(self, network: Network) -> None:
        written = [(name, Stop("node", name)) for name in network.nodes]
        codes = [(n.code, Stop("node", n.name)) for n in network.nodes.values() if n.code]
        others = [(name, Stop("link", name)) for name in network.links]
        others += [(name, Stop("hut", name)) for name in network.huts]
        own = {_tidy(name).casefold() for name, _ in written}
        written += [pair for pair in codes if _tidy(pair[0]).casefold() not in own] + others
        # Each index is looser than the one before it, which is tried first.
        self._indexes: list[dict[str, list[Stop]]] = [defaultdict(list) for _ in range(3)]
        for name, stop in written:
            for index, spelling in zip(self._indexes, _spellings(_tidy(name)), strict=True):
                if stop not in index[spelling]:
                    index[spelling].append(stop)
        self._most_words = max((len(_words(_tidy(name))) for name, _ in written), default=1)
        self._speller = Speller({name for name, _ in written})
        self._found: dict[str, list[Stop]] = {}

    def readings(self, text: str) -> Iterator[list[Stops]]:
        """Yield the lists of stops that the text may mean, in groups that are equally likely.

        Likeliest are those in which a mark either always separates or never does, and of these
        the ones with the fewest names. Raises Unfollowed if some part is no name.
        """
        if len(text) > _MOST_CHARACTERS:
            raise Unfollowed(f"has over {_MOST_CHARACTERS:,} characters. Shorten it.")
        text = _tidy(text)
        words = _words(text)
        cuttings = self._cut_by_marks(text, words)
        for count in sorted({len(pieces) for pieces in cuttings}):
            yield self._as_stops([pieces for pieces in cuttings if len(pieces) == count])
        yield self._as_stops(self._cut_anywhere(text, words))

    def _meanings(self, piece: str) -> list[Stop]:
        if piece not in self._found:
            found = (i.get(s) for i, s in zip(self._indexes, _spellings(piece), strict=True))
            self._found[piece] = next(filter(None, found), [])
        return self._found[piece]

    def _cut_by_marks(self, text: str, words: list[_Span]) -> list[list[str]]:
        """Return the ways to cut the text into names at every gap of some kinds."""
        gaps = [text[end:start] for (_, end), (start, _) in pairwise(words)]
        kinds = list(dict.fromkeys(gaps))
        if not words or len(kinds) > _MOST_KINDS_OF_GAP:
            return []
        cuttings = []
        for cut in (cut for size in range(len(kinds) + 1) for cut in combinations(kinds, size)):
            edges = [0, *(i + 1 for i, gap in enumerate(gaps) if gap in cut), len(words)]
            spans = [(words[first][0], words[last - 1][1]) for first, last in pairwise(edges)]
            if all(last - first <= self._most_words for first, last in pairwise(edges)) and all(
                self._meanings(text[start:end]) for start, end in spans
            ):
                cuttings.append([text[start:end] for start, end in spans])
        return cuttings

    def _cut_anywhere(self, text: str, words: list[_Span]) -> list[list[str]]:
        """Return the ways to cut the text into the fewest names."""
        best: dict[int, list[list[str]]] = {0: [[]]}  # by how many words they use up
        for last in range(1, len(words) + 1):
            cuttings = [
                [*before, piece]
                for first in range(max(0, last - self._most_words), last)
                if first in best
                and self._meanings(piece := text[words[first][0] : words[last - 1][1]])
                for before in best[first]
            ]
            if cuttings:
                fewest = min(map(len, cuttings))
                best[last] = [each for each in cuttings if len(each) == fewest][:_MOST_CUTTINGS]
        if len(words) not in best:
            raise self._unknown(text[words[max(best)][0] :])
        return best[len(words)]

    def _unknown(self, rest: str) -> Unfollowed:
        """Return the error for a text whose start is no name."""
        name = re.split(r"\s*(?:-*[>→/,;|]| - )", rest)[0]
        words = _words(name)
        if len(words) > 1 and all(self._meanings(name[a:b]) for a, b in words[1:]):
            name = name[: words[0][1]]
        hint = self._speller.hint(name) or "Correct the name, or add it to the inventory."
        return Unfollowed(f"names {quoted(name)}, which is no node, link or hut. {hint}")

    def _as_stops(self, cuttings: list[list[str]]) -> list[Stops]:
        """Where nodes and links share names, as numbered ones do, read all as each in turn."""
        readings = [
            tuple(self._stop(piece, kinds) for piece in pieces)
            for pieces in cuttings
            for kinds in (("node", "hut", "link"), ("link", "node", "hut"))
        ]
        return list(dict.fromkeys(readings))

    def _stop(self, piece: str, kinds: tuple[str, ...]) -> Stop:
        meanings = self._meanings(piece)
        if len(meanings) == 1:
            return meanings[0]
        first, second, *_ = sorted(meanings, key=lambda stop: kinds.index(stop.kind))
        if first.kind == second.kind:
            both = f"{quoted(first.name)} or {quoted(second.name)}"
            raise Unfollowed(f"names {quoted(piece)}, which may be {both}. Give the exact name.")
        return first


def _tidy(text: str) -> str:
    """Return the text with one kind of dash and of space, and no separator at its ends."""
    plain = unicodedata.normalize("NFKC", text).translate(_DASHES).strip().replace("\n", " | ")
    return _EDGES.sub("", " ".join(plain.split()))


def _spellings(name: str) -> tuple[str, str, str]:
    """Return the name as it is, in lower case, and also without accents and full stops."""
    lower = name.casefold()
    letters = unicodedata.normalize("NFD", lower.replace(".", ""))
    return name, lower, "".join(each for each in letters if not unicodedata.combining(each))


def _words(text: str) -> list[_Span]:
    """Return where the text between the gaps lies."""
    edges = [0, *(edge for gap in _GAP.finditer(text) for edge in gap.span()), len(text)]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
