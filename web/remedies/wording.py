"""A message in the dashboard's words, with its remedies as links."""

import html
import json
import re
from collections.abc import Iterator

from flask import has_request_context
from jinja2 import pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape

from fiberloom_common.remedies import Mention, Remedy, reworded
from fiberloom_common.remedies.model import Value
from web.forms.column_choices import MENUS_TITLE, label_of_meaning
from web.forms.form import Field
from web.remedies.fields import field_of, fields_here, has_column_menus
from web.remedies.labels import with_labels
from web.remedies.places import remedy_url

# The columns of tables that hold Fiberloom's own sentences. The others may hold a user's text.
MESSAGE_KEYS = ("message", "reason", "remedy", "text", "next_step", "cure")
_LINK_OR_TAG = re.compile(r"(<a\b.*?</a>|<[^>]*>)", re.DOTALL)


@pass_context
def worded(context: Context, message: object) -> Markup:
    """Return a message as HTML. What is HTML already keeps its tags and links.

    This is the filter for every sentence that may hold advice, and not for a user's own text.
    """
    with_links = has_request_context() and not context.get("standalone")
    if not isinstance(message, Markup):
        return _as_html(str(message), with_links)
    parts = _LINK_OR_TAG.split(message)
    parts[::2] = (_as_html(html.unescape(text), with_links) for text in parts[::2])
    return Markup("".join(parts))


def in_plain_words(message: str) -> str:
    """Return a message as a page words it, for where there can be no link, as in a tooltip."""
    return "".join(text for text, _ in _phrases(message))


def remedy_link(remedy: Remedy, words: str) -> Markup:
    """Return a link to a remedy's field on this page, or to its form. Without either, the words."""
    if _is_on_this_page(remedy):
        link = Markup('<a class="remedy" href="#field-{}" data-remedy="{}">{}</a>')
        return link.format(next(iter(remedy.options)), json.dumps(dict(remedy.options)), words)
    url = remedy_url(remedy)
    return Markup('<a class="remedy" href="{}">{}</a>').format(url, words) if url else escape(words)


def _as_html(message: str, with_links: bool) -> Markup:
    return Markup().join(
        remedy_link(remedy, text) if remedy and with_links else text
        for text, remedy in _phrases(message)
    )


def _phrases(message: str) -> Iterator[tuple[str, Remedy | None]]:
    for piece in reworded(message):
        if isinstance(piece, str):
            yield from with_labels(piece)
        else:
            leads_somewhere = piece.advised or _is_on_this_page(piece.remedy)
            yield _words(piece), _to_follow(piece) if leads_somewhere else None


def _to_follow(mention: Mention) -> Remedy:
    """An option that is only named leads to its field, and sets nothing."""
    remedy = mention.remedy
    return remedy if mention.advised else Remedy(remedy.action, dict.fromkeys(remedy.options))


def _is_on_this_page(remedy: Remedy) -> bool:
    settings = remedy.options.items()
    return bool(settings) and not remedy.arguments and all(_can_be_set(*one) for one in settings)


def _can_be_set(name: str, value: Value) -> bool:
    field = fields_here().get(name)
    if field is None:
        return name == "columns" and has_column_menus()
    return field.control != "select" or value in (None, *field.choices)


def _words(mention: Mention) -> str:
    remedy = mention.remedy
    here = fields_here() if _is_on_this_page(remedy) else {}
    settings = [
        (here.get(name) or field_of(remedy.action, name), value)
        for name, value in remedy.options.items()
    ]
    words = list(mention.words)
    words[1::2] = (
        " and ".join(_FORMS[form](field, value) for field, value in settings)
        for form in words[1::2]
    )
    text = "".join(words)
    return text[:1].upper() + text[1:] if mention.capital else text


def _name(field: Field, value: Value = None) -> str:
    is_menus = field.name == "columns" and has_column_menus()
    return f"“{MENUS_TITLE if is_menus else field.label}”"


def _value(field: Field, value: Value) -> str:
    if field.name == "survive":
        value = ",".join(sorted({"links", *str(value).split(",")}))
    if value in field.choices:
        return f"“{field.choices[str(value)]}”"
    return str(value) if re.fullmatch(r"[\d.]+", str(value)) else f"“{value}”"


def _state(field: Field, value: Value) -> str:
    if isinstance(value, bool):
        return f"{_name(field)} {'ticked' if value else 'unticked'}"
    return f"{_name(field)} set to {_value(field, value)}"


def _do(field: Field, value: Value) -> str:
    if isinstance(value, bool):
        return f"{'tick' if value else 'untick'} {_name(field)}"
    if field.name == "columns":
        return _read_column_as(*str(value).rpartition("=")[::2])
    if field.control == "textarea":
        return f"add the line {_value(field, value)} to {_name(field)}"
    return f"set {_name(field)} to {_value(field, value)}"


def _read_column_as(header: str, meaning: str) -> str:
    is_known = header != "THEIRS"
    if not has_column_menus():
        line = f"the line “{header}=" if is_known else "a line such as “Your header="
        return f"add {line}{meaning}” to “Columns”"
    column = f"the column “{header}”" if is_known else "one of your columns"
    return f"have {column} read as “{label_of_meaning(meaning)}”"


_FORMS = {"name": _name, "value": _value, "state": _state, "do": _do}
