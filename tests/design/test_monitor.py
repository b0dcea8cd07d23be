"""What counts against a run's time limit."""

import time

import pytest

from design.monitor import Monitor


@pytest.mark.parametrize(("loading", "left"), [(0.5, 9.5), (30, 9)])
def test_loading_the_network_counts_up_to_a_tenth_of_the_limit(monkeypatch, loading, left):
    monkeypatch.setattr(time, "monotonic", lambda: 100.0)
    monitor = Monitor(10)
    monitor.count_loading(loading)
    assert monitor.remaining == left
