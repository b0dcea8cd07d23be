"""What can be seen in a query's own text, whichever server is to run it."""

import re
from dataclasses import dataclass

_ESCAPE = re.compile(r"\\\\|\\u([0-9a-fA-F]{4})")
_TOKEN = re.compile(
    r"""(?P<space>\s+|//[^\r\n]*|/\*.*?\*/)
    |(?P<text>'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")
    |(?P<quoted>(?:`[^`]*`)+)
    |(?P<number>0[xo][\da-f_]+|\d[\d_]*(?:\.\d[\d_]*)?(?:e[+-]?\d+)?)
    |(?P<parameter>\$\w+)
    |(?P<word>\w+)
    |(?P<sign>.)""",
    re.DOTALL | re.VERBOSE | re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Token:
    kind: str
    text: str

    @property
    def key(self) -> str:
        """A keyword in capitals, or a sign. Quotes make anything else of it."""
        return self.text.upper() if self.kind in ("word", "sign") else ""

    @property
    def name(self) -> str:
        return self.text.strip("`") if self.kind in ("word", "quoted") else ""


END = Token("sign", ";")


def tokens(cypher: str) -> list[Token]:
    """Without spaces and comments. Neo4j reads `\\u004f` as a letter before all else."""

    def letter(escape: re.Match[str]) -> str:
        return chr(int(escape[1], 16)) if escape[1] else escape[0]

    found = _TOKEN.finditer(_ESCAPE.sub(letter, cypher))
    return [Token(str(match.lastgroup), match[0]) for match in found if match.lastgroup != "space"]


def dotted_name(words: list[Token], at: int) -> tuple[str, int]:
    """The name that starts here, and the place after it."""
    end = at + 1
    while end + 1 < len(words) and words[end].key == "." and words[end + 1].name:
        end += 2
    return ".".join(word.name for word in words[at:end:2]), end
