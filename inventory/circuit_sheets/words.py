"""A circuit's status and protection, as circuit sheets word them."""

import re
from typing import Literal

from inventory.tables.cells import key
from inventory.tables.values import statuses

Status = Literal["live", "ceased", "planned"]
Protection = Literal["none", "dedicated"]

# A circuit that is only about to cease still runs.
_STATUSES: dict[statuses.Status | None, Status] = {
    "live": "live",
    "leaving": "live",
    "gone": "ceased",
    "off": "ceased",
    "planned": "planned",
}
# Each is a pattern for a cell's `key`.
_PROTECTIONS: dict[Protection, str] = {
    "none": "(10)?(none|un|unprot|unprotected|no[nt]?protected|noprotection|unprotect)(10)?|10|0"
    "|no|n|false|u|np|single|singlepath|linear|simplex|ungeschützt|nein|nonprotégé|non|nej"
    "|oskyddad|(shared)?(mesh|restoration|restorable|restored)|1r|ason|wson|gmpls",
    "dedicated": "(11r?|dedicated|protected|protection|prot|optical|och|oms|odu|otn|line|client"
    "|path|o?sncp?|sncp[ins]|olp|ocp|omsp|ops|opsm|psm|aps|msp|upsr|ycable|redundant|hotstandby)+"
    "|yes|y|true|x|p|dual|dualpath|geschützt|ja|protégé|oui|skyddad",
}
_ROLES = {
    "working": "working|work|w|primary|main|active",
    "protect": "protect|protection|prot|p|backup|secondary|standby",
}


def status_of(text: str) -> Status | None:
    """Return what a cell of the status column says, or None for a word that we do not know."""
    return _STATUSES.get(statuses.status_of(text, "demands"))


def protection_of(text: str) -> Protection | None:
    """Return whether a second path is lit. Restoration finds one only after a failure."""
    word = key(text)[:40]
    return next((p for p, words in _PROTECTIONS.items() if re.fullmatch(words, word)), None)


def path_role_of(text: str) -> str | None:
    """Return "working" or "protect", for a sheet that gives each path a row of its own."""
    word = key(text).removesuffix("path").removesuffix("route")
    return next((role for role, words in _ROLES.items() if re.fullmatch(words, word)), None)
