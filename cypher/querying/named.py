"""The named queries: one file each in cypher/queries/, headed by comments.

// What the query answers.
// $design: what this parameter means
// $limit = 10: one that has a default
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from cypher.transaction import Transaction
from fiberloom_common.errors import InputError, NotFound, did_you_mean

_PARAMETER = re.compile(r"// \$(\w+)(?: = ([^:]*))?: (.+)")
_WHOLE_NUMBERS = ("limit", "slot", "pair")
_TRANSPARENT_ONLY = "the id of a transparent design"  # as such a query describes its $design
_SPECTRUM = """
    MATCH (d:Fiberloom:Design {id: $design})
    OPTIONAL MATCH (d)-[:OF]->()-[:PRICED_BY|RETIRED]->(c:Catalog)
    WHERE c.since <= d.revision < coalesce(c.until, d.revision + 1)
    RETURN d.option_architecture = 'transparent' AS transparent, c.slots_per_pair AS slots"""

# The names that each parameter can take, given the design or the network.
_IN_SCOPE = """
    OPTIONAL MATCH (design:Fiberloom:Design {id: $design})
    MATCH (:Fiberloom:Network {name: coalesce(design.network, $network)})
        -[:CONTAINS|RETIRED]->(n)"""
_SERVED = "MATCH (:Fiberloom:Design {id: $design})-[:SERVES]->(n) RETURN n.name AS name"
_KNOWN_NAMES = {
    "design": "MATCH (n:Fiberloom:Design) RETURN n.id AS name",
    "plan": "MATCH (n:Fiberloom:Plan) RETURN n.id AS name",
    "network": "MATCH (n:Fiberloom:Network) RETURN n.name AS name",
    "link": f"{_IN_SCOPE} WHERE n:Link RETURN n.name AS name",
    "hut": f"{_IN_SCOPE} WHERE n:Hut RETURN n.name AS name",
    "site": f"{_IN_SCOPE} WHERE n:Hut OR n:Node RETURN n.name AS name",
    "demand": f"{_IN_SCOPE} WHERE n:Demand RETURN n.name AS name UNION {_SERVED}",
}


@dataclass(frozen=True, slots=True)
class QueryParameter:
    """A parameter of a named query."""

    name: str
    description: str
    default: str | None
    """None for a parameter that must be given."""


@dataclass(frozen=True, slots=True)
class NamedQuery:
    """A query that comes with Fiberloom, and is run by its name."""

    name: str
    description: str
    parameters: tuple[QueryParameter, ...]
    cypher: str


@cache
def named_queries() -> tuple[NamedQuery, ...]:
    """Return the queries that `query` knows by name. Each takes its parameters as text."""
    folder = Path(__file__).parents[1] / "queries"
    return tuple(_read(path) for path in sorted(folder.glob("*.cypher")))


def find_named(text: str) -> NamedQuery | None:
    """Return the query of this name, or None if the text is Cypher, which is never one word."""
    if not re.fullmatch(r"[\w-]+", text):
        return None
    by_name = {named.name: named for named in named_queries()}
    if named := by_name.get(text.replace("_", "-")):
        return named
    hint = did_you_mean(text, by_name) or "`fiberloom queries` lists those that there are."
    raise NotFound(f"There is no query named {text!r}. {hint}")


def with_defaults(named: NamedQuery, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values of all the query's parameters. Refuse a missing or unknown one."""
    defaults = {parameter.name: parameter.default for parameter in named.parameters}
    if unknown := given.keys() - defaults.keys():
        name = min(unknown)
        hint = did_you_mean(name, defaults) or f"It takes: {', '.join(defaults) or 'none'}."
        raise InputError(f"The query {named.name} has no parameter {name!r}. {hint}")
    values = defaults | {name: str(given[name]) for name in given if given[name] not in (None, "")}
    if missing := [p for p in named.parameters if values[p.name] is None]:
        needs = " and ".join(f"--param {p.name}=... ({p.description})" for p in missing)
        raise InputError(f"The query {named.name} needs {needs}.")
    for name in _WHOLE_NUMBERS:
        is_given = values.get(name) != defaults.get(name)
        if is_given and not re.fullmatch(r"[0-9]{1,9}", values[name] or ""):
            raise InputError(f"The {name} must be a whole number, not {values[name]!r}.")
    return values


def _require_known(tx: Transaction, values: Mapping[str, Any]) -> None:
    """Raise NotFound for a parameter that names no design, plan, network or item.

    A misspelt name would otherwise look like an honest answer of no rows.
    """
    scope = {"design": values.get("design"), "network": values.get("network")}
    for kind, cypher in _KNOWN_NAMES.items():
        if kind in values:
            known = [row["name"] for row in tx.rows(cypher, **scope)]
            if values[kind] not in known:
                hint = did_you_mean(values[kind], known)
                raise NotFound(f"There is no {kind} {values[kind]!r}. {hint}".strip())


def why_no_rows(tx: Transaction, named: NamedQuery, values: Mapping[str, Any]) -> str:
    """Return why a named query found no rows, or "" where that is the plain answer.

    A name or a slot that does not exist is an error.
    """
    _require_known(tx, values)
    if all(parameter.description != _TRANSPARENT_ONLY for parameter in named.parameters):
        return ""
    [design] = tx.rows(_SPECTRUM, design=values["design"])
    if not design["transparent"]:
        return f"{named.name} is for transparent designs, and {values['design']} is opaque."
    slots = design["slots"]
    if slots and int(values.get("slot", 0)) >= slots:
        raise InputError(f"There is no slot {values['slot']}: they run from 0 to {slots - 1}.")
    return ""


def _read(path: Path) -> NamedQuery:
    """Parse a query's file: its header of comments, a blank line, and its Cypher."""
    header, _, cypher = path.read_text(encoding="utf-8").partition("\n\n")
    description, *lines = header.splitlines()
    parameters = []
    for line in lines:
        if match := _PARAMETER.fullmatch(line):
            name, default, meaning = match.groups()
            parameters.append(QueryParameter(name, meaning, default))
    return NamedQuery(path.stem, description.removeprefix("// "), tuple(parameters), cypher.strip())
