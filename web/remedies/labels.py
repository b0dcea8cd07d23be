"""The labels that forms give to what files and the command line name as `fiber_pairs`."""

import re
from collections.abc import Iterator, Mapping
from functools import cache

from flask import has_request_context, request

from fiberloom_common.remedies import Remedy
from inventory.catalog_settings import LISTS, SETTINGS
from inventory.columns import columns_of
from inventory.items import ITEM_TYPES
from inventory.parts import Part
from web.remedies.fields import fields_here

_NAME = re.compile(
    r"""(?<!\w)'[^'\n]*'(?!\w)|"[^"\n]*"|“[^”\n]*”"""  # a quotation, which stays as it is
    r"|(?<![\w./=-])`?([a-z]+(?:_[a-z]+)+|^[a-z]+(?= must )|(?<=`)[a-z]+(?=`))`?"
    r"(?![\w/=-]|\.\w)"
)
_NAME_IN_A_CHANGE = re.compile(r"(?:^|(?<=, )|(?<=\())[a-z][a-z_.]*(?= )")
# On these pages, a column's name is what its header in the user's file must be.
_ABOUT_FILES = ("uploads.", "adoption.", "plans.submit")


def with_labels(text: str) -> Iterator[tuple[str, Remedy | None]]:
    """Yield a sentence in parts, with a label for each name, and the field that it leads to."""
    done = 0
    for found in _NAME.finditer(text):
        label, remedy = _label_of(found[1]) if found[1] else (None, None)
        if label or found[0].startswith("`"):
            before = text[done : found.start()]
            yield before + "value for " * before.endswith(" has no "), None
            yield f"“{label or found[1]}”", remedy
            done = found.end()
    yield text[done:], None


def change_in_words(detail: str) -> str:
    """Return the `detail` of a change, such as "Length (km) 100 → 120"."""

    def label(found: re.Match[str]) -> str:
        setting = SETTINGS.get(found[0]) or SETTINGS.get(f"failures.{found[0]}")
        return _column_labels().get(found[0]) or (setting.label() if setting else found[0])

    return _NAME_IN_A_CHANGE.sub(label, detail).replace(" -> ", " → ")


def _label_of(name: str) -> tuple[str | None, Remedy | None]:
    if field := fields_here().get(name):
        return field.label, Remedy("edit", {name: None})
    if has_request_context() and (request.endpoint or "").startswith(_ABOUT_FILES):
        return None, None
    if name in SETTINGS:
        return SETTINGS[name].words.label, Remedy("catalog edit", {name: None})
    if title := next((each.title for each in LISTS.values() if each.plural == name), None):
        return title, Remedy("catalog")
    return _column_labels().get(name), None


@cache
def _column_labels() -> Mapping[str, str]:
    columns = [column for kind in (Part, *ITEM_TYPES.values()) for column in columns_of(kind)]
    return {name: c.label for c in columns if c.label for name in (c.name, c.attribute)}
