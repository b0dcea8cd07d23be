"""What a status says of a link, a site, a circuit or a piece of equipment."""

import re
from datetime import date
from functools import lru_cache
from typing import Literal

from inventory.tables.cells import key

# "leaving" is in service until some later day. "off" is not in service, and does not say why.
Status = Literal["live", "leaving", "gone", "planned", "off"]

_ENDING = "(ceas|disco|decom|cancel|terminat|retir|remov|abandon)"
# Each is a pattern for a `key`.
_WORDS: dict[Status, str] = {
    "live": "live|active|in(service|use|operation|production)|is|isnr|up|operational|working|lit"
    "|running|provisioned|commissioned|installed|delivered|completed?|production|ok|yes|y|true|1"
    "|aktiv|inbetrieb|actif|enservice|activo|idrift",
    "leaving": f"(pending|tobe|planned|scheduled)(for)?{_ENDING}.*|decommissioning|retiring|ceasing"
    f"|{_ENDING}.*(pending|planned|scheduled|requested|inprogress)",
    "gone": "ceased?|cancell?ed|disconnected|disco|decomm?iss?ioned|decomm?(ed|d)?|retired|removed"
    "|deleted|deactivated|withdrawn|expired|abandoned|dismantled|scrapped|(retired|abandoned)inplace"
    "|(lease|iru|contract)(ended|expired|terminated|cancell?ed)|gekündigt|abgebaut|stillgelegt"
    "|rückgebaut|résiliée?|déposée?|abandonnée?|baja|retirad[oa]|desmantelad[oa]|desativad[oa]"
    "|dismess[oa]|avslutad|uppsagd|avvecklad",
    "planned": "planned|planning|proposed|ordered|onorder|reserved|quoted|forecast|future|draft"
    "|designed|indesign|pending(install|installation|activation)?|inprogress|inbuild|indelivery"
    "|(under|in)construction|tobe(built|installed)|geplant|prévue?|planerad|planificad[oa]",
    "off": "inactive|inaktiv|notinservice|terminated|closed|dead|no|n|false|0",
}
# By table, the words that say more there. Fiber is "terminated" on a panel, and an order "closed".
_OWN_WORDS: dict[str, dict[Status, str]] = {
    "links": {"live": "dark|unlit|spare|available|built|asbuilt|existing|owned|leased"},
    "nodes": {"gone": "closed|vacated|terminated", "live": "built|existing|open|onnet"},
    "huts": {"gone": "closed|vacated|terminated", "live": "built|existing|open"},
    "demands": {"gone": "inactive|inaktiv|terminated|dead", "live": "existing"},
    "equipment": {"gone": "returned|disposed|sold", "live": "spare|standby|deployed|existing"},
}
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_WHEN = re.compile(
    rf"\b(on|in|since|as of)\b(?= *(\d|q\d|fy|{_MONTH}))|\b({_MONTH})[a-z]*(?=[ .,/-]*\d)"
    r"|\b(q|h|fy)?\d+(st|nd|rd|th)?\b"
)
_REMARK = re.compile(r"[(,;:]| [-–/] ")


def status_of(text: str, table: str) -> Status | None:
    """Return what a cell of status says in this table, or None for words that we do not know.

    A date, a code number and a remark may stand with the word, as in "Ceased 3 May 2024 (moved)".
    """
    status = _status_in_words(text[:200], table)
    years = map(int, re.findall(r"\b20\d\d\b", text[:200]) if status == "gone" else ())
    return "leaving" if any(year > date.today().year for year in years) else status


@lru_cache(maxsize=4096)
def _status_in_words(text: str, table: str) -> Status | None:
    undated = _WHEN.sub("", text.casefold())
    first_clause = next(filter(key, _REMARK.split(undated)), "")
    patterns = [*_OWN_WORDS.get(table, {}).items(), *_WORDS.items()]
    for word in map(key, (text, undated, first_clause)):
        for status, pattern in patterns:
            if re.fullmatch(pattern, word):
                return status
    return None
