"""Time can run out between a search's look at the clock and the round that it then plans."""

import pytest

from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.search.run import Run
from design.verify import verify
from tests.support import example


@pytest.mark.slow
@pytest.mark.parametrize(
    "fields", [{}, {"routing": "multi"}, {"protection": "link"}, {"architecture": "transparent"}]
)
def test_a_round_that_begins_after_the_limit_does_no_harm(fields, monkeypatch):
    really_going = Run.going
    late_rounds = set()

    def going(run, until):
        if really_going(run, until):
            return True
        is_first_time = (id(run), until) not in late_rounds
        late_rounds.add((id(run), until))
        return is_first_time

    monkeypatch.setattr(Run, "going", going)
    network = example("eu")
    options = DesignOptions(time_limit=0.5, **fields)

    design = optimise(network, options, Monitor(options.seconds))

    assert late_rounds
    assert verify(network, design) == []
