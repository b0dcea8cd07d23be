"""One input file. Whatever cannot be read raises an InputError that names the file."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from fiberloom_common.errors import InputError
from inventory import limits
from inventory.files import decoding, markup, workbooks
from inventory.files.decoding import is_encoding
from inventory.files.workbooks import Sheet
from inventory.report import Place, Report, refusal

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]+)""")


@dataclass
class Source:
    name: str  # as shown in messages
    data: bytes = field(repr=False)
    report: Report = field(repr=False)
    code_page: str | None = None  # the user's, for a file that is not Unicode
    likely_code_page: str | None = None  # as guessed from all the files together
    # Gives the file of the same name with this other suffix, in the same folder or archive.
    beside: Callable[[str], "Source | None"] = field(default=lambda _: None, repr=False)
    inside: dict[str, bytes] = field(default_factory=dict, repr=False)  # a geodatabase's files

    @classmethod
    def open(cls, path: Path, report: Report, code_page: str | None = None) -> "Source":
        place = Place(path.name)
        try:
            with path.open("rb") as file:
                data = file.read(limits.FILE_BYTES + 1)  # a pipe does not tell its size
        except OSError as error:
            raise refusal(place, f"It cannot be opened: {error.strerror}.") from None
        if len(data) > limits.FILE_BYTES:
            raise refusal(place, f"It is larger than the limit of {limits.FILE_BYTES // 2**20} MB.")

        def beside(suffix: str) -> Source | None:
            for other in (path.with_suffix(each) for each in (suffix, suffix.upper())):
                if other.is_file() and other.stat().st_size:
                    return cls.open(other, report, code_page)
            return None

        return cls(path.name, data, report, code_page, beside=beside).filled()

    def filled(self) -> "Source":
        """Return this file, or refuse it if it is empty."""
        if not self.data.strip():
            raise self.refusal("The file is empty.", "Save or export it again, or leave it out.")
        return self

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    @property
    def is_zip(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    @property
    def is_workbook(self) -> bool:
        if self.is_zip:
            return "xl/workbook.xml" in self.archive.namelist()
        return self.data.startswith(b"\xd0\xcf\x11\xe0")

    @cached_property
    def detected_encoding(self) -> str | None:
        """None for a file that is no text."""
        return decoding.encoding_of(self.data)

    @property
    def is_in_code_page(self) -> bool:
        return bool(self.detected_encoding) and not decoding.is_unicode(self.detected_encoding)

    @cached_property
    def head(self) -> str:
        """The start of the text, to tell formats apart by. It never raises."""
        return self.data[:16_384].decode(self.detected_encoding or "latin-1", "replace").lstrip()

    @cached_property
    def text(self) -> str:
        """With line feeds for line ends."""
        encoding = self.encoding()
        try:
            text = self.data.decode(encoding)
        except UnicodeDecodeError as error:
            raise self.refusal(
                f"The text is {encoding}, but the byte {error.object[error.start]:#x} is not.",
                "Type that value again, and save the file as UTF-8.",
                error.object.count(b"\n", 0, error.start) + 1,
            ) from None
        if "\0" in text:
            raise self._no_text()
        return text.replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def json(self) -> Any:
        too_deep = self.refusal(f"It is nested deeper than the limit of {limits.NESTING} levels.")
        if markup.has_too_many_values(self.text):
            cause = f"It has more than the limit of {limits.JSON_VALUES:,} JSON values."
            raise self.refusal(cause, "Export only the backbone, or simplify its lines.")
        try:
            document = json.loads(self.text, strict=False)
        except json.JSONDecodeError as error:
            raise self.refusal(f"This is not valid JSON: {error.msg}.", "", error.lineno) from None
        except ValueError:
            raise self.refusal("A number in it has far too many digits.") from None
        except RecursionError:
            raise too_deep from None
        if markup.json_depth(document) > limits.NESTING:
            raise too_deep
        return document

    @property
    def xml(self) -> Element:
        """The root. Tags have no namespaces, and no entity is expanded."""
        return self._parsed_xml[0]

    @cached_property
    def sheets(self) -> list[Sheet]:
        if self.is_zip:
            return workbooks.read_xlsx(self.name, self.archive, self.data, self.report)
        return workbooks.read_xls(self.name, self.data, self.report)

    @cached_property
    def archive(self) -> zipfile.ZipFile:
        """Reading a member stops at its stated size, so the sum of those is a true bound."""
        try:
            archive = zipfile.ZipFile(io.BytesIO(self.data))
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise self.refusal("The file is damaged or cut short.", "Save it again.") from None
        members = archive.infolist()
        if len(members) > limits.ARCHIVE_MEMBERS:
            raise self.refusal(f"It holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files.")
        if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
            limit_mb = limits.UNPACKED_BYTES // 2**20
            raise self.refusal(f"Unpacked, it is larger than the limit of {limit_mb} MB.")
        if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
            raise self.refusal("It is packed in an unusual way.", "Save it again.")
        return archive

    def member(self, name: str) -> "Source":
        """A file inside this zip archive."""
        try:
            if self.archive.getinfo(name).file_size > limits.FILE_BYTES:
                limit_mb = limits.FILE_BYTES // 2**20
                raise self.refusal(f"Its part {name} is larger than the limit of {limit_mb} MB.")
            with self.archive.open(name) as member:
                data = member.read(limits.FILE_BYTES)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, KeyError):
            raise self.refusal(f"Its part {name} is missing, damaged or encrypted.") from None

        def beside(suffix: str) -> Source | None:
            other = self._by_lower_case.get(name.lower().rpartition(".")[0] + suffix)
            return self.member(other) if other else None

        return Source(f"{self.name}/{name}", data, self.report, self.code_page, beside=beside)

    def members(self, suffix: str) -> list[str]:
        """The names of such files in this zip archive, without the copies that macOS adds."""
        names = (name for lower, name in self._by_lower_case.items() if lower.endswith(suffix))
        return [name for name in names if not re.search(r"(^|/)(__MACOSX/|\._)", name)]

    @cached_property
    def _by_lower_case(self) -> dict[str, str]:
        return {m.filename.lower(): m.filename for m in self.archive.infolist() if m.file_size}

    def forget_parsed(self) -> None:
        """Free the memory of its text, JSON and XML. They are parsed again if asked for."""
        for name in ("text", "json", "_parsed_xml"):
            vars(self).pop(name, None)

    def place(self, at: Element | int | None = None) -> Place:
        """Of a line number, or of an element of `xml`."""
        return Place(self.name, self._parsed_xml[1].get(at) if isinstance(at, Element) else at)

    def refusal(self, cause: str, remedy: str = "", at: Element | int | None = None) -> InputError:
        return refusal(self.place(at), cause, remedy)

    @cached_property
    def _parsed_xml(self) -> tuple[Element, dict[Element, int]]:
        return markup.parse_xml(self.name, self.text, self.report)

    def encoding(self) -> str:
        """Return the file's encoding. A code page that nobody states comes with a warning."""
        detected = self.detected_encoding
        if detected and decoding.is_unicode(detected):
            return detected
        if stated := self.code_page or self._declared_encoding():
            return stated
        if detected is None:
            raise self._no_text()
        page = self.likely_code_page or detected
        words = decoding.words_to_check(self.data.decode(page, "replace"))
        self.report.warn(
            f"{self.name} does not say its encoding, and was read as {page}. If any of this "
            f"looks wrong, give --encoding: {words}."
        )
        return page

    def _no_text(self) -> InputError:
        return self.refusal("This is not a text file.", "Save it as CSV or .xlsx.")

    def _declared_encoding(self) -> str | None:
        declared = _DECLARED.match(self.data)
        name = declared[1].decode() if declared else ""
        # Editors leave "UTF-8" standing when they save in a code page.
        return name if is_encoding(name) and not name.lower().startswith("utf") else None
