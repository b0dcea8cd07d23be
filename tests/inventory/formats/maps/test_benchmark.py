import pytest

from benchmarks.maps import LAYOUTS, write_map
from tests.inventory.formats.drawn import is_connected, total_km
from tests.inventory.formats.helpers import read


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.suffix)
def test_the_benchmarks_maps_are_read_as_they_are_drawn(tmp_path, layout):
    path = tmp_path / f"map{layout.suffix}"
    _, drawn_km = write_map(layout, 200, path)
    network, _ = read(path, snap_km=layout.snap_km)
    assert is_connected(network)
    assert total_km(network) == pytest.approx(drawn_km, rel=0.01)
