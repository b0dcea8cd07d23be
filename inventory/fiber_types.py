"""The types of fiber, and the ways in which people spell them."""

import re
from functools import lru_cache

DEFAULT_FIBER = "G.652"
DISPERSION_SHIFTED = "G.653"  # it has next to no dispersion in the C band

GNPY_NAMES = {"G.652": "SSMF", "G.655": "NZDF", "G.654": "LOF"}
_TRADE_NAMES = {
    "G.652": r"S?SMF(28\w*)?|NDSF|STANDARD|ALLWAVE",
    "G.653": r"DSF",
    "G.654": r"LOF|PSCF|TXF|TERAWAVE|VASCADE",
    "G.655": r"NZDS?F|E?LEAF|TRUEWAVE\w*|TWRS|TERALIGHT",
}


def spelling_key(name: str) -> str:
    """Return what two spellings of one name have in common: "g 652.d" is "G652D"."""
    return re.sub(r"[\W_]", "", name).upper()


@lru_cache(maxsize=1024)
def standard_of(text: str) -> str | None:
    """Return the ITU-T standard that a text names, such as "G.652" for "G652D" or "SSMF".

    It is None if the text names none, or several. Any mix with G.653 is G.653, since one stretch
    of that is enough to spoil a link.
    """
    found = {f"G.{number}" for number in re.findall(r"(?<!\d)65\d(?!\d)", text)}
    if not found:
        words = re.findall(r"[^\W_]+", re.sub(r"\bNZ\W*DSF", "NZDSF", text.upper()))
        found = {
            standard
            for standard, pattern in _TRADE_NAMES.items()
            if any(re.fullmatch(pattern, word) for word in words)
        }
    if DISPERSION_SHIFTED in found:
        return DISPERSION_SHIFTED
    return found.pop() if len(found) == 1 else None


def usual_name(name: str) -> str:
    """Return "G.655" for "g655" and for GNPy's "NZDF". A narrower name, as "LEAF" is, stays."""
    key = spelling_key(name)
    standard = standard_of(name)
    if standard and key in (spelling_key(standard), GNPY_NAMES.get(standard)):
        return standard
    return name
