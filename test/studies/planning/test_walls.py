"""The planner among walls, against geometry that can be worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rack_halls import ASKED, shell

from scenarios import with_channel, with_site
from tmirs_command import complaint, tmirs
from tmirs_ros.files.scenes.scene import load_scene, save_scene
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_aim
from tmirs_ros.model.scene import FlightSettings
from tmirs_ros.model.site import Box, Station
from tmirs_ros.model.world import World, WorldBox
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.studies.planning.causes import CAUSES, find_causes
from tmirs_ros.studies.planning.coverage import Grid, measure_coverage
from tmirs_ros.studies.planning.hops import trace_hops
from tmirs_ros.studies.planning.mounts import CLEARANCE_M, STAND_OFF_M, wall_places
from tmirs_ros.studies.planning.placement import place_receivers
from tmirs_ros.studies.planning.rooms import Limits
from tmirs_ros.studies.planning.route import held, measure_route
from tmirs_ros.studies.planning.sampling import attitudes
from tmirs_ros.studies.planning.space import collisions, free_points, outdoors

LEVEL = np.eye(3)[None]
RACK = WorldBox("rack", (0.0, 2.5, 2.0), (8.0, 1.0, 4.0), "metal")
PLACES = [(0, 0, 7.5), (7, 1, 7), (-7, -4, 7), (-7, 5, 7)]


def room(*boxes, places=PLACES, walls=True):
    """20 by 12 by 8 m. The surface is 0.5 m above base_link."""
    scene = load_scene("hall")
    stations = [
        Station(f"s{index}", Pose(place, rotation_from_aim(-place)))
        for index, place in enumerate(np.array(places, float))
    ]
    site = replace(scene.site.with_stations(stations), mount=Pose(np.array([0.0, 0.0, 0.5])))
    flight = FlightSettings(centre=(0.0, 0.0, 0.0), size=(20.0, 12.0, 0.0))
    return replace(scene, site=site, flight=flight, world=World((*shell(20, 12, 8) * walls, *boxes)))


def cause_at(scene, point, asked=ASKED, rotations=LEVEL):
    coverage = measure_coverage(scene, np.array([point], float), rotations, asked.min_snr_db)
    return CAUSES[find_causes(scene, coverage, rotations, asked)[0]]


def gap(places, box):
    return np.linalg.norm(np.maximum(np.abs(places - box.position) - np.array(box.size) / 2, 0), axis=-1)


def test_a_link_is_visible_only_if_no_wall_cuts_either_hop():
    scene, points = room(RACK), Grid((-6.0, 6.0, -5.0, 5.9), 0.0, 12).points
    shares = np.linspace(0.0, 1.0, 4000)[:, None, None, None]
    lines = shares * np.array(PLACES) + (1.0 - shares) * (points + np.array([0.0, 0.0, 0.5]))[:, None]
    clear = (gap(lines, RACK) > 0.0).all(0)
    expected = (clear[:, :1] & clear[:, 1:]).sum(1)
    assert set(expected) == {0, 2, 3}
    assert np.array_equal(measure_coverage(scene, points, LEVEL, 18.0).visible, expected)


def test_a_box_that_is_out_of_the_way_changes_nothing():
    points, far = Grid((-6.0, 6.0, -5.0, 5.0), 0.0, 3).points, replace(RACK, position=(300.0, 200.0, -90.0))
    rotations = attitudes(room().flight, 0.0)
    bare, boxed = (measure_coverage(room(*b, walls=False), points, rotations, 18.0) for b in ((), (far,)))
    assert np.isfinite(bare.position_m).all()
    assert boxed.position_m == pytest.approx(bare.position_m, rel=1e-6)


def test_a_long_mount_is_shaded_in_the_headings_that_put_it_behind_the_rack():
    scene = with_site(room(RACK), mount=Pose(np.array([0.0, -4.0, 0.5])))
    rotations = attitudes(scene.flight, 0.0)
    heard = [
        measure_coverage(scene, np.array([[0.0, 0.5, 0.0]]), r, 18.0).heard[0] for r in (LEVEL, rotations)
    ]
    assert heard[0] >= 2 and heard[1] == 0


def test_a_metal_walls_reflection_counts_as_its_image_source_says():
    wall = WorldBox("wall", (0.0, 1.5, 0.0), (40.0, 1.0, 40.0), "metal")
    scene = room(wall, places=[(0, 0, 8), (5, 0, 8), (-5, 0, 8)], walls=False)
    multipath = trace_hops(scene, np.zeros((1, 3)), LEVEL).multipath[0, 0]
    cosine, beamwidths = 8.0 / math.hypot(8.0, 2.0), 4.0 * 2.0 / math.hypot(8.0, 2.0)
    power = cosine ** (2.0 + 0.6 + 1.0)  # the longer way, and both elements' patterns
    assert multipath == pytest.approx(power / (1.0 + (beamwidths / 0.66) ** 2), rel=0.01)


def test_each_cause_is_named_where_it_alone_is_at_fault():
    bare, here = room(walls=False), (0.0, -1.0, 0.0)
    in_a_row = room(places=[(0, 0, 7.5), (0.5, 0, 7.5), (0, 0.5, 7.5)], walls=False)
    aisle = [replace(RACK, position=(0.0, y, 2.0), size=(16.0, 1.0, 4.0)) for y in (-1.3, 1.3)]
    found = {
        "met": cause_at(bare, here),
        "tracked": cause_at(with_channel(bare, tx_power_dbm=5.0), here),
        "shadow": cause_at(room(RACK), (0.0, 3.5, 0.0)),
        "range": cause_at(with_channel(bare, tx_power_dbm=-30.0), here),
        "geometry": cause_at(in_a_row, here, replace(ASKED, position_m=0.002)),
        "reflections": cause_at(room(*aisle, places=[(0, 0, 7.5), (7, 0, 7), (-7, 0, 7)]), (2.0, 0.4, 0.0)),
        "facing": cause_at(bare, (0.0, 0.0, 1.0), rotations=np.diag([1.0, -1.0, -1.0])[None]),
        "region": cause_at(bare, (0.0, 0.0, 4.0)),
        "solid": cause_at(room(RACK), (0.0, 2.5, 0.0)),
        "outdoors": cause_at(room(), (11.0, 0.0, 0.0)),
    }
    assert found == {cause: cause for cause in CAUSES}


def test_free_space_leaves_out_solids_and_the_outside_but_not_a_shaded_part_of_the_hall():
    partition = WorldBox("partition", (0.0, -5.0, 4.0), (20.0, 0.1, 8.0), "metal")
    scene = room(RACK, partition)
    points, share = free_points(replace(scene, flight=replace(scene.flight, size=(30.0, 12.0, 0.0))), 500)
    assert len(points) == 500 and np.abs(points[:, 0]).max() < 10.0 and gap(points, RACK).min() > 0.0
    assert share == pytest.approx((240.0 - 8.0 - 2.0) / 360.0, abs=0.02)
    assert (points[:, 1] < -5.05).mean() == pytest.approx(19.0 / 230.0, abs=0.02)
    assert not outdoors(room(RACK, walls=False), np.array([[0.0, 3.5, 0.5], [40.0, 0.0, 0.5]])).any()


def test_a_route_is_lost_in_the_racks_shadow():
    drive = UniformMotion(Pose(np.array([-9.0, 4.0, 0.0])), np.array([1.0, 0.0, 0.0]))
    scene = room(RACK, places=[*PLACES, (7, 5, 7)])
    route = measure_route(scene, drive, np.arange(0.0, 18.1, 0.5), 18.0)
    # The line from the transmitter passes the rack's near side, y = 2, at half way and 4 m up.
    x = np.abs(route.points[:, 0])
    assert not held(route)[x < 5.5].any() and held(route)[x > 8.4].any()
    assert route.cause(18) == "in the shadow of walls"


def test_a_path_runs_into_a_wall_that_is_thinner_than_its_steps():
    pane = WorldBox("pane", (0.3, 0.0, 1.0), (0.01, 2.0, 2.0), "glass")
    path = np.array([[-1, 0, 0], [0, 0, 0], [1, 0, 0], [1, 2.5, 0], [1, 4, 0]], float)
    assert collisions(room(RACK, pane), path).tolist() == ["", "pane", "", "rack", ""]


def test_places_on_walls_are_before_the_walls_or_under_the_roof_and_nowhere_else():
    scene = room(RACK)
    places = wall_places(scene, Box(np.array([-12.0, -7.0, -1.0]), np.array([12.0, 7.0, 9.0])), 2)
    gaps = {box.name: gap(places, box) for box in scene.world.boxes}
    on = {name: np.abs(values - STAND_OFF_M) < 0.011 for name, values in gaps.items()}
    holders = [on[name] for name in ("roof", "north", "south", "east", "west")]
    assert all(held.sum() > 50 for held in holders) and np.any(holders, 0).all()
    assert (np.abs(places - [0.0, 0.0, 4.0]) < [10.0, 6.0, 4.0]).all()
    assert min(values.min() for values in gaps.values()) > 0.9 * CLEARANCE_M


@pytest.mark.parametrize("on_walls", [False, True])
def test_the_optimiser_takes_a_receiver_out_of_a_solid_and_out_of_the_shade(on_walls):
    pillar = WorldBox("pillar", (7.0, 1.0, 4.0), (3.0, 3.0, 8.0), "metal")
    scene = room(pillar, places=[(0, 0, 7.5), (7, 1, 7), (-5, -3, 7.5)])
    # A drone's, which leaves no metre to the roof.
    scene = replace(scene, flight=FlightSettings(centre=(0.0, 0.0, 3.7), size=(8.0, 8.0, 7.0)))
    scene = with_site(scene, region=Box(np.array([-10.0, -6.0, 0.0]), np.array([10.0, 6.0, 8.0])))
    moved = place_receivers(scene, LEVEL, ASKED, Limits(on_walls=on_walls), rounds=20)
    gaps = np.array([gap(moved.site.station_positions[1:], box) for box in scene.world.boxes]).min(0)
    assert gaps.min() > 0.9 * CLEARANCE_M and (not on_walls or gaps.max() < STAND_OFF_M + 0.011)
    points = Grid((-3.0, 3.0, -3.0, 3.0), 1.0, 4).points
    before, after = (measure_coverage(one, points, LEVEL, 18.0).heard for one in (scene, moved))
    assert before.max() == 1 and (after == 2).mean() > 0.8


@pytest.mark.parametrize(
    ("scene", "cause"),
    [(room(walls=False), "has no walls"), (room(), "no wall or roof is within the limits")],
)
def test_receivers_cannot_be_held_to_walls_that_are_not_there(scene, cause):
    with pytest.raises(InputError, match=cause):
        place_receivers(scene, LEVEL, ASKED, Limits(1.0, (3.0, 4.0), on_walls=True), rounds=1)


def test_the_command_counts_free_space_and_names_what_is_in_the_way(tmp_path):
    scene = room(RACK, places=[*PLACES, (1, 2.5, 3)])
    path = {"trajectory": "waypoints", "waypoints": ((0.0, 0.0, 0.0), (0.0, 5.0, 0.0))}
    save_scene(replace(scene, flight=replace(scene.flight, **path)), tmp_path / "site.yaml")
    area = ["--area", -12, 12, -6, 6, "--cells", 12]
    status, out, err = tmirs("plan", "--scene", tmp_path / "site.yaml", "--out", tmp_path, *area)
    assert status == 0 and "station s4 is inside rack" in err and "runs through rack at" in err
    rows = np.genfromtxt(tmp_path / "plan.csv", delimiter=",", names=True)
    in_rack = (np.abs(rows["x_m"]) < 4.0) & (rows["y_m"] == 2.5)
    assert np.array_equal(rows["free_space"], ~in_rack & (np.abs(rows["x_m"]) < 10.0))
    printed = float(out.splitlines()[1].split()[-1].rstrip("%"))
    assert 10.0 < printed < 90.0
    assert printed == pytest.approx(100.0 * rows["meets_accuracy"].sum() / rows["free_space"].sum(), abs=6.0)
    assert (tmp_path / "plan_floor.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "plan_floor.pdf").read_bytes().startswith(b"%PDF")


def test_a_flight_volume_inside_a_solid_has_no_share_and_cannot_be_optimised(tmp_path):
    scene = replace(room(RACK), flight=FlightSettings(centre=RACK.position, size=(2.0, 0.5, 1.0)))
    save_scene(scene, tmp_path / "site.yaml")
    options = ["plan", "--scene", tmp_path / "site.yaml", "--out", tmp_path / "out", "--cells", 2]
    assert "the flight volume lies inside rack" in complaint(*options, "--optimise")
    assert not (tmp_path / "out").exists()
    status, out, err = tmirs(*options)
    assert status == 0 and "lies inside rack" in err and "meets" not in out
