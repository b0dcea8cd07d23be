"""Parse traffic as it is sold: 400, 1.2 Tbps, 100G, 4x100G, 10GE, OTU4, 2x100G + 4x10G."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from inventory.columns import RATE_UNITS
from inventory.files.number_formats import Measured
from inventory.report import quoted
from inventory.tables.cells import BadCell, Marks, as_number, as_text, key

WAVELENGTHS = "wavelengths"
# In Gb/s.
RATES = {
    **RATE_UNITS,
    **{
        prefix + unit: gbps
        for prefixes, gbps in (("kilo", 1e-6), ("mega meg", 1e-3), ("giga gig", 1), ("tera", 1e3))
        for prefix in prefixes.split()
        for unit in ("", "s", "bit", "bits", "bitss", "bitspersecond")
    },
    **{p + u: RATE_UNITS[p] for p in "mgt" for u in ("bitss", "bsec", "bitsec", "bitssec")},
    **dict.fromkeys(["kbps", "kbs", "kbit", "kbits"], 1e-6),
    **dict.fromkeys(["bps", "bits"], 1e-9),
    **dict.fromkeys(["ge", "gbe", "gige", "zr", "gfc"], 1.0),
    **dict.fromkeys(["te", "tbe"], 1000.0),
}
# The rates at which Ethernet, OTN and Fibre Channel circuits are sold.
CLIENT_GBPS = (1, 1.25, 2.5, 8, 10, 16, 25, 32, 40, 50, 64, 100, 200, 400, 800, 1600)
_WAVES = re.compile(r"(wavelength|wave|lambda|λ|channel|ch|wl)s?")
_OTN_GBPS = {"1": 2.5, "1e": 10, "2": 10, "2e": 10, "3": 40, "3e": 40, "4": 100}  # by order
_SDH_GBPS = {1: 0.155, 4: 0.622, 16: 2.5, 64: 10, 256: 40}  # of STM-n, which is SONET's OC-3n
# Named signals in Gb/s. SONET and SDH count as the Ethernet rate that they are sold beside.
_SIGNALS = {
    **{f"{otn}{order}": gbps for otn in ("otu", "odu") for order, gbps in _OTN_GBPS.items()},
    **{f"{otn}c{n}": 100 * n for otn in ("otu", "odu") for n in range(1, 17)},
    **{name + joined: gbps for n, gbps in _SDH_GBPS.items()
       for name in (f"stm{n}", f"oc{3 * n}", f"sts{3 * n}") for joined in ("", "c")},
    "odu0": 1.25, "ge": 1, "gbe": 1, "gige": 1, "gigabitethernet": 1, "fastethernet": 0.1,
    "fe": 0.1, "t1": 0.001544, "ds1": 0.001544, "e1": 0.002048, "e3": 0.034, "ds3": 0.045,
}  # fmt: skip
# Words after a rate that leave it as it is.
_REMARKS = re.compile(
    r"\b((wavelength|wave|lambda|channel|circuit|service|port|client|link)s?|ethernet|eth|otn"
    r"|[lw]an([ -]?phy)?|each|epl|dwdm|fc|[sledfz]r\d*)\b|base-?\w+|λ"
)
# A count and a rate, either way round: 4x100G, or 100G (x4).
_TIMES = re.compile(r"(\d{1,7}) ?[x*@] ?(.+)|(.+?) ?\(?[x*] ?(\d{1,7})\)?")


class Amount(NamedTuple):
    """The traffic in one cell."""

    number: float
    unit: str  # one of RATES, or WAVELENGTHS, or empty
    circuits: int = 1  # where the cell gives how many; `number` is their sum
    # In Gb/s, the rates of the circuits that the cell names. A plain amount names none.
    client_rates: frozenset[float] = frozenset()


def as_amount(cell: object, marks: Marks) -> Amount:
    """Return the traffic in a cell. A formatted number is read as the sheet shows it."""
    if isinstance(cell, Measured):
        try:
            return as_amount(cell.text, {".": True})
        except BadCell:
            cell = cell.text if cell.unit == "%" else float(cell)
    if isinstance(cell, str) and cell.isdecimal() and len(cell) < 16:
        return Amount(float(cell), "")
    if isinstance(cell, str):
        return _typed_amount(cell, tuple(marks.items()))
    return _typed_amount(as_text(cell), ((".", True),))


@lru_cache(maxsize=4096)  # a table has the same few rates in every row
def _typed_amount(cell: str, marks: tuple[tuple[str, bool], ...]) -> Amount:
    """Parse one term, or a sum of rates. `marks` is a tuple so that it can be cached."""
    text = unicodedata.normalize("NFKC", as_text(cell)).casefold().replace("×", "x")
    parts = re.split(r"(?<=[^\d\s])(?<!\de) ?(?:\+|&|,|;|\band\b) ?(?=\w)", text[:200])
    terms = [_term(part.strip(), dict(marks)) for part in parts]
    if len(terms) == 1 and terms[0] and len(text) <= 200:
        return terms[0]
    if len(text) <= 200 and all(term and term.unit in RATES for term in terms):
        gbps = sum(term.number * RATES[term.unit] for term in terms if term)
        present = [term for term in terms if term and term.number]
        rates = frozenset(rate for term in present for rate in term.client_rates)
        if not all(term.client_rates for term in present):
            rates = frozenset()
        return Amount(round(gbps, 9), "gbps", sum(term.circuits for term in terms if term), rates)
    raise BadCell(
        f"is {quoted(cell)}, which is not a number or a rate",
        "Write it as 4, 400 Gbps, 4x100G, 10GE or OTU4.",
    )


def gbps_of(text: str) -> float | None:
    """Return the Gb/s of a text that is one rate and no more, such as 100GE, or else None."""
    amount = _single(text[:60].casefold().strip(), {".": True, ",": True})
    return amount.number * RATES[amount.unit] if amount and amount.unit in RATES else None


def _term(text: str, marks: Marks) -> Amount | None:
    """Parse one rate with an optional count, such as 4x100G. Return None if it is not one."""
    times = _TIMES.fullmatch(text)
    if times is None:
        return _single(text, marks)
    count_before, rate_after, rate_before, count_after = times.groups()
    count = int(count_before or count_after)
    each = _single((rate_after or rate_before).strip(), marks)
    if each is None:
        return None
    return _circuit(each.number, each.unit)._replace(number=count * each.number, circuits=count)


def _circuit(number: float, unit: str) -> Amount:
    """Return one circuit of this rate. Without the unit of a rate, it is a plain amount."""
    rates = [round(number * RATES[unit], 9)] if unit in RATES else []
    return Amount(number, unit, 1, frozenset(rates))


def _names_a_circuit(number: float, unit: str) -> bool:
    """Return whether a lone rate is a circuit, as 10GE and 100G are, and not 250G or 100 Gb/s."""
    if unit in ("g", "t", "gig"):
        return number * RATES[unit] in CLIENT_GBPS
    return unit in ("ge", "gbe", "gige", "zr", "gfc", "te", "tbe")


def _single(text: str, marks: Marks) -> Amount | None:
    """Parse one number, rate or named signal. Return None if it is none of those."""
    if twice := re.fullmatch(r"(.+?) ?[(/] ?(\w.*?)\)?", text):  # OTU4 (100G)
        first, second = (gbps_of(part) for part in twice.groups())
        if first and second:
            return _circuit(first, "gbps") if first == second else None
    for plain in (text, _REMARKS.sub("", text).strip(" -()")):
        if key(plain) in _SIGNALS:
            return _circuit(_SIGNALS[key(plain)], "gbps")
        try:
            number, unit = as_number(plain, marks)
        except BadCell as bad:
            if "--decimal" in bad.remedy:
                raise  # it is a number, but its decimal mark is in doubt
            continue
        if unit in RATES or (not unit and plain == text):
            return (_circuit if _names_a_circuit(number, unit) else Amount)(number, unit)
        if _WAVES.fullmatch(unit):
            return Amount(number, WAVELENGTHS)
    return None
