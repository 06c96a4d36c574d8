"""The synthetic register has a real utility's size and workload, and matches the shipped files."""

import datetime as dt
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.streets.towns import STREET, town
from vrpwdn_core.imports.sites.sample import generate_sample, layer_path, load_sample
from vrpwdn_core.model.site import Kind
from vrpwdn_core.streets.conditions import Conditions
from vrpwdn_core.streets.demo import demo_streets
from vrpwdn_core.streets.geometry import metres_between
from vrpwdn_core.streets.router import Router

DATA = Path(__file__).parents[2] / "data"
TODAY = dt.date(2026, 3, 1)


@pytest.fixture(scope="module")
def demo():
    return demo_streets()


@pytest.fixture(scope="module")
def sample(demo):
    return generate_sample(demo.lines, today=TODAY)


def spots(sites):
    return np.array([site.point for site in sites])


def without_places(sites):
    """The sites without the fields that depend on the streets."""
    return [replace(site, lat=0, lon=0, address="", key_center="") for site in sites]


def test_the_sample_has_the_utilitys_numbers_of_sites(sample):
    count = Counter(site.kind for site in sample)
    assert count[Kind.HOUSEHOLD] + count[Kind.SHOP] == 3124
    assert count[Kind.RESERVOIR] + count[Kind.TANK] == 293
    others = (Kind.WELL, Kind.TREATMENT_PLANT, Kind.KEY_CENTER, Kind.DEPOT)
    assert [count[kind] for kind in others] == [356, 14, 12, 1]
    ids = {site.id for site in sample}
    assert len(ids) == len(sample)
    assert ids > {"H0001", "S0001", "R001", "T001", "P01", "W001", "K01", "D1"}


def test_every_site_stands_beside_a_street(demo, sample):
    assert Router(demo, Conditions()).snap_metres(spots(sample)).max() < 15


def test_each_well_has_a_key_center_nearby_and_each_center_has_wells(sample):
    centers = {site.id: site for site in sample if site.kind is Kind.KEY_CENTER}
    wells = [site for site in sample if site.kind is Kind.WELL]
    assert {well.key_center for well in wells} == set(centers)
    assert metres_between(spots(wells), spots(centers[w.key_center] for w in wells)).max() < 6000


def test_other_streets_change_only_where_the_sites_are(sample):
    hamlet = town((STREET._replace(name="Only Street"), (0, 0), (0, 300)))
    moved = generate_sample(hamlet.lines, today=TODAY)
    assert without_places(moved) == without_places(sample)
    assert {site.address for site in moved} == {"Only Street"}
    assert Router(hamlet, Conditions()).snap_metres(spots(moved)).max() < 15


def test_about_70_visits_fall_due_on_the_first_day_and_on_each_working_day(sample):
    """Counts the due dates of twelve weeks. Each week's are shared among six working days."""
    due = Counter(
        day
        for site in sample
        if site.kind.is_sampled
        for day in range((site.last_sampled - TODAY).days + site.every_days, 84, site.every_days)
    )
    overdue = sum(count for day, count in due.items() if day < 0)
    assert 0 < overdue <= 10
    assert overdue + due[0] == pytest.approx(70, abs=2)
    for week in range(0, 84, 7):
        assert sum(due[week + day] for day in range(7)) / 6 == pytest.approx(70, abs=2)


def test_the_shipped_layers_are_what_the_generator_makes(sample):
    shipped = load_sample(DATA, today=TODAY)
    np.testing.assert_allclose(spots(shipped), spots(sample), atol=2e-5, rtol=0)
    assert [replace(s, lat=0, lon=0) for s in shipped] == [replace(s, lat=0, lon=0) for s in sample]


@pytest.mark.parametrize("kind", Kind)
def test_each_shipped_layer_is_labelled_synthetic(kind):
    assert json.loads(layer_path(DATA, kind).read_bytes())["synthetic"] is True
