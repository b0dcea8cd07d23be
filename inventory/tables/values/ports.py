"""Parse what a price list says of a card: its client ports, and its modes."""

import re
import unicodedata

from inventory import limits
from inventory.parts import ClientPorts
from inventory.report import quoted
from inventory.tables.cells import BadCell, as_text, key
from inventory.tables.values.rates import as_amount

_ANY = ("all", "any", "anything", "allmodes")
_ALTERNATIVES = re.compile(r"[|;\n]|(?<!\d),|,(?!\d)|\bor\b|/(?= ?\d+ ?[x*])")
_PACKAGING = re.compile(r"\(?\b([qo]?sfp|cfp|xfp)[\w+-]*\)?|\bup to\b")


def as_ports(cell: object) -> tuple[ClientPorts, ...]:
    """Return the ports in a cell such as "8x100G|2x400G" or "4 x 100GE, 1 x 400GE".

    Ports of one rate add up where + joins them. Otherwise they are the same ports under two names,
    as in "4x100GE or 4xOTU4".
    """
    text = unicodedata.normalize("NFKC", as_text(cell)).casefold().replace("×", "x")
    if key(text) in _ANY:
        return ()
    remedy = "Write how many ports of each rate, as 8x100G|2x400G."
    bad = BadCell(f"is {quoted(cell)}, which is not a list of client ports", remedy)
    counts: dict[float, int] = {}
    for alternative in filter(str.strip, _ALTERNATIVES.split(_PACKAGING.sub("", text))):
        together: dict[float, int] = {}
        for term in re.split(r"[+&]|\band\b", alternative):
            ports = _ports_of_one_rate(term.strip())
            if ports is None:
                raise bad
            together[ports.gbps] = together.get(ports.gbps, 0) + ports.count
        counts |= {gbps: max(count, counts.get(gbps, 0)) for gbps, count in together.items()}
    if not counts:
        raise bad
    return tuple(ClientPorts(count, float(gbps)) for gbps, count in counts.items())


def _ports_of_one_rate(text: str) -> ClientPorts | None:
    try:
        amount = as_amount(text, {".": True, ",": True})
    except BadCell:
        return None
    if len(amount.client_rates) != 1 or not 1 <= amount.circuits <= limits.PORTS:
        return None
    (gbps,) = amount.client_rates
    return ClientPorts(amount.circuits, gbps) if 0 < gbps <= limits.GBPS else None


def as_modes(cell: object) -> tuple[str, ...]:
    """Return the names between a cell's bars. Commas are settled once the catalog is known."""
    text = as_text(cell)
    names = () if key(text) in _ANY else map(str.strip, re.split(r"[|\n]", text))
    return tuple(dict.fromkeys(filter(None, names)))
