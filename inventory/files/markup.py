"""XML and JSON within the limits."""

from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from inventory import limits
from inventory.report import Place, refusal


def parse_xml(file: str, text: str) -> tuple[Element, dict[Element, int]]:
    """The root, and the line of every element."""
    builder = _Builder(file)
    parser = DefusedXMLParser(target=builder)
    builder.expat = parser.parser
    try:
        parser.feed(text)
        return parser.close(), builder.lines
    except DefusedXmlException:
        raise refusal(
            Place(file), "It declares XML entities, which are never expanded.", "Remove them."
        ) from None
    except ParseError as error:
        cause = f"This is not valid XML: {ErrorString(error.code)}."
        raise refusal(Place(file, error.position[0]), cause) from None


def json_depth(document: object) -> int:
    depth, level = 0, [document]
    while containers := [value for value in level if isinstance(value, dict | list)]:
        depth += 1
        level = [
            child
            for value in containers
            for child in (value.values() if isinstance(value, dict) else value)
        ]
    return depth


class _Builder(TreeBuilder):
    def __init__(self, file: str) -> None:
        super().__init__()
        self.file = file
        self.expat: Any = None
        self.lines: dict[Element, int] = {}
        self.depth = 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self.depth += 1
        place = Place(self.file, self.expat.CurrentLineNumber)
        if self.depth > limits.NESTING:
            raise refusal(place, f"It is nested deeper than the limit of {limits.NESTING} levels.")
        if len(self.lines) >= limits.XML_ELEMENTS:
            raise refusal(place, f"It has more than the limit of {limits.XML_ELEMENTS:,} elements.")
        element = super().start(tag.rpartition("}")[2], attributes)
        self.lines[element] = self.expat.CurrentLineNumber
        return element

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])
