"""Compiled code is reused while nothing that it depends on changes, and only then."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT

SOURCES = {
    "layout.py": """
from typing import NamedTuple
SCALE = 2
OFFSET = 100
class Pair(NamedTuple):
    first: float
    second: float
""",
    "helper.py": """
from fiberloom_common.kernels import inline
from layout import SCALE
@inline
def scaled(value):
    return value * SCALE
""",
    "main.py": """
import layout
from fiberloom_common.kernels import kernel
from helper import scaled
@kernel
def run(pair):
    return scaled(pair.first) + layout.OFFSET
print(run(layout.Pair(first=1.0, second=10.0)), "reused" if run.stats.cache_hits else "compiled")
""",
}


@pytest.fixture
def program(tmp_path):
    for file, source in SOURCES.items():
        (tmp_path / file).write_text(source)
    return tmp_path


def run(folder, **variables):
    ours = {"FIBERLOOM_CACHE": str(folder / "cache"), "PYTHONPATH": str(ROOT), **variables}
    command = [sys.executable, "-B", "main.py"]
    return subprocess.check_output(command, cwd=folder, env=os.environ | ours, text=True).strip()


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


@pytest.mark.slow
def test_each_dependency_is_in_the_key_and_a_comment_is_not(program):
    assert run(program) == "102.0 compiled"
    edit(program / "main.py", "@kernel", "# a comment\n@kernel")
    assert run(program) == "102.0 reused"
    edit(program / "layout.py", "SCALE = 2", "SCALE = 3")
    assert run(program) == "103.0 compiled"
    edit(program / "layout.py", "OFFSET = 100", "OFFSET = 200")
    assert run(program) == "203.0 compiled"
    edit(program / "layout.py", "first: float\n    second", "second: float\n    first")
    assert run(program) == "203.0 compiled"
    edit(program / "helper.py", "value * SCALE", "value + SCALE")
    assert run(program) == "204.0 compiled"
    edit(program / "main.py", "import kernel", "import lean_kernel as kernel")
    assert run(program) == "204.0 compiled"
    assert run(program, NUMBA_BOUNDSCHECK="1") == "204.0 compiled"


@pytest.mark.slow
def test_a_damaged_file_is_rebuilt(program):
    run(program)
    (file,) = (program / "cache" / "kernels").iterdir()
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert run(program) == "102.0 compiled"
    assert run(program) == "102.0 reused"


@pytest.mark.slow
def test_an_unusable_folder_caches_nothing_elsewhere(program):
    (program / "cache").write_text("a file, where the folder should be")
    before = set(program.rglob("*"))
    assert [run(program), run(program)] == ["102.0 compiled"] * 2
    assert set(program.rglob("*")) == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "loads_compiler"),
    [("np.arange(4).sum() == 6", False), ("hash(text) == its_hash", True)],
)
def test_a_kept_kernel_runs_without_the_rest_of_numba_unless_it_hashes_text(
    tmp_path, body, loads_compiler
):
    (tmp_path / "main.py").write_text(f"""
import sys
import numpy as np
from fiberloom_common.kernels import kernel
@kernel
def run(text, its_hash):
    return {body}
is_right = run("a text", hash("a text"))
print(is_right, bool(run.stats.cache_hits), "numba.np.polynomial" in sys.modules)
""")
    assert run(tmp_path) == "True False True"
    assert run(tmp_path) == f"True True {loads_compiler}"
