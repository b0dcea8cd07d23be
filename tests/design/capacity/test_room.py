"""Sharing out the pairs of fiber that several logical links cross."""

import numpy as np

from design.capacity.room import Room, SharedPairs


def test_an_overfull_link_takes_no_pairs_back_from_the_loads_on_it():
    both_cross = np.array([[True, True]])
    shared = SharedPairs(["L"], both_cross, np.array([1]), 80, np.zeros(2, np.int64))
    closed = np.zeros(2, bool)
    room = Room(np.array([80, 80]), closed, shared)
    assert room.allotted(np.array([50, 10]), closed).most.tolist() == [80, 80]
