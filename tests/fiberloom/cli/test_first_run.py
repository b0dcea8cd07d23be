"""What a first run does while it waits."""

import time

import pytest

from fiberloom.cli import first_run
from fiberloom_common import waiting


@pytest.mark.slow
def test_the_search_is_compiled_in_another_process_into_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FIBERLOOM_CACHE", str(tmp_path))
    monkeypatch.setattr(first_run, "_compiler", None)
    children = []
    real = first_run.Child
    monkeypatch.setattr(first_run, "Child", lambda *a: children.append(real(*a)) or children[0])
    first_run.start_compiling()
    while not list(tmp_path.glob("kernels/[!.]*.bin")):  # one kernel shows it; all take long
        assert first_run._compiler.is_alive()
        time.sleep(0.05)
    children[0].end()
    monkeypatch.setattr(first_run, "_compile_downtime", lambda: None)  # it takes ten seconds
    first_run.finish_compiling()  # a compiler that died is no error


def test_of_slow_steps_within_steps_the_innermost_speaks(capsys, monkeypatch):
    monkeypatch.setattr(waiting, "_QUIET_S", 0.01)

    def hear(text):
        heard = ""
        while heard.count(text) < 3:
            time.sleep(0.01)
            heard += capsys.readouterr().err
        return heard[heard.index(text) :]

    with waiting.waiting("Importing"):
        with waiting.waiting("Downloading") as say:
            say("7 jars")
            assert "Importing" not in hear("7 jars")
        assert "7 jars" not in hear("Importing")
