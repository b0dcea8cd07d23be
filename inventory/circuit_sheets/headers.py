"""The columns that a circuit sheet has beyond those of a table of demands, and their headers."""

import re
from functools import lru_cache

from inventory.columns import Column
from inventory.custom import MARK, header_text
from inventory.report import quoted
from inventory.tables.cells import key
from inventory.tables.headers import HeaderMap, Meaning, Meanings, Rank
from inventory.tables.table import Table

PROTECT = "protect_"  # before a column's name, makes it that of the protect path
CHANNELS = ("thz", "nm", "channel")  # a sheet may have all three; the first that is filled counts

_WORKING = "(working|worker|work|wkg|primary|pri|main|active|normal|nominal|current|actual|w)"
_PROTECT = (
    "(protect|protection|protecting|protected|prot|backup|secondary|sec|standby|spare|alternate"
    "|alternative|alt|redundant|reserve|ersatz|schutz|secours|p)"
)
_OPTICAL = "(itut?|dwdm|wdm|optical|och|line|carrier|cent(er|re|ral)|grid|tx|assigned){0,2}"
_NUMBER = "(no|nr|num|number|id)?"
_STOPS = "(sites|nodes|links|spans|hops|sections|segments)"
_CARD = "(card|transponder|muxponder|xponder|trx|txp|transceiver|pluggable|optics?|karte|carte)"
# By column, a pattern for the `key` of its header, once the word for the path is taken off.
_OF_PATH = {
    "route": "(circuit|service|fib(er|re)|optical|physical|site|node|link|span|asbuilt)?"
    f"(route|routing|path|routepath)(taken|used|description|details?|via|{_STOPS})?"
    f"|(routed)?via{_STOPS}?|{_STOPS}(used|traversed|list|sequence|enroute)"
    f"|(transit|intermediate){_STOPS}|weg|strecke|trasse|verlauf|trajet|chemin|itinéraire|ruta"
    "|rota|percorso|rutt|väg",
    "thz": f"{_OPTICAL}(channel|ch)?((frequency|freq|frequenz|fréquence|frecuencia|frekvens)"
    "(in)?([tg]hz)?|f?[tg]hz)",
    "nm": f"{_OPTICAL}(channel)?((wavelength|lambda|λ|wave|wl|wellenlänge|longueurdonde)"
    "(no|nr|number)?(in)?(nm)?|nm)",
    "channel": f"{_OPTICAL}(channel|chan|ch|och|kanal|canal|canale){_NUMBER}(itut?)?|itut?(grid)?",
    "card": f"(aend|a)?(line)?{_CARD}{{1,2}}(type|model|part|name)?(aend|a)?"
    "|(equipment|hardware)(type|model)?|part(name|no|number)?|model",
    "mode": "(line|operating|operational|transmission|optical|card|transponder)?mode"
    "|modulation(format)?",
    "regenerators": "(regen|regenerator|regeneration|regenerated|3r|oeo)s?"
    "(at|sites?|nodes?|locations?|points?)?",
}
# Words that head a route where no better one does. Under them a sheet may also have counts.
_LOOSE_ROUTE = re.compile(f"{_WORKING}?{_STOPS}|working|primary")
_LOOSE_PROTECT_ROUTE = re.compile(f"{_PROTECT}{_STOPS}|protect|backup|secondary|standby")
_KINDS_OF_PROTECTION = ("protectionmode", "protectionmodel", "protmode")  # as 1+1 is one
_OF_CIRCUIT = {
    "status": "(circuit|service|order|operational|oper|admin|lifecycle)?(status|state)"
    "|lifecycle|inservice|active|live|statut|estado|zustand",
    "path_role": "(path|route|leg)(role|type)|role|leg|working(or)?protect(ion)?|wp",
}

COLUMNS = {
    name: Column(name=name, attribute=name, required=False)
    for name in (*_OF_PATH, *(PROTECT + name for name in _OF_PATH), *_OF_CIRCUIT)
}
_PATTERNS = {
    **{name: re.compile(pattern) for name, pattern in _OF_CIRCUIT.items()},
    **{
        prefix + name: re.compile(f"({word}(path|route)?)?({pattern})|({pattern}){word}(path)?")
        for prefix, word in (("", _WORKING), (PROTECT, _PROTECT))
        for name, pattern in _OF_PATH.items()
    },
}


class CircuitHeaders(HeaderMap):
    """The meanings of a circuit sheet's headers, where "Wavelength" is a channel and no count."""

    def meanings(self, table: str, cell: object, label: str | None = None) -> Meanings:
        is_mapped = self.mapped(table, cell if label is None else label) is not None
        if table == "demands" and not is_mapped and (meaning := circuit_meaning(header_text(cell))):
            return (meaning,)
        return super().meanings(table, cell, label)

    def meaning_named(self, table: str, ours: str, theirs: str) -> Meaning | str | None:
        if table == "demands" and (meaning := circuit_meaning(ours)):
            return Meaning(meaning.column, None, False, Rank.MAPPED)
        return super().meaning_named(table, ours, theirs)


def point_to_adopt(table: Table) -> None:
    """Warn if a table that is imported as plain demands gives their routes."""
    for header in table.labels:
        meaning = circuit_meaning(header) if header in table.custom else None
        if meaning and meaning.column.name == "route" and not meaning.fallback:
            table.report.warn(
                f"{table.file} has routes, under {quoted(header)}. An import keeps them only as "
                "text, and a design chooses its own. To load the circuits as they run, adopt the "
                "sheet: `fiberloom adopt NETWORK FILE`."
            )
            return


@lru_cache(maxsize=10_000)
def circuit_meaning(header: str) -> Meaning | None:
    """Return the column of `COLUMNS` that a header names, if it names one."""
    word = key(header)
    if header.lower().startswith(MARK) or word in _KINDS_OF_PROTECTION:
        return None
    # "Route 2" and "Path B" are the protect path, where the first is "Route 1" or "Path A".
    if numbered := re.fullmatch("(route|path)([12ab])(.*)", word):
        word = ("working" if numbered[2] in "1a" else "protect") + (numbered[3] or "route")
    for name, pattern in _PATTERNS.items():
        if pattern.fullmatch(word):
            is_loose = word.startswith(("via", "equipment", "hardware", "part", "model", "modul"))
            return Meaning(COLUMNS[name], None, False, Rank.USUAL if is_loose else Rank.SYNONYM)
    for name, pattern in (("route", _LOOSE_ROUTE), (PROTECT + "route", _LOOSE_PROTECT_ROUTE)):
        if pattern.fullmatch(word):
            return Meaning(COLUMNS[name], None, True, Rank.WEAK)
    bare = re.sub(r"[(\[].*?([)\]]|$)", "", header)
    if bare != header and not re.search(r"(?i)\b(km|mi|miles|ms|db)\b", header):
        return circuit_meaning(bare)
    return None
