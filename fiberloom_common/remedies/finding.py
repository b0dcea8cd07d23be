"""Find the phrases of `phrases.py` in a message, and put their remedies in their place."""

import re
import shlex
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from fiberloom_common.remedies.model import FLAGS, Remedy, Value
from fiberloom_common.remedies.phrases import PHRASES


class Mention(NamedTuple):
    """A remedy at its place in a sentence."""

    remedy: Remedy
    words: tuple[str, ...]  # text, and between each two a form: do, state, name or value
    advised: bool = True  # or only named, as the option that is at fault is
    capital: bool = False  # it starts a sentence


Piece = str | Mention

_FLAG = rf"(?:{'|'.join(FLAGS)})(?![\w-])"
_SETTING = "|".join(
    rf"{flag}(?![\w-])" if one.value is None else rf"{flag} (?:{one.value})(?![\w-])"
    for flag, one in FLAGS.items()
)
_PATTERNS = {
    "flag": _FLAG,
    "flags": rf"{_FLAG}(?: and {_FLAG})*",
    "settings": rf"(?:{_SETTING})(?: (?:{_SETTING}))*",
    "word": r"[\w-]+",
    "number": r"\d+(?:\.\d+)?",
    "rest": r"[^\n]{1,300}",
}
_ANY_TEXT = r"[^\n]{1,300}?"
_SENTENCE_START = r"(?:^|(?<=[.?:;] )|(?<=^ )|(?<=^  ))"
_PLACEHOLDER = re.compile(r"\{(\w+)(?::([^}]*))?\}")
_MENTION = re.compile(r"\[([^\]]*)\]\(([^)]*)\)")
# Every phrase has one of these. Most messages have none, and need no closer look.
SIGN = re.compile(r"--[a-z]|`|\{(?:flag|settings)|with (?:exit )?status| flag |FIBERLOOM_")
_FROM_A_FILE = re.compile(r"(?<!\w)'[^'\n]*'(?!\w)")  # as messages quote a user's text


@lru_cache(maxsize=2048)
def reworded(message: str) -> tuple[Piece, ...]:
    """Return a message for a reader who has no command line, as text and remedies.

    Only whole phrases count. So a link that is named --survive stays as it is.
    """
    if not SIGN.search(message):
        return (message,)
    quotations = [found.span() for found in _FROM_A_FILE.finditer(message)]
    matches = [
        (found, shown)
        for sign, pattern, shown in _compiled()
        if sign in message
        for found in pattern.finditer(message)
        if not any(start < found.start() < end for start, end in quotations)
    ]
    pieces: list[Piece] = []
    done = 0
    for found, shown in sorted(matches, key=lambda one: (one[0].start(), -one[0].end())):
        if found.start() >= done:
            pieces.append(message[done : found.start()])
            pieces += _in_place_of(found, shown)
            done = found.end()
    return tuple(piece for piece in (*pieces, message[done:]) if piece != "")


@cache
def _compiled() -> list[tuple[str, re.Pattern[str], str]]:
    """Each phrase, after its longest plain text, which is quicker to look for."""
    return [
        (max(_PLACEHOLDER.split(said.lstrip("^"))[::3], key=len)[1:], _pattern(said), shown)
        for said, shown in reversed(PHRASES.items())  # of two that fit alike, the later wins
    ]


def _pattern(said: str) -> re.Pattern[str]:
    first, *parts = _PLACEHOLDER.split(said.lstrip("^"))
    pattern = _SENTENCE_START if said.startswith("^") else ""
    if first[:1].isalpha():
        pattern += rf"\b(?i:{first[0]}){re.escape(first[1:])}"
    else:
        pattern += re.escape(first)
    for name, choices, text in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        usual = _PATTERNS.get(name.rstrip("0123456789"), _ANY_TEXT)
        inner = rf"\b(?i:{choices})\b" if choices else usual
        pattern += f"(?P<{name}>{inner}){re.escape(text)}"
    return re.compile(pattern + r"(?!(?<=\w)[\w-])", re.MULTILINE)


def _in_place_of(found: re.Match[str], shown: str) -> list[Piece]:
    """Take `shown` apart before it is filled, so that a user's text is never read as part of it."""
    given = found.groupdict()
    text, *parts = _MENTION.split(shown)
    pieces: list[Piece] = [text.format_map(given)] if text else []
    for words, command, text in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        filled = tuple(part.format_map(given) for part in re.split(r"<(\w+)>", words))
        remedy = _remedy(command.removeprefix("?"), given)
        pieces += [Mention(remedy, filled, not command.startswith("?")), text.format_map(given)]
    before = found.string[: found.start()]
    if pieces and (found[0][0].isupper() or re.search(r"(^|[.?] |\n) *\Z", before)):
        first = pieces[0]
        if isinstance(first, Mention):
            pieces[0] = first._replace(capital=True)
        else:
            pieces[0] = first[:1].upper() + first[1:]
    return pieces


def _remedy(command: str, given: Mapping[str, str]) -> Remedy:
    action: list[str] = []
    arguments: list[str] = []
    options: dict[str, Value] = {}
    for token in command.split():
        name = token.strip("{}").rstrip("0123456789")
        if token.startswith("--") or name in ("flag", "flags", "settings"):
            for flag, value in _settings(token, given):
                action = action or [FLAGS[flag].action]
                options[FLAGS[flag].option] = value
        elif name == "command":
            words = _shell_words(token.format_map(given))
            if words[-2:-1] == ["--at"]:
                *words, _, options["at"] = words
            arguments += words
        elif token.startswith("{"):
            arguments.append(token.format_map(given))
        else:
            action.append(token)
    return Remedy(" ".join(action), options, tuple(arguments))


def _settings(token: str, given: Mapping[str, str]) -> Iterator[tuple[str, Value]]:
    if token.startswith("--no-"):
        yield token.replace("--no-", "--"), False
    elif token.startswith("--"):
        flag, has_value, value = token.partition("=")
        yield flag, value.format_map(given) if has_value else _when_bare(flag)
    else:
        for setting in re.findall(f"{_SETTING}|{_FLAG}", token.format_map(given)):
            flag, _, value = setting.partition(" ")
            yield flag, value.removeprefix('"').removesuffix('"') or _when_bare(flag)


def _when_bare(flag: str) -> Value:
    return True if FLAGS[flag].value is None else None


def _shell_words(text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError:
        return [text]
