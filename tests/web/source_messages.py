"""Every text in the source that names a flag or a command, with samples in its gaps."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = ("availability", "cypher", "design", "fiberloom", "fiberloom_common", "inventory", "web")
COMMAND_LINE = re.compile(r"(?<![\w-])--[a-z]|\bfiberloom [a-z]|`serve`|pip install|exit status")

# By the end of the text before a gap, or else by its expression.
_AFTER = {
    "--survive ": "links,srlgs",
    "--method ": "relaxed",
    "--max-stretch ": "1.5",
    "--vacate ": "L1",
    "--": "seed",
}
_BY_EXPRESSION = {
    r"^detection\.flag\(|^(swap|millions|by_metre)$": '--column "Rate=gbps"',
    r"^flag\('keep_values'\)": "--keep-values",
    r"^flag\(": "--gap",
    r"^(survive_flag|SURVIVE_SHARED|' '\.join\(flags\))$": "--survive links,srlgs",
    r"^' and '\.join\((flags|differing)\)$": "--protection and --survive",
    r"^ALL_YEARS$": "all",
}
# Names that hold a flag in one file only.
_IN_FILE = {
    ("shortfalls.py", "flag"): "--survive links,srlgs",
    ("leaving_out.py", "keep"): '--column "Status=links.custom"',
    ("options.py", "rule"): "must be above 0",
    ("options.py", "option.check[1]"): "must be above 0",
    ("risks.py", "exception"): "",
    ("demands.py", "flag"): '--column "Count=custom"',
    ("checks.py", "command"): "fiberloom split na L1 --at H1",
    ("wording.py", "estimate_command"): (
        "`fiberloom availability na-1 --method estimate --contention priority`"
    ),
    ("wording.py", "exact_command"): "`fiberloom availability na-1 --method exact`",
}


def messages(paths=None):
    """Yield each file's path and line, and a text."""
    for path in paths or (path for top in PACKAGES for path in sorted((ROOT / top).rglob("*.py"))):
        source = path.read_text(encoding="utf-8")
        if re.search(r"--|fiberloom [a-z]|flag|SURVIVE|pip |exit status", source):
            for node in _texts(ast.parse(source)):
                text = _filled(node, path.name)
                if COMMAND_LINE.search(text):
                    yield path, node.lineno, text


def _texts(node):
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    if is_text or isinstance(node, ast.JoinedStr):
        yield node
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):  # a docstring
        for child in ast.iter_child_nodes(node):
            yield from _texts(child)


def _filled(node, file):
    if isinstance(node, ast.Constant):
        return node.value
    text = ""
    for part in node.values:
        text += part.value if isinstance(part, ast.Constant) else _sample(text, part, file)
    return text


def _sample(before, gap, file):
    expression = ast.unparse(gap.value)
    samples = [
        *([_IN_FILE[file, expression]] if (file, expression) in _IN_FILE else []),
        *(sample for end, sample in _AFTER.items() if before.endswith(end)),
        *(sample for pattern, sample in _BY_EXPRESSION.items() if re.search(pattern, expression)),
        "X",
    ]
    return repr(samples[0]) if gap.conversion == ord("r") else samples[0]
