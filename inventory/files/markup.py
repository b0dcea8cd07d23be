"""XML and JSON within the limits."""

import re
from html.entities import html5
from itertools import chain, islice
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from inventory import limits
from inventory.report import Place, Report, refusal

_JSON_TOKEN = re.compile(r'(?:"(?:[^"\\]++|\\.?)*+"?|[^",\[{]++)*+[,\[{]?', re.DOTALL)
_ENDLESS_TAG = re.compile(r"<(?!!\[CDATA)[^<>]{5000000}")
_CONTAINERS = {dict, list}
_MOST_REPAIRS = 200_000
_LOOSE = re.compile(
    r"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)"  # where anything goes
    r"|&(?!(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});)(?:(\w{1,30});)?"
    r"|<(?![^\W\d]|[/!?])"
    r"|<description>(?!\s*+<!\[CDATA)((?:[^<]++|<(?!/?(?:description|Placemark)\b))*+)"
    r"</description>",
    re.DOTALL,
)
_ROOT = re.compile(r"(?:\s++|<!--.*?-->|<[?!][^<>]*+>)*+<[^\s<>/]++([^<>]*+)", re.DOTALL)
_PREFIX = re.compile(r"(?:</?|\s)([A-Za-z][\w.-]{0,30}):(?=[A-Za-z][\w.-]{0,60}[\s/>=])")
_CONTROLS = dict.fromkeys([*range(9), 11, 12, *range(14, 32)], " ")


def parse_xml(file: str, text: str, report: Report) -> tuple[Element, dict[Element, int]]:
    """The root, and the line of every element."""
    if text.count("=") > limits.XML_ATTRIBUTES:
        cause = f"It has more than the limit of {limits.XML_ATTRIBUTES:,} attributes."
        raise refusal(Place(file), cause)
    if _ENDLESS_TAG.search(text):  # which the parser would start again with every megabyte
        raise refusal(Place(file), "It has a tag of over 5 million characters.", "Export it again.")
    try:
        return _parsed(file, text)
    except ParseError as error:
        slip = f"{ErrorString(error.code)} in line {error.position[0]}"
    try:
        parsed = _parsed(file, _repaired(text))
    except ParseError as error:
        cause = f"This is not valid XML: {ErrorString(error.code)}."
        remedy = "Correct that line, or export the file again."
        raise refusal(Place(file, error.position[0]), cause, remedy) from None
    report.warn(f"{file} is not strictly XML ({slip}), and was read all the same.")
    return parsed


def _parsed(file: str, text: str) -> tuple[Element, dict[Element, int]]:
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


def _repaired(text: str) -> str:
    """Without the slips that can mean only one thing. Every line keeps its number."""
    text = re.sub(r"<\?xml\s[^<>\n]*+>", "", text.translate(_CONTROLS), count=1)
    text = _LOOSE.sub(_escaped, text, _MOST_REPAIRS)
    root = _ROOT.match(text)
    if root is None:
        return text
    used = {found[1] for found in islice(_PREFIX.finditer(text), limits.XML_ELEMENTS)}
    unbound = sorted(used - {"xml", "xmlns", *re.findall(r"xmlns:([\w.-]+)", root[1])})[:10_000]
    declarations = "".join(f' xmlns:{prefix}="{prefix}"' for prefix in unbound)
    return text[: root.start(1)] + declarations + text[root.start(1) :]


def _escaped(found: re.Match[str]) -> str:
    if found[0].startswith("<description>"):  # HTML, whose tags need not close
        markup = found[2].replace("<", "&lt;").replace(">", "&gt;")
        return f"<description>{_LOOSE.sub(_escaped, markup, _MOST_REPAIRS)}</description>"
    if found[0].startswith("&"):
        known = html5.get(f"{found[1]};") if found[1] else None
        return "".join(f"&#{ord(char)};" for char in known) if known else "&amp;" + found[0][1:]
    return "&lt;" if found[0] == "<" else found[0]


def has_too_many_values(json_text: str) -> bool:
    """Before parsing, which takes some 100 bytes for each. A comma or a bracket precedes each."""
    if sum(map(json_text.count, ",[{")) <= limits.JSON_VALUES:
        return False
    tokens = _JSON_TOKEN.finditer(json_text)  # the last two are the tail, and the empty end
    return any(islice(tokens, limits.JSON_VALUES + 2, None))


def json_depth(document: object) -> int:
    depth, level = 0, [document]
    while containers := [value for value in level if type(value) in _CONTAINERS]:
        depth += 1
        inner: Any = (value.values() if isinstance(value, dict) else value for value in containers)
        level = list(chain.from_iterable(inner))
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
