"""A limit on wrong passwords and tokens."""

import math
import threading
import time
from collections.abc import Callable

from werkzeug.exceptions import TooManyRequests

WINDOW_SECONDS = 300


class Throttle:
    """Allows each key so many failed attempts in any five minutes."""

    def __init__(self, limit: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._limit = limit
        self._clock = clock
        self._failures: dict[str, list[float]] = {}
        self._lock = threading.Lock()

    def attempt(self, key: str) -> None:
        """Count a failure in advance, so that attempts made at once cannot pass the limit."""
        with self._lock:
            now = self._clock()
            self._failures = {
                other: recent
                for other, times in self._failures.items()
                if (recent := [then for then in times if now - then < WINDOW_SECONDS])
            }
            times = self._failures.setdefault(key, [])
            if len(times) >= self._limit:
                wait = math.ceil(times[0] + WINDOW_SECONDS - now)
                raise TooManyRequests(
                    f"Too many failed attempts to sign in. Try again in {wait} seconds.",
                    retry_after=wait,
                )
            times.append(now)

    def succeeded(self, key: str) -> None:
        """Take back that one attempt; earlier failures still count."""
        with self._lock:
            if self._failures.get(key):
                self._failures[key].pop()
