import pytest

import fiberloom


@pytest.fixture
def network(database, name):
    """The name of a network that is deleted afterwards, with its copies."""
    yield name
    for summary in fiberloom.networks():
        if summary.name.startswith(name):
            fiberloom.delete_network(summary.name)
