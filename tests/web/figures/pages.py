"""Reads the tables and the figures of a page, as its reader sees them."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

_VOID = {"input", "meta", "link", "br", "img", "hr"}
_ROUNDED_UP = {"at_most_min", "worst_ms", "latency_ms"}
_NUMBER = re.compile(r"[-+]?\d[\d,]*(?:\.(\d+))?(?:e([-+]\d+))?(%?)")


@dataclass
class Element:
    tag: str
    attributes: dict
    children: list = field(default_factory=list)

    def all(self, *tags):
        for child in self.children:
            if isinstance(child, Element):
                if child.tag in tags:
                    yield child
                yield from child.all(*tags)

    @property
    def text(self):
        parts = (
            c if isinstance(c, str) else c.text if c.tag == "a" else f" {c.text} "
            for c in self.children
        )
        return "" if self.tag in ("style", "svg") else " ".join("".join(parts).split())


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.root = Element("", {})
        self._open = [self.root]
        self.feed(html)
        self.text = self.root.text

    def handle_starttag(self, tag, attributes):
        element = Element(tag, dict(attributes))
        self._open[-1].children.append(element)
        if tag not in _VOID:
            self._open.append(element)

    def handle_endtag(self, tag):
        if tag not in _VOID:
            self._open.pop()

    def handle_data(self, data):
        self._open[-1].children.append(data)

    def _region(self, title):
        return next(d for d in self.root.all("div") if d.attributes.get("aria-label") == title)

    def table(self, title, part="tbody"):
        """Its rows, each by the headings of the columns."""
        region = self._region(title)
        headings = [cell.text for cell in next(region.all("thead")).all("th")]
        rows = ([c.text for c in row.all("th", "td")] for row in next(region.all(part)).all("tr"))
        return [dict(zip(headings, row, strict=True)) for row in rows]

    def total(self, title):
        return self.table(title, "tfoot")[0]["Cost"]

    def sideways(self, title):
        """By the heading of each row, its cells."""
        rows = (
            [cell.text for cell in row.all("th", "td")] for row in self._region(title).all("tr")
        )
        return {heading: cells for heading, *cells in rows}

    def facts(self):
        """The large figures and the labelled facts, in order. Of a label, the first counts."""
        found = {}
        for label, value in zip(self.root.all("dt"), self.root.all("dd"), strict=True):
            found.setdefault(label.text, value.text)
        return found


def shows(text, value, field=""):
    """Whether the first number in a text is this value, to the digits that it has.

    The fields that are worst cases are rounded up.
    """
    number = _NUMBER.search(text)
    if number is None or value in (None, ""):
        return number is None and not value
    decimals, exponent, percent = number.groups()
    scale = 0.01 if percent else 1
    step = 10 ** (int(exponent or 0) - len(decimals or "")) * scale
    shown = float(number[0].replace(",", "").rstrip("%")) * scale
    if field in _ROUNDED_UP:
        return -1e-6 <= shown - float(value) < step
    return abs(shown - float(value)) <= step / 2 + 1e-9
