"""What a feature's folders, its layer and its status say of it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import lru_cache

from inventory.formats.attributes import column_of, key, plain_text, site_type
from inventory.formats.fields import Fields
from inventory.importing.site_types import role_of_type
from inventory.importing.sketch import Sketch
from inventory.model import Network, Role
from inventory.report import NOWHERE, Report, Subject, listed, quoted
from inventory.tables.values.statuses import status_of

_HUT = re.compile(r"(hut|ila|ola|amp|amplifier|repeater|regen|regenerator)s?")
_NEUTRAL = re.compile(r"(site|location|point|station|shelter|in|line|inline|existing|phase|and)s?")
_SEVERAL = re.compile(r"[&+,/]|(?<![a-z])(?:and|with)(?![a-z])", re.IGNORECASE)
_STATUS = re.compile(r".*status.*|state|stage|phase|lifecycle|estado|statut|etat|état|situa[cç].*")
_UNBUILT = re.compile(
    r"\b(propos(ed|al|als)|plan(ned|ning)|future|projected|potential|prospective|unbuilt|pending"
    r"|(under|in) (construction|development|design|progress)|construction|to be (built|laid)"
    r"|not (yet )?(built|in service|operational)|geplant|planejad[oa]s?|planificad[oa]s?"
    r"|propuest[oa]s?|pro[jy]e[ct]+ad[oa]s?|en projet|prévue?s?)\b"
)
_GONE = re.compile(r"\b(decommissioned|abandoned|removed|retired|dismantled|cancell?ed)\b")
_IDLE = re.compile(r"\b(inactive|out of service|disused)\b")
_TELLING_LAYERS = 8
_FLAGS = {"proposed", "planned", "isproposed", "isplanned"}
_DESCRIBING = {"name", "type", "category", "layer", "description"}


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """In lower case and without digits, whether written as "underConstruction" or "ILA_2"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    return " ".join(re.findall(r"[^\W\d_]+", parted.casefold()))


def is_hut(fields: Fields, layers: Sequence[str]) -> bool:
    """OFDS lists a node's types, and its nodes stay nodes."""
    kinds = [fields.values.get(name) for name in site_type(fields)]
    return any(isinstance(text, str) and _names_huts(text) for text in [*kinds, *layers])


@lru_cache(maxsize=4096)
def _names_huts(text: str) -> bool:
    telling = [word for word in words(text).split() if not _NEUTRAL.fullmatch(word)]
    return bool(telling) and all(map(_HUT.fullmatch, telling))


def role_in(fields: Fields, layers: Sequence[str]) -> Role | None:
    """By the innermost folder that tells one, unless the site's type says that it is housed."""
    role, layer = _role_in(" ".join(site_type(fields).values()), tuple(layers))
    if role:
        fields.report.warn(f"The sites in {quoted(layer)} were given the role {role}.")
    return role


@lru_cache(maxsize=4096)
def _role_in(said: str, layers: tuple[str, ...]) -> tuple[Role | None, str]:
    for layer in layers[: -_TELLING_LAYERS - 1 : -1]:
        if len({role_of_type(part) for part in _SEVERAL.split(layer[:200])}) > 1:
            break  # "Sites and manholes"
        said = f"{said} {layer}"
        if role := role_of_type(said):
            return role, layer
    return None, ""


def is_left_out(fields: Fields | None, layers: Sequence[str], sketch: Sketch) -> bool:
    """By --leave-out. Without `fields`, it is asked of a whole layer."""
    sketch.layers.update(dict.fromkeys(layers))
    found = [rule for rule in sketch.options.leave_out if _matches(rule, fields, layers)]
    for rule in found:
        sketch.used_rules.add(rule)
        sketch.report.warn(f"Left out as {quoted(rule)}", fields.subject if fields else layers[-1])
    return bool(found)


def _matches(rule: str, fields: Fields | None, layers: Sequence[str]) -> bool:
    name, is_attribute, value = rule.partition("=")
    if _matches_path(rule, tuple(layers)):
        return True
    values = fields.values.items() if fields and is_attribute else ()
    return any(key(n) == key(name) and _is_like(plain_text(v), value) for n, v in values)


@lru_cache(maxsize=4096)
def _matches_path(rule: str, layers: tuple[str, ...]) -> bool:
    ends = range(1, len(layers) + 1)
    paths = (
        "/".join(layers[max(0, end - n) : end])
        for end in ends
        for n in range(1, rule.count("/") + 2)
    )
    return any(_is_like(path, rule) for path in paths)


def _is_like(text: str, pattern: str) -> bool:
    text, pattern = (" ".join(each.casefold().split()) for each in (text, pattern))
    return fnmatchcase(text, pattern.replace("[", "[[]"))


def require_rules_used(sketch: Sketch) -> None:
    """A misspelt rule would leave in what the planner believes is out."""
    for rule in sketch.options.leave_out:
        if rule not in sketch.used_rules:
            known = listed([quoted(layer) for layer in sketch.layers]) or "none"
            cause = f"--leave-out {quoted(rule)} matches nothing."
            remedy = f"Give ATTRIBUTE=VALUE, or a folder or layer. The files have: {known}."
            sketch.report.fault(NOWHERE, cause, remedy)


def as_fiber(line: Fields, layers: Sequence[str], label: str) -> Fields | None:
    """None if it is left out. One that may not be in the ground is named, and gets a status."""
    report = line.report
    of_medium, of_status, of_marks = _telling(tuple(line.values))
    media = [words(plain_text(line.values[name])) for name in of_medium]
    if any(media) and not re.search("fib(re|er)", " ".join(media)):
        report.warn("Spans that are not fiber were left out", label)
        return None
    statuses = {name: text for name in of_status if (text := plain_text(line.values[name]))}
    if any(map(_is_gone, statuses.values())):
        report.warn("Decommissioned spans were left out", label)
        return None
    marks = [(f"{name}={text}", text) for name, text in statuses.items()]
    marks += [(layer, layer) for layer in layers]
    for name in of_marks:
        text = plain_text(line.values[name])
        if key(name) in _FLAGS and key(text) in ("true", "yes", "y", "1"):
            marks.append((f"{name}={text}", "proposed"))
        elif key(name) in _DESCRIBING:
            marks.append((f"{name}={text if len(text) < 40 else text[:40] + '*'}", text))
    rule, said = next((mark for mark in marks if is_unbuilt(mark[1])), ("", ""))
    if rule and not column_of(line, "links", "build_price"):
        report.warn(
            "Lines marked as proposed or not operational were read as fiber in the ground; "
            f"give them a build_price, or --leave-out {rule!r}",
            label,
        )
        if said not in statuses.values():
            name = "status on the map" if statuses else "status"
            return replace(line, values={**line.values, name: said[:100]})
    elif line.values.get("visibility") in ("0", "false"):
        text = "Hidden lines were read as fiber in the ground; --leave-out visibility=0 omits them"
        report.warn(text, label)
    return line


@lru_cache(maxsize=4096)
def _is_gone(status: str) -> bool:
    said = status_of(status, "links")
    return said == "gone" or (said != "leaving" and bool(_GONE.fullmatch(words(status))))


@lru_cache(maxsize=256)  # the features of a layer have the same attributes
def _telling(attributes: tuple[str, ...]) -> tuple[list[str], list[str], list[str]]:
    """Return those that give a line's medium, its status, and other hints that it is unbuilt."""
    return (
        [name for name in attributes if key(name) == "transmissionmedium"],
        [name for name in attributes if _STATUS.fullmatch(key(name))],
        [name for name in attributes if key(name) in _FLAGS | _DESCRIBING],
    )


def warn_of_unbuilt(network: Network, report: Report) -> None:
    """For `check`, as the warnings of an import are seen only once."""
    for link in network.links.values():
        statuses = (text for name, text in link.custom.items() if _STATUS.fullmatch(key(name)))
        if link.build_price is None and any(map(is_unbuilt, statuses)):
            text = (
                "Links that are proposed or not operational count as fiber in the ground; give "
                "them a build_price, or remove them"
            )
            report.warn(text, link.name, Subject("link", (link.name,), "build_price"))


def is_unbuilt(status: str) -> bool:
    return _says_unbuilt(words(status))


@lru_cache(maxsize=4096)  # names that differ only in their numbers have the same words
def _says_unbuilt(text: str) -> bool:
    return any(pattern.search(text) for pattern in (_UNBUILT, _GONE, _IDLE))
