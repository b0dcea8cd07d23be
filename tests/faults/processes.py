"""The harness's handle on one actor process."""

import json
import queue
import subprocess
import sys
import threading
from pathlib import Path

PATIENCE_SECONDS = 300
CHECKOUT = Path(__file__).parents[2]


class Actor:
    def __init__(self, role, log):
        self.role = role
        self.process = subprocess.Popen(
            [sys.executable, "-m", "tests.faults.actor", role],
            cwd=CHECKOUT,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        )
        self._events = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def alive(self):
        return self.process.poll() is None

    def call(self, function, *args, **keywords):
        print(json.dumps([function, args, keywords]), file=self.process.stdin, flush=True)

    def wait_for(self, *events, package=None):
        """The next such event, or None once it has died without telling of one."""
        while (event := self._events.get(timeout=PATIENCE_SECONDS)) is not None:
            if event["event"] in events and package in (None, event.get("package")):
                return event
        self._events.put(None)
        if self.process.wait() >= 0:
            raise RuntimeError(f"The {self.role} ended without being killed. See actors.log.")
        return None

    def forget_events(self):
        while not self._events.empty():
            self._events.get()

    def close(self):
        self.process.stdin.close()
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.process.kill()

    def _read(self):
        with self.process.stdout as lines:
            for line in lines:
                if line.startswith('{"event"'):
                    self._events.put(json.loads(line))
        self._events.put(None)
