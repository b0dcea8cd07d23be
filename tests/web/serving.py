"""`fiberloom serve` as a user runs it, and a Chromium to visit it with."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_QUIET = ("--disable-gpu", "--disable-quic", "--disable-background-networking")


@contextmanager
def serving():
    """Gives the link that signs in. The server must end cleanly on SIGTERM."""
    command = [sys.executable, "-m", "fiberloom", "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[-1]
        finally:
            server.terminate()
            try:
                server.wait(60)
            finally:
                server.kill()
    assert server.returncode == 0


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if path is None:
        if os.environ.get("FIBERLOOM_REQUIRE_BROWSER") or os.environ.get("CI") == "true":
            pytest.fail("The browser tests need Chromium on the PATH.")
        pytest.skip("the browser tests were left out: there is no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)
