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


class Troubles:
    """Collects script errors, console errors, dialogs and requests to other hosts."""

    def __init__(self):
        self.seen, self.allowed = [], []

    def watch(self, context, origin):
        """Watch every page of a browser context, those that it opens later too."""
        note = self.seen.append
        context.on("console", lambda line: line.type == "error" and note(_with_source(line)))
        context.on("weberror", lambda thrown: note(f"Uncaught: {thrown.error}"))
        context.on("dialog", lambda dialog: note(dialog.message) or dialog.dismiss())
        context.on("request", lambda sent: sent.url.startswith(f"{origin}/") or note(sent.url))

    def allow(self, *failures):
        """Expect requests to fail, with a status such as 409 or a cause such as "ERR_FAILED".

        Chromium logs each as a console error. A script's own errors cannot be allowed.
        """
        self.allowed += map(str, failures)

    def unexpected(self):
        return [text for text in self.seen if not self._is_allowed(text)]

    def _is_allowed(self, text):
        cause = text.partition(" at http")[0]  # an address may hold any number
        failed_request = cause.startswith("Failed to load resource")
        return failed_request and any(failure in cause for failure in self.allowed)


def _with_source(line):
    return f"{line.text} at {line.location['url']}"
