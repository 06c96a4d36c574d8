"""Turn restrictions, barriers, access tags and what turns cost, from every kind of source."""

import json
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import osmium
import pytest

from tests.streets import fake_osm
from tests.streets.towns import KM_A_MINUTE, ORIGIN, at, points
from vrpwdn_core.streets import turns
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.conditions import Conditions
from vrpwdn_core.streets.download import download_streets
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.osm import read_osm
from vrpwdn_core.streets.router import Router

# A synthetic grid of 4 by 4 junctions, 100 m apart. Node 23 is in row 2 (north) and column 3
# (east), and way 2223 joins nodes 22 and 23.
NODES = {
    10 * row + column: (100 * row, 100 * column) for row in (1, 2, 3, 4) for column in (1, 2, 3, 4)
}
WAYS = {100 * a + b: (a, b) for a in NODES for b in (a + 1, a + 10) if b in NODES}
FROM_THE_SOUTH, TO_THE_WEST, TO_THE_NORTH = (190, 200), (200, 190), (210, 200)


def restriction(value, source, via, target, **tags):
    members = [("way", source, "from"), ("way", target, "to")]
    members += [("node" if ref in NODES else "way", ref, "via") for ref in via]
    return members, {"type": "restriction"} | ({"restriction": value} if value else {}) | tags


def elements(relations=(), tags=None):
    """As Overpass sends them. `tags` are by the number of a node or a way."""
    tags = tags or {}
    spots = dict(zip(NODES, points(*NODES.values()), strict=True))
    return [
        *(
            {
                "type": "node",
                "id": n,
                "lat": round(lat, 7),
                "lon": round(lon, 7),
                "tags": tags.get(n, {}),
            }
            for n, (lat, lon) in spots.items()
        ),
        *(
            {
                "type": "way",
                "id": n,
                "nodes": ends,
                "tags": {"highway": "residential"} | tags.get(n, {}),
            }
            for n, ends in WAYS.items()
        ),
        *(
            {
                "type": "relation",
                "id": n,
                "tags": own,
                "members": [
                    dict(zip(("type", "ref", "role"), member, strict=True)) for member in members
                ],
            }
            for n, (members, own) in enumerate(relations, start=1)
        ),
    ]


def write_osm(path, found):
    with osmium.SimpleWriter(path, overwrite=True) as writer:
        for each in found:
            common = {"id": each["id"], "tags": each["tags"]}
            if each["type"] == "node":
                writer.add_node(
                    osmium.osm.mutable.Node(location=(each["lon"], each["lat"]), **common)
                )
            elif each["type"] == "way":
                writer.add_way(osmium.osm.mutable.Way(nodes=each["nodes"], **common))
            else:
                members = [(one["type"][0], one["ref"], one["role"]) for one in each["members"]]
                writer.add_relation(osmium.osm.mutable.Relation(members=members, **common))
    return path


@pytest.fixture
def grid(tmp_path):
    return lambda *args, **more: read_osm(write_osm(tmp_path / "grid.osm", elements(*args, **more)))


def drive(streets, start, end):
    """The junctions that are passed, and the minutes."""
    router = Router(streets, KM_A_MINUTE)
    (leg,) = router.legs([points(start, end)])
    assert leg.minutes == pytest.approx(router.matrix(at(start, end))[0, 1])
    assert leg.minutes == pytest.approx(router.minutes([points(start, end)])[0])
    spots = map(tuple, ORIGIN.to_metres(np.array(leg.path)).round().tolist())
    number = {spot: node for node, spot in NODES.items()}
    return [number[spot] for spot in spots if spot in number], leg.minutes


def turns_left(streets):
    return drive(streets, FROM_THE_SOUTH, TO_THE_WEST)[0] == [22]


NO_LEFT = restriction("no_left_turn", 1222, [22], 2122)


@pytest.mark.parametrize("source", ["osm", "pbf", "cut", "download", "stored"])
def test_every_source_brings_restrictions_barriers_and_signals(source, tmp_path, monkeypatch):
    found = elements([NO_LEFT], {33: {"barrier": "bollard"}, 42: {"highway": "traffic_signals"}})
    if source == "download":
        monkeypatch.setattr(fake_osm, "town_elements", lambda: json.loads(json.dumps(found)))
        with fake_osm.fake_osm() as server:
            for name, value in server.environment.items():
                monkeypatch.setenv(name, value)
            streets = download_streets("Grid", tmp_path)
        assert 'relation(bw.roads)["type"~"^restriction"]' in server.queries[0]
    else:
        path = write_osm(tmp_path / ("grid.osm" if source == "osm" else "grid.osm.pbf"), found)
        streets = read_osm(path, area=Area(tuple(ORIGIN), 2) if source == "cut" else None)
    if source == "stored":
        streets = Streets.from_bytes(streets.to_bytes())
    assert not turns_left(streets)
    assert 33 not in drive(streets, (300, 250), (300, 350))[0]
    assert drive(streets, (400, 300), (400, 200))[1] == pytest.approx(
        0.1 + turns.SIGNAL_SECONDS / 60, abs=1e-3
    )


@pytest.mark.parametrize(
    ("value", "tags", "allowed"),
    [
        ("no_left_turn", {"except": "psv;bicycle"}, False),
        ("no_left_turn", {"except": "bus; motorcar"}, True),
        ("no_left_turn", {"except": "motor_vehicle"}, True),
        ("", {"restriction:hgv": "no_left_turn"}, True),
        ("", {"restriction:motorcar": "no_left_turn"}, False),
        ("no_left_turn", {"type": "restriction:bus"}, True),
        ("", {"restriction:conditional": "no_left_turn @ (Mo-Fr 07:00-09:00)"}, False),
        ("no_left_turn_on_red", {}, True),
        ("only_left_turn", {}, True),
    ],
)
def test_a_restriction_binds_a_car_unless_it_is_for_others(grid, value, tags, allowed):
    assert turns_left(grid([restriction(value, 1222, [22], 2122, **tags)])) == allowed


def test_only_straight_on_bans_every_other_way_and_only_for_those_who_come_that_way(grid):
    streets = grid([restriction("only_straight_on", 1222, [22], 2232)])
    assert not turns_left(streets)
    assert drive(streets, FROM_THE_SOUTH, (200, 210))[0] != [22]
    assert drive(streets, FROM_THE_SOUTH, TO_THE_NORTH)[0] == [22]
    assert drive(streets, TO_THE_NORTH, TO_THE_WEST)[0] == [22]


def test_a_ban_through_a_street_holds_only_for_the_whole_sequence(grid):
    streets = grid([restriction("no_u_turn", 1222, [2223], 1323)])
    assert drive(grid(), FROM_THE_SOUTH, (190, 300))[0] == [22, 23]
    assert drive(streets, FROM_THE_SOUTH, (190, 300))[0] != [22, 23]
    assert drive(streets, FROM_THE_SOUTH, (210, 300))[0] == [22, 23]
    assert drive(streets, TO_THE_WEST, (190, 300))[0] == [22, 23]


def test_an_only_through_two_streets_must_be_followed_to_its_end(grid):
    streets = grid([restriction("only_left_turn", 2122, [2324, 2223], 2434)])
    assert drive(streets, TO_THE_WEST, (210, 400))[0] == [22, 23, 24]
    assert drive(streets, TO_THE_WEST, (210, 300))[0][:2] != [22, 23]
    assert drive(streets, FROM_THE_SOUTH, (210, 300))[0] == [22, 23]


def test_a_restriction_with_missing_members_bans_nothing(grid):
    broken = [
        restriction("only_straight_on", 1222, [22], 9999),
        restriction("no_left_turn", 1222, [44], 2122),
    ]
    assert turns_left(grid(broken))


def test_a_street_that_no_car_may_enter_is_served_from_the_next(grid):
    bans = [restriction("no_entry", way, [11], 1112) for way in (1121,)]
    router = Router(grid(bans, {1112: {"oneway": "yes"}, 1121: {"oneway": "-1"}}), KM_A_MINUTE)
    assert np.isfinite(router.matrix(at((100, 140), (150, 100), (400, 400)))).all()


@pytest.mark.parametrize(
    ("tags", "passable"),
    [
        ({"barrier": "block"}, False),
        ({"barrier": "gate"}, True),
        ({"barrier": "gate", "access": "private"}, False),
        ({"barrier": "gate", "locked": "yes"}, False),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, True),
        ({"barrier": "toll_booth"}, True),
        ({"barrier": "height_restrictor", "maxheight": "1.8"}, False),
    ],
)
def test_a_barrier_stops_a_car_unless_it_opens_for_one(grid, tags, passable):
    assert turns_left(grid(tags={22: tags})) == passable


@pytest.mark.parametrize(
    ("tags", "eastward", "westward"),
    [
        ({"motor_vehicle": "no"}, False, False),
        ({"access": "no", "motorcar": "yes"}, True, True),
        ({"access": "private;psv"}, False, False),
        ({"motor_vehicle:backward": "no"}, True, False),
        ({"vehicle:forward": "no"}, False, True),
        ({"maxwidth": "1.5"}, False, False),
        ({"maxheight": "6'"}, False, False),
        ({"maxheight": "default"}, True, True),
        ({"smoothness": "impassable"}, False, False),
        ({"service": "emergency_access"}, False, False),
    ],
)
def test_access_tags_decide_by_direction(grid, tags, eastward, westward):
    streets, west, east = grid(tags={2223: tags}), TO_THE_WEST, (200, 310)
    assert (drive(streets, west, east)[0] == [22, 23]) == eastward
    assert (drive(streets, east, west)[0] == [23, 22]) == westward


def test_a_turn_across_traffic_costs_more_than_one_toward_the_kerb(grid):
    """The seconds are for left, straight on and right, less the 0.02 minutes of driving."""

    def seconds(streets):
        ends = (TO_THE_WEST, TO_THE_NORTH, (200, 210))
        return [round(60 * (drive(streets, FROM_THE_SOUTH, end)[1] - 0.02)) for end in ends]

    streets = grid()
    assert seconds(streets) == [9, 0, 4]
    mirrored = streets.turn_rules._replace(keeps_left=np.array([True]))
    assert seconds(replace(streets, turn_rules=mirrored)) == [4, 0, 9]
    assert seconds(replace(streets, turn_rules=None)) == [0, 0, 0]


def test_a_u_turn_is_charged(grid):
    """With the left turn banned, the car turns right (4 s) and back, and drives 420 m."""
    closed = {way: {"access": "no"} for way in (2232, 2333, 1323)}
    streets = grid([NO_LEFT], closed | {1222: {"oneway": "yes"}})
    passed, minutes = drive(streets, FROM_THE_SOUTH, TO_THE_WEST)
    assert passed == [22, 23, 24, 23, 22]
    assert minutes == pytest.approx(0.42 + (4 + turns.U_TURN_SECONDS) / 60, abs=1e-3)


def forbidden_sequences(path):
    """Read from the file alone: for each run of points, a test of the point that may follow."""
    ways, rules = {}, defaultdict(list)
    relations = osmium.FileProcessor(path, osmium.osm.RELATION)
    wanted = osmium.filter.IdFilter({m.ref for r in relations for m in r.members if m.type == "w"})
    wanted.enable_for(osmium.osm.WAY)
    for each in osmium.FileProcessor(path, osmium.osm.WAY | osmium.osm.RELATION).with_filter(
        wanted
    ):
        if each.is_way():
            ways |= {each.id: [node.ref for node in each.nodes]} if len(each.nodes) > 1 else {}
        elif "restriction" in each.tags and "motorcar" not in each.tags.get("except", ""):
            refs = {
                role: [m for m in each.members if m.role == role] for role in ("from", "via", "to")
            }
            if not all(refs.values()) or any(
                m.type == "w" and m.ref not in ways for m in each.members
            ):
                continue
            source, target = ways[refs["from"][0].ref], ways[refs["to"][0].ref]
            via = [n for m in refs["via"] for n in (ways[m.ref] if m.type == "w" else [m.ref])]
            via = list(dict.fromkeys(via if via[0] in source else via[::-1]))
            if via[0] in (source[0], source[-1]) and via[-1] in (target[0], target[-1]):
                before = source[1] if source[0] == via[0] else source[-2]
                after = target[1] if target[0] == via[-1] else target[-2]
                rules[(before, *via)].append((each.tags["restriction"].startswith("only"), after))
    neighbours = osmium.filter.IdFilter({node for way in ways.values() for node in way})
    nodes = osmium.FileProcessor(path, osmium.osm.NODE).with_filter(neighbours)
    return {node.id: (node.lat, node.lon) for node in nodes}, rules


def test_no_drive_through_a_restricted_junction_of_porto_takes_a_forbidden_turn(shared_data):
    """The same drives without turn rules break over 50 restrictions, so the count can see them."""
    path = shared_data / "porto/streets.osm.pbf"
    spot, rules = forbidden_sequences(path)
    node_at = dict(zip(map(tuple, np.round([*spot.values()], 6).tolist()), spot, strict=True))
    # Each drive begins just before a restriction, and wants to go where it forbids.
    pairs = [
        (spot[run[0]], spot[after]) for run, own in rules.items() for only, after in own if not only
    ]
    starts = [spot[run[0]] for run in rules]
    pairs += pairwise(sorted(starts, key=lambda point: (round(point[0], 2), point[1])))

    def breaches(streets):
        count, lengths = 0, {len(run) for run in rules}
        for leg in Router(streets, Conditions()).legs(pairs):
            nodes = tuple(node_at.get(point) for point in leg.path)
            nodes = nodes if nodes[-1] else nodes[:-1]  # it ends between two points of a street
            for length in lengths:
                for start in range(len(nodes) - length):
                    own, taken = rules.get(nodes[start : start + length], ()), nodes[start + length]
                    count += any((taken == after) != only for only, after in own)
        return count

    streets = read_osm(path)
    assert len(rules) > 150
    assert breaches(replace(streets, turn_rules=None)) > 50
    assert breaches(streets) == 0
