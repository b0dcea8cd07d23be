"""The steps of looking ahead."""

from collections.abc import Iterator

from design.monitor import Monitor
from design.outlook import Designer, Groundwork, Outlook, Schedule
from design.search.run import Run
from design.technology.transparent.ahead.posing import problem_of
from design.technology.transparent.ahead.schedule import schedule_of
from design.technology.transparent.search.solve import TransparentSearch


def look_ahead(
    outlook: Outlook, known: Groundwork, designer: Designer, monitor: Monitor
) -> Iterator[Schedule]:
    """Yield the cheapest schedule that is found, for demands that have no hubs and no partners."""
    if not monitor.remaining:
        return
    problem = problem_of(outlook, known)
    if not problem.trunks:
        return
    with Run(problem.options, monitor.part(monitor.remaining, lambda _: None)) as run:
        with run.monitor.compiling():
            search = TransparentSearch(run, problem)
        best = search.best_design()
    yield schedule_of(outlook, best)
