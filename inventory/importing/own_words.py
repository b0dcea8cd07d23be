"""Roles, protection and failure rates as files word them."""

import re
from collections.abc import Collection, Container, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import TypeVar

from inventory.columns import HOUR_UNITS
from inventory.custom import combined, custom_of
from inventory.importing.site_types import role_of_type
from inventory.items import Record
from inventory.model import HOURS_A_YEAR, Demand, Hut, Link, Node, RiskGroup, Role
from inventory.report import Report, quoted
from inventory.tables.cells import BadCell, as_number
from inventory.tables.headers import key

AUTO = "auto"  # as a role: left to the design, whatever the site's type
_ROLES = ("terminal", "splice")
# The headers of a site's type; the first that a node has counts.
_TYPES = (
    *("sitetype", "nodetype", "type", "structuretype", "facilitytype", "locationtype"),
    *("typeofsite", "sitekind", "kind", "sitefunction", "function", "category"),
)
_PROTECTED = ("protected", "yes", "y", "true", "diverse")
_UNPROTECTED = ("no", "n", "false")
_AS_DESIGNED = ("shared", "restoration", "restorable", "mesh", "sharedmesh", "default", AUTO)
_MEMBERS = ("links", "link", "members", "memberlinks", "spans", "cables")  # of a risk group
_MTBF = re.compile("(?:mtbf|mttf|meantimebetweenfailures)(?:in)?(.*)")
_HOURS = HOUR_UNITS | dict.fromkeys(["y", "yr", "yrs", "year", "years"], HOURS_A_YEAR)
_Failing = TypeVar("_Failing", Hut, Link, RiskGroup)
_Item = TypeVar("_Item", Node, Demand)


def implied_role(node: Node) -> Role | None:
    """By the custom field that holds its type."""
    fields = {key(header): text for header, text in node.custom.items()}
    return next((role_of_type(fields[word]) for word in _TYPES if word in fields), None)


def with_role(node: Node, equipped: Container[str], report: Report) -> Node:
    """`equipped` are the nodes that need equipment, and which no type makes a splice."""
    written: str = node.role or ""
    if written in _ROLES or not (written or node.custom):
        return node
    if key(written) == AUTO:
        return replace(node, role=None)
    role = role_of_type(written) if written else implied_role(node)
    if written and not role and get_close_matches(key(written), _ROLES, 1, 0.8):
        return node  # misspelt, as the checks will say
    if role == "splice" and node.name in equipped:
        text = "Sites typed as splices were given no role, as they have traffic or equipment"
        report.warn(text, node.name)
        role = None
    elif role:
        report.warn(f"Sites whose type makes them a {role}", node.name)
    elif written:
        text = "Roles other than terminal and splice leave a site to the design"
        report.warn(text, f"{node.name} is {quoted(written)}")
    return replace(_keeping(node, "role as given", written), role=role)


def with_protection(demands: Collection[Demand], report: Report) -> list[Demand]:
    """A column that has none of our words means something else, such as a class of service."""
    words = {key(demand.protection) for demand in demands if demand.protection}
    ours = ("none", "dedicated")
    is_ours = any(get_close_matches(word, ours, 1, 0.8) for word in words)

    def read(demand: Demand) -> Demand:
        written: str = demand.protection or ""
        if not written or written in ours:
            return demand
        kept = _keeping(demand, "protection as given", written)
        if key(written) in _PROTECTED:
            report.warn("Protected demands were given dedicated protection", demand.name)
            return replace(kept, protection="dedicated")
        if key(written) in _UNPROTECTED:
            return replace(demand, protection="none")
        if is_ours and key(written) not in _AS_DESIGNED:
            return demand  # for the checks to refuse
        text = "Demands whose protection is neither none nor dedicated take that of the design"
        report.warn(text, f"{demand.name} has {quoted(written)}")
        return replace(kept, protection=None)

    return list(map(read, demands))


def with_rate(item: _Failing, report: Report) -> _Failing:
    """From a mean time between failures, if its header or its cell has a unit."""
    if item.failures_per_year is not None or not item.custom:
        return item
    fields = rate_fields(item.custom, item.name, report)
    return replace(item, **fields) if fields else item


def rate_fields(custom: Mapping[str, str], name: str, report: Report) -> Record:
    """Return `failures_per_year` and what is left of `custom`, if that has an MTBF with a unit."""
    for header, text in custom.items():
        if not (found := _MTBF.fullmatch(key(header))):
            continue
        try:
            time, unit = as_number(text, {})
        except BadCell:
            time, unit = 0, ""
        if time > 0 and (hours := _HOURS.get(unit or found[1])):
            own = custom_of(pair for pair in custom.items() if pair[0] != header)
            return {"failures_per_year": HOURS_A_YEAR / (time * hours), "custom": own}
        warning = "No failure rate was read from these; give a plain number and a unit, as 20 years"
        report.warn(warning, f"{name} has {quoted(text)} under {quoted(header)}")
    return {}


def column_meant(kind: str, header: str) -> str | None:
    """Ours, into which an import reads a custom field of this header."""
    if kind == "risk_group" and key(header) in _MEMBERS:
        return "links"
    fails = kind in ("hut", "link", "risk_group")
    return "failures_per_year" if fails and _MTBF.fullmatch(key(header)) else None


def _keeping(item: _Item, header: str, text: str) -> _Item:
    """The file's own word stays, as a custom field."""
    return replace(item, custom=combined([item.custom, {header: text}])) if text else item
