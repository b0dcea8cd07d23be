"""Which encoding some bytes are in. chardet says, and we add no rules to it."""

import codecs
import re

from inventory.report import listed

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# What spreadsheets and GIS programs write. Among all that chardet knows, a lone € or ° is lost.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874", "cp850"),
    *("mac-roman", "koi8-r", "cp932", "cp949", "gb18030", "big5"),
)
_FOREIGN_WORD = re.compile(r"[^\W\d_]{0,20}[^\x00-\x7f][^\W\d_]{0,20}")
_FOREIGN_LINE = re.compile(r"^[\x00-\x09\x0b-\x7f]*+.+", re.MULTILINE)
_SAMPLE_CHARACTERS = 20_000


def is_encoding(name: str) -> bool:
    try:
        return codecs.lookup(name).name != "punycode" and bool(b"abcd".decode(name, "replace"))
    except (LookupError, ValueError):
        return False


def encoding_of(data: bytes) -> str | None:
    """Return the likeliest encoding, or None if the bytes are no text."""
    import chardet

    known = (*_UNICODE, *_CODE_PAGES)
    found = chardet.detect(
        data, max_bytes=len(data) + 1, include_encodings=known, compat_names=False
    )
    return found["encoding"]


def is_unicode(encoding: str | None) -> bool:
    """Return whether text that is found to be in this encoding leaves no doubt."""
    return encoding in _UNICODE


def words_to_check(text: str) -> str:
    """Return a few words that a wrong code page would spoil, each with a letter of its own."""
    sample = "\n".join(_FOREIGN_LINE.findall(text))[:_SAMPLE_CHARACTERS]
    words, seen = [], set[str]()
    for word in _FOREIGN_WORD.findall(sample):
        if letters := {letter for letter in word if not letter.isascii()} - seen:
            words.append(repr(word))
            seen |= letters
    return listed(words[:5])
