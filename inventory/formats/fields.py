"""The named values of one thing in a file. A wrong type is a fault, and reading goes on."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from inventory.files.source import Source
from inventory.report import Place, Report, quoted
from inventory.tables.cells import NEVER_GROUPED, BadCell, Marks, as_number, as_text, says_nothing
from inventory.tables.table import UNREAD

COMMA_IN_DOUBT: Marks = {".": True}  # 1,200 may be either number
_JSON_OBJECT = re.compile(r'\{\s*["}]')


@dataclass(frozen=True, slots=True)
class Fields:
    values: Mapping[str, object]
    subject: str  # for messages, such as "Span 'A-B'"; JSON has no rows to point at
    place: Place
    report: Report
    informal: frozenset[str] = frozenset()  # names whose values may be free text, and no fault

    def has(self, name: str) -> bool:
        value = self.values.get(name)
        return value is not None and not (isinstance(value, str) and not value.strip())

    def text(self, name: str, required: bool = False) -> str:
        """Empty where it is missing, and after a fault."""
        if not self.has(name):
            if required:
                self.fault(f"{name} is missing", "Fill it in.")
            return ""
        try:
            return as_text(self.values[name])
        except BadCell as bad:
            self.fault(f"{name} {bad.problem}", bad.remedy)
            return ""

    def number(self, name: str, marks: Marks = COMMA_IN_DOUBT) -> float | None:
        """None where it is missing; UNREAD after a fault."""
        is_given = self.has(name) and not says_nothing(self.values[name])
        return self.measure(name, {}, marks)[0] if is_given else None

    def degrees(self, name: str) -> float | None:
        return self.number(name, NEVER_GROUPED)

    def measure(
        self, name: str, units: Mapping[str, float], marks: Marks = COMMA_IN_DOUBT
    ) -> tuple[float, str]:
        """The number, and which of `units` is typed after it, if any."""
        try:
            number, unit = as_number(self.values[name], marks)
            if not unit or unit in units:
                return number, unit
            problem = f"is {quoted(self.values[name])}, which is not a number"
        except BadCell as bad:
            problem = bad.problem
        self.fault(f"{name} {problem}", "Give a plain number, with a decimal point.")
        return UNREAD, ""

    def child(self, name: str) -> "Fields":
        """An object inside this one; empty where it is missing."""
        value = self.values.get(name)
        if self.has(name) and not isinstance(value, dict):
            self.fault(f"{name} is {quoted(value)}, which is not an object")
        values = value if isinstance(value, dict) else {}
        return Fields(values, self.subject, self.place, self.report)

    def items(self, name: str) -> list[object]:
        value = self.values.get(name)
        if value is not None and not isinstance(value, list):
            self.fault(f"{name} is {quoted(value)}, which is not a list")
        return value if isinstance(value, list) else []

    def children(self, name: str, noun: str) -> list["Fields"]:
        """A list of objects, each called by `noun` and its number."""
        return list(self.each(name, noun))

    def each(self, name: str, noun: str) -> Iterator["Fields"]:
        """As `children`, one at a time."""
        for number, value in enumerate(self.items(name), 1):
            if isinstance(value, dict):
                yield Fields(value, f"{noun} {number}", self.place, self.report)
            else:
                self.fault(f"entry {number} of {name} is {quoted(value)}, which is not an object")

    def called(self, name: str) -> "Fields":
        """With a name to find it by, in messages."""
        subject = f"{self.subject} ({quoted(name)})" if name else self.subject
        return Fields(self.values, subject, self.place, self.report, self.informal)

    def fault(self, problem: str, remedy: str = "") -> None:
        self.report.fault(self.place, f"{self.subject}: {problem}.", remedy)


def json_keys(source: Source) -> Mapping[str, object]:
    """The top level of a JSON object, to tell formats apart by; empty for any other file."""
    return source.json if _JSON_OBJECT.match(source.head) else {}


def json_fields(source: Source) -> Fields:
    if not isinstance(source.json, dict):
        raise source.refusal("The JSON is not an object.", "Check the file, and --format.")
    return Fields(source.json, "The file", source.place(), source.report)


def has_tag(source: Source, tag: str) -> bool:
    """Whether this is XML with such an element near its start."""
    return source.head.startswith("<") and bool(re.search(rf"<(\w+:)?{tag}[\s>/]", source.head))


def xml_fields(source: Source, element: Element) -> Fields:
    return Fields(element.attrib, f"<{element.tag}>", source.place(element), source.report)
