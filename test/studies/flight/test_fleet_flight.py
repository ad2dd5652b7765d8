import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fleets import FLEET, hovering
from scenarios import with_channel
from tmirs_ros.api import FleetRadio, Tracker, Turn, estimate_pose, load_trajectories, pose_at
from tmirs_ros.model.scene import Blockage, FlightSettings, Vehicle
from tmirs_ros.studies.bench.fleet import fleet_table, grown_fleet
from tmirs_ros.studies.flight.fleet_loop import fly_fleet


def flown(scene, duration_s, seed=11):
    return fly_fleet(scene, load_trajectories(scene), duration_s, seed)


def hidden(scene, name, blockage):
    vehicles = (replace(v, blockages=(blockage,)) if v.name == name else v for v in scene.vehicles)
    return replace(scene, vehicles=tuple(vehicles))


def loud_pair():
    """0.7 m apart. With 10 kW and receivers that are 9 kHz off, crosstalk stands 35 dB over the noise."""
    flight = FlightSettings("figure_eight", (0, 0, 8), (8, 6, 1))
    vehicles = Vehicle("near", 8e6, flight), Vehicle("gone", 9e6, replace(flight, centre=(0, 0, 8.7)))
    quiet = ("phase_noise_dbc_hz", "airframe_rcs_dbsm", "rotor_rcs_dbsm", "unmodulated_reflection_db")
    return with_channel(
        replace(FLEET, vehicles=vehicles),
        tx_power_dbm=70,
        frequency_offsets_hz=(9e3, -8e3, 7e3, -9e3),
        direct_path_subtracted=True,
        objects=(),
        **dict.fromkeys(quiet),
    )


def test_two_vehicles_keep_their_own_tracks_as_they_cross():
    crossing = (
        replace(v, flight=replace(v.flight, skip_s=v.flight.skip_s + 3.0)) for v in FLEET.vehicles[6:]
    )
    logs = flown(replace(FLEET, vehicles=tuple(crossing)), 1.0)
    first, second = (log.rows()["truth"][:28, :3] for log in logs.values())
    assert np.linalg.norm(first - second, axis=1).min() < 0.7
    for log in logs.values():
        summary = log.summary()
        assert summary.pose_rate_hz >= 30 and summary.worst_position_m < 0.1 and 3 < summary.mean_nees < 10
        assert summary.position_rms_m < 0.03 and summary.orientation_rms_deg < 0.4


def test_a_far_vehicle_is_tracked_right_behind_a_near_one():
    logs = flown(hovering((-1.0, 0.7, 6.0), (0.5, -0.3, 22.0)), 0.4)
    for log in logs.values():
        rows = log.rows()
        assert log.first_pose_and_longest_gap()[0] < 0.2 and np.linalg.norm(rows["error"][-1, :3]) < 0.05


def test_a_vehicle_that_arrives_and_leaves_costs_another_no_gap():
    scene = hidden(hovering((0, 0, 12), (0, 0.7, 12)), "v2", Blockage(0.0, 0.15))
    late = scene.vehicles[1]
    scene = replace(
        scene, vehicles=(scene.vehicles[0], replace(late, blockages=(*late.blockages, Blockage(0.5))))
    )
    steady, visitor = flown(scene, 1.0).values()
    assert steady.first_pose_and_longest_gap()[1] < 0.1 and steady.summary().worst_position_m < 0.1
    assert 0.15 < visitor.first_pose_and_longest_gap()[0] < 0.45
    assert np.isnan(visitor.rows()["nees"][-1]) and np.nanmax(visitor.rows()["nees"]) < 60


def test_crosstalk_starts_no_track_because_each_surface_has_codewords_of_its_own():
    scene = hidden(loud_pair(), "gone", Blockage())
    paths, radio, own = load_trajectories(scene), FleetRadio(scene, 2), scene.for_vehicle("gone")
    sweep = radio.measure(Turn(1.4, {"gone": own.search_plan}), paths)["gone"]
    assert Tracker.for_scene(own).update(sweep).pose is None
    ghost = estimate_pose(own.site, replace(sweep, plan=scene.for_vehicle("near").search_plan))
    assert np.linalg.norm(ghost.pose.position - pose_at(paths["near"], 1.4).position) < 0.3


def test_a_track_does_not_go_over_to_the_crosstalk_when_its_vehicle_leaves():
    rows = flown(hidden(loud_pair(), "gone", Blockage(0.2)), 0.45)["gone"].rows()
    before, after = rows[rows["stamp"] < 0.19], rows[rows["stamp"] > 0.21]
    assert before["used"].any() and len(after) > 4 and not after["used"].any()


def test_the_manuals_driver_tracks_every_vehicle():
    page, names = (Path(__file__).parents[3] / "docs/fleet.md").read_text("utf-8"), {}
    exec(*re.findall(r"```python\n(.*?)```", page, re.S), names)
    assert len(names["tracks"]) == 8
    for name, track in names["tracks"].items():
        assert np.linalg.norm(track.pose.position - pose_at(names["paths"][name], track.stamp).position) < 0.3


def test_the_benchmarks_fleets_are_valid_and_its_table_has_a_row_for_each():
    assert len({vehicle.flight for vehicle in grown_fleet(64).vehicles}) == 64
    row = [cell.strip() for cell in fleet_table([2], 0.2, seed=0).splitlines()[2].split("|")[1:-1]]
    assert row[0] == "2" and float(row[1]) >= 20 and float(row[4]) < 20 and float(row[7]) > 0
