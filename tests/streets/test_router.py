"""Travel times, paths, snapping and closures, against networkx and on towns of round numbers."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
import shapely

from tests.streets.towns import (
    KM_A_MINUTE,
    ONE_WAY,
    ORIGIN,
    STREET,
    at,
    block,
    points,
    ragged_grid,
    town,
)
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.geo import Closure, RoadClass
from vrpwdn_core.streets.build import Way
from vrpwdn_core.streets.conditions import Conditions
from vrpwdn_core.streets.geometry import metres_between
from vrpwdn_core.streets.osm import read_osm
from vrpwdn_core.streets.router import Router, arc_minutes, warm_up


def minutes(streets, *spots, conditions=KM_A_MINUTE):
    return Router(streets, conditions).matrix(at(*spots)).round(3).tolist()


def closure_at(*spots):
    return replace(KM_A_MINUTE, closures=(Closure(points(*spots)),))


def random_points(seed, count):
    return at(*np.random.default_rng(seed).uniform(-100, 1700, (count, 2)))


def networkx_matrix(streets, stops):
    """A function that gives a stop's row of minutes, by networkx's Dijkstra with free turns.

    `stops` index the points of the streets. Each becomes a node that splits its edge.
    """
    edges, corners = streets.edges, streets.lines.points
    strides = metres_between(corners[:-1], corners[1:]).tolist()
    minutes_per_metre = (arc_minutes(streets, Conditions())[::2] / streets.metres).tolist()
    node = list(range(-len(corners), 0))
    graph, wanted = nx.MultiDiGraph(), set(stops)
    for edge, (first, end) in enumerate(pairwise(edges.offsets.tolist())):
        node[first], node[end - 1] = edges.ends[edge].tolist()
        time = 0.0
        for corner in range(first + 1, end):
            time += strides[corner - 1] * minutes_per_metre[edge]
            if corner in wanted or corner == end - 1:
                graph.add_edge(node[first], node[corner], weight=time)
                if not edges.oneway[edge]:
                    graph.add_edge(node[corner], node[first], weight=time)
                first, time = corner, 0.0

    def row(source):
        reached = nx.single_source_dijkstra_path_length(graph, node[source])
        return [reached[node[stop]] for stop in stops]

    return row


def check_against_networkx(streets, rows):
    edges = streets.edges
    may_stop = np.flatnonzero(np.repeat(~edges.no_stopping, np.diff(edges.offsets)))
    stops = np.random.default_rng(1).choice(may_stop, 80, replace=False).tolist()
    matrix = Router(streets, Conditions()).matrix(streets.lines.points[stops])
    row = networkx_matrix(streets, stops)
    np.testing.assert_allclose(matrix[:rows], [row(stop) for stop in stops[:rows]], atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_matrix_of_80_stops_agrees_with_networkx(seed):
    check_against_networkx(ragged_grid(seed), rows=80)


def test_the_matrix_agrees_with_networkx_on_the_streets_of_mashhad(shared_data):
    streets = read_osm(shared_data / "mashhad/streets.osm.pbf")
    check_against_networkx(replace(streets, turn_rules=None), rows=3)


def test_a_large_matrix_is_finite_and_keeps_the_triangle_inequality():
    matrix = Router(ragged_grid(4), Conditions()).matrix(random_points(0, 220))
    assert np.isfinite(matrix).all()
    assert not matrix.diagonal().any()
    assert (matrix <= (matrix[:, :, None] + matrix).min(axis=1) + 1e-9).all()


def test_two_sites_on_one_street_are_driven_directly_with_no_time_off_the_street():
    assert minutes(block(), (30, 200), (-40, 700)) == [[0, 0.5], [0.5, 0]]


def test_going_back_along_a_one_way_street_means_going_round_the_block():
    assert minutes(block(ONE_WAY), (0, 200), (0, 700)) == [[0, 0.5], [3.5, 0]]


def test_a_site_on_a_junction_may_take_any_of_its_streets():
    assert minutes(block(ONE_WAY), (0, 0), (0, -100)) == [[0, 0.1], [0.1, 0]]


def test_a_lone_one_way_ring_is_routable():
    ring = town((ONE_WAY, (0, 0), (0, 1000), (1000, 1000), (1000, 0), (0, 0)))
    assert minutes(ring, (0, 500), (500, 1000)) == [[0, 1], [3, 0]]


def test_traffic_multiplies_every_time():
    slow = replace(KM_A_MINUTE, traffic=1.5)
    assert minutes(block(), (0, 0), (0, 1000), conditions=slow)[0][1] == 1.5


@pytest.mark.parametrize(("limit", "expected"), [(25, 3), (120, 1)])
def test_a_speed_limit_can_only_slow_a_street(limit, expected):
    """A car averages 80% of a limit: 1 km takes 3 minutes under a limit of 25 km/h."""
    streets = town((STREET._replace(speed_limit=limit), (0, 0), (0, 1000)))
    assert minutes(streets, (0, 0), (0, 1000))[0][1] == expected


def test_no_points_give_no_answers():
    router, nothing = Router(block(), Conditions()), np.empty((0, 2))
    assert router.matrix(nothing).shape == (0, 0)
    assert router.snap_metres(nothing).shape == router.is_closed(nothing).shape == (0,)
    assert router.legs([]) == router.closed_lines() == []


def test_snapping_finds_the_nearest_street():
    streets, sites = ragged_grid(5), random_points(1, 300)
    shapes = np.split(ORIGIN.to_metres(streets.lines.points), streets.lines.offsets[1:-1])
    expected = shapely.distance(
        shapely.points(ORIGIN.to_metres(sites)), shapely.MultiLineString(shapes)
    )
    found = Router(streets, Conditions()).snap_metres(sites)
    np.testing.assert_allclose(found, expected, atol=0.1)


def test_a_point_on_another_continent_is_far_and_one_that_is_no_number_is_refused():
    router = Router(block(), Conditions())
    assert router.snap_metres(np.zeros((1, 2)))[0] > 7e6
    with pytest.raises(InputError, match="latitude"):
        router.matrix(np.array([[np.nan, 59.0]]))


def test_a_site_snaps_to_a_motorway_only_if_no_street_is_about_as_near():
    """Both sites are 5 m from the motorway. Only the first has a street nearby, 35 m off."""
    motorway = Way(RoadClass.MOTORWAY, no_stopping=True)
    streets = town((motorway, (0, 0), (0, 2000)), (STREET, (0, 0), (40, 0), (40, 1000)))
    found = Router(streets, Conditions()).snap_metres(at((5, 500), (5, 1800)))
    assert found.round().tolist() == [35, 5]


@pytest.mark.parametrize("free_turns", [True, False])
def test_legs_take_the_minutes_of_the_matrix_and_their_paths_are_as_long_as_stated(free_turns):
    streets = ragged_grid(6, size=6, free_turns=free_turns)
    sites = np.vstack((random_points(2, 25) * 0.3 + at((0, 0)) * 0.7, streets.lines.points[:12]))
    router = Router(streets, Conditions())
    legs = router.legs(list(product(map(tuple, sites), repeat=2)))
    np.testing.assert_allclose([x.minutes for x in legs], router.matrix(sites).ravel(), atol=1e-9)
    for leg in legs:
        path = np.array(leg.path)
        assert metres_between(path[:-1], path[1:]).sum() == pytest.approx(leg.metres, abs=2)


def test_a_leg_runs_along_the_streets_from_kerb_to_kerb():
    (leg,) = Router(block(ONE_WAY), KM_A_MINUTE).legs([points((9, 700), (9, 200))])
    corners = at((0, 700), (0, 1000), (1000, 1000), (1000, 0), (0, 0), (0, 200))
    np.testing.assert_allclose(leg.path, corners, atol=1e-6)


def test_a_closed_street_is_avoided_and_can_be_drawn():
    router = Router(block(), closure_at((5, 300)))
    assert router.matrix(at((0, 0), (0, 1000)))[0, 1] == pytest.approx(3, abs=0.001)
    (drawn,) = router.closed_lines()
    np.testing.assert_allclose(sorted(drawn), at((0, 0), (0, 500), (0, 1000)), atol=1e-6)


def test_a_site_on_a_closed_street_is_marked_and_served_from_the_nearest_open_one():
    router, sites = Router(block(), closure_at((5, 300))), at((0, 100), (1000, 500))
    assert router.is_closed(sites).tolist() == [True, False]
    assert router.snap_metres(sites).round().tolist() == [100, 0]


def test_a_closed_area_also_cuts_off_what_lies_behind_it():
    lane = (STREET._replace(name="Lane"), (0, 1000), (0, 1100))
    streets = town((STREET, (0, 0), (0, 1000)), lane, (STREET, (0, 1100), (0, 1300)))
    bow_tie = closure_at((-9, 1040), (9, 1060), (9, 1040), (-9, 1060))
    router, sites = Router(streets, bow_tie), at((0, 0), (0, 1050), (0, 1200))
    assert router.is_closed(sites).tolist() == [False, True, True]
    assert router.matrix(sites)[0].round(3).tolist() == [0, 1, 1]


@pytest.mark.parametrize("spots", [[(9000, 0)], [(9000, 0), (9000, 50), (9050, 0)]])
def test_a_closure_away_from_all_streets_closes_nothing(spots):
    assert Router(block(), closure_at(*spots)).closed_lines() == []


def test_closing_every_street_is_refused():
    with pytest.raises(InputError, match="no street"):
        Router(block(), closure_at((-500, -2000), (-500, 4000), (5000, 500)))


def test_threads_can_share_a_router():
    warm_up()
    router = Router(ragged_grid(7), Conditions())
    days = [random_points(seed, 40) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(router.matrix, days))
    np.testing.assert_array_equal(together, [router.matrix(day) for day in days])
