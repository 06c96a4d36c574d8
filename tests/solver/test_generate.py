"""Random instances, and instances drawn from a register."""

from dataclasses import replace

import numpy as np
import pytest

from vrpwdn_core.errors import InputError
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.solver.generate import draw_sites, instance_from_sites, random_instance
from vrpwdn_core.solver.instances import format_instance

SHAPE = {"sites": 20, "wells": 5, "centers": 3, "technicians": 2}


def site(name, kind, **details):
    return Site(id=name, kind=kind, lat=36.3, lon=59.6, service_minutes=7, **details)


REGISTER = [
    site("D", Kind.DEPOT),
    *(site(f"K{n}", Kind.KEY_CENTER) for n in range(4)),
    *(site(f"H{n}", Kind.HOUSEHOLD, retired=n >= 8) for n in range(16)),
    *(site(f"W{n}", Kind.WELL, key_center=f"K{min(n, 3)}") for n in range(8)),
]


def test_a_random_instance_has_the_asked_shape_and_the_papers_ranges():
    problem = random_instance(**SHAPE, seed=1)
    wells = [visit for visit in problem.visits if visit.pickup_center]
    assert (len(problem.visits), len(wells), len(problem.shifts)) == (20, 5, 2)
    assert (
        {well.pickup_center for well in wells}
        == {well.return_center for well in wells}
        == {21, 22, 23}
    )
    assert set(problem.service[1:]) <= set(range(20, 41))
    assert np.array_equal(problem.travel, problem.travel.T.round(2))
    assert problem.travel.max() <= 141.42


def test_a_seed_gives_one_instance():
    one, same, other = (format_instance(random_instance(**SHAPE, seed=s)) for s in (1, 1, 2))
    assert one == same != other


def test_an_instance_may_have_no_wells():
    problem = random_instance(sites=3, wells=0, centers=0, technicians=1, seed=0)
    assert not any(visit.pickup_center for visit in problem.visits)


@pytest.mark.parametrize(
    "change",
    [
        {"sites": 0},
        {"sites": 10**6},
        {"wells": 21},
        {"centers": 0},
        {"centers": 6},
        {"technicians": 21},
        {"seed": -1},
    ],
)
def test_impossible_shapes_are_refused(change):
    with pytest.raises(InputError, match="cannot be generated"):
        random_instance(**{**SHAPE, "seed": 0, **change})


@pytest.mark.parametrize("seed", range(8))
def test_a_draw_finds_centers_with_enough_wells_and_orders_nodes_as_a_file_does(seed):
    drawn = draw_sites(REGISTER, sites=10, wells=5, centers=2, seed=seed)
    wells = [place for place in drawn[1:11] if place.kind is Kind.WELL]
    assert drawn[0].kind is Kind.DEPOT
    assert (len(set(drawn)), len(wells)) == (13, 5)
    assert {well.key_center for well in wells} == {center.id for center in drawn[11:]}
    assert not any(place.retired for place in drawn)
    assert drawn == draw_sites(reversed(REGISTER), sites=10, wells=5, centers=2, seed=seed)


def test_a_register_that_falls_short_names_every_lack():
    with pytest.raises(InputError) as caught:
        draw_sites(REGISTER[1:], sites=30, wells=7, centers=2, seed=0)
    assert all(lack in str(caught.value) for lack in ("no depot", "only 8", "at most 6 wells"))


def test_a_separate_return_center_comes_along():
    register = [*REGISTER[:5], replace(REGISTER[-1], return_center="K0")]
    drawn = draw_sites(register, sites=1, wells=1, centers=1, seed=0)
    problem = instance_from_sites(drawn, np.ones((4, 4)), technicians=1)
    (visit,) = problem.visits
    assert (drawn[visit.pickup_center].id, drawn[visit.return_center].id) == ("K3", "K0")
    assert problem.service.tolist() == [0, 7, 7, 7]
