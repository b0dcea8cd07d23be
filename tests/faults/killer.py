"""The choice of the moment to kill.

It follows the victim's own transaction rather than the clock, since a write takes many times
longer on a server that has just restarted.
"""

import time
from collections import defaultdict

WRITING, COMMITTING, COMMITTED = PHASES = ("Mid-write", "Mid-commit", "Just after")
AIMS = {WRITING: 55, COMMITTING: 35, COMMITTED: 10}
STATEMENT_SECONDS = 0.002
PACKAGES = {"write-back": "design", "plan": "design", "restore": "upkeep", "prune": "upkeep"}
_EVENTS = ("statement", "commit", "end")


class Killer:
    def __init__(self, random):
        self._random = random
        # By operation: guesses, until one has been seen to run that far.
        self._statements = defaultdict(
            lambda: 4, {"write-back": 60}, restore=25, prune=10, adopt=25, plan=30, commission=12
        )
        self._commit_seconds = defaultdict(lambda: 0.005, restore=0.6, prune=0.2)

    def kill(self, strike, actor, operation):
        """Call `strike` during the actor's write. Returns the phase in which it fell."""
        package = PACKAGES.get(operation, "inventory")
        events = iter(lambda: actor.wait_for(*_EVENTS, package=package), None)
        seen = self._wait_for_moment(events, operation)
        killed = time.monotonic()
        strike()
        while seen[-1]["event"] != "end" and (event := next(events, None)):
            seen.append(event)
        passed = {event["event"]: event["at"] for event in seen if event["at"] < killed}
        if "commit" not in passed:
            return WRITING
        self._statements[operation] = sum(event["event"] == "statement" for event in seen)
        if "end" not in passed:
            self._commit_seconds[operation] *= 1.3  # so that later kills reach a commit's far end
            return COMMITTING
        self._commit_seconds[operation] = passed["end"] - passed["commit"]
        return COMMITTED

    def _wait_for_moment(self, events, operation):
        [aim] = self._random.choices(list(AIMS), list(AIMS.values()))
        statement = self._random.randint(1, self._statements[operation])
        share = self._random.random()
        seen = []
        for event in events:
            seen.append(event)
            if event["event"] == "end":
                break
            if event["event"] == "commit" and aim != COMMITTED:
                time.sleep(share * self._commit_seconds[operation])
                break
            if aim == WRITING and len(seen) == statement:
                time.sleep(share * STATEMENT_SECONDS)
                break
        return seen
