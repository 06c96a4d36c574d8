"""Building a network from segments, and storing it."""

import numpy as np
import pytest

from tests.streets.towns import ONE_WAY, STREET, at, block, ragged_grid, town
from vrpwdn_core.errors import StorageError
from vrpwdn_core.streets import network
from vrpwdn_core.streets.network import Streets


def test_streets_come_back_from_bytes_unchanged():
    streets = town((STREET._replace(name="کوچهٔ یک"), (0, 0), (0, 90)), (STREET, (0, 0), (50, 0)))
    loaded = Streets.from_bytes(streets.to_bytes())
    assert loaded.info == streets.info
    assert loaded.lines.names == ("", "کوچهٔ یک")
    np.testing.assert_array_equal(loaded.lines.points, streets.lines.points)


def test_the_id_tells_networks_apart():
    assert block().info.id == block().info.id != block(ONE_WAY).info.id


def test_bounds_enclose_the_streets():
    assert block().bounds == pytest.approx(at((0, -100), (1000, 1100)).ravel(), abs=1e-6)


@pytest.mark.parametrize("kept", [0, 3, 500, -30])
def test_damaged_bytes_are_reported(kept):
    with pytest.raises(StorageError, match="damaged"):
        Streets.from_bytes(ragged_grid(0, size=4).to_bytes()[:kept])


def test_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(network, "FORMAT_VERSION", network.FORMAT_VERSION + 1)
        blob = block().to_bytes()
    with pytest.raises(StorageError, match="newer"):
        Streets.from_bytes(blob)


def test_islands_and_one_way_traps_are_dropped():
    streets = town(
        (STREET, (0, 0), (0, 1000)), (ONE_WAY, (0, 0), (300, 0)), (STREET, (900, 0), (900, 200))
    )
    assert streets.metres.round().tolist() == [1000]


def test_pieces_of_one_street_and_its_two_directions_make_one_edge():
    streets = town(
        (STREET, (0, 0), (0, 100)), (ONE_WAY, (0, 200), (0, 100)), (ONE_WAY, (0, 100), (0, 200))
    )
    assert streets.metres.round().tolist() == [200]
    assert not streets.edges.oneway.any()
