from dataclasses import replace

import numpy as np
import pytest

from fleets import FLEET, fleet_of
from stored_files import SMALL_SCENE_FILE
from tmirs_ros.api import InputError, load_scene, load_trajectories, load_trajectory, pose_at
from tmirs_ros.files.scenes.scene import save_scene, scene_from_text, text_from_scene

SITE = SMALL_SCENE_FILE.read_text().partition("\nsweep:")[0]


def listing(*vehicles, more=""):
    return f"{SITE}\n{more}\nvehicles:\n" + "".join(f"  - {{{vehicle}}}\n" for vehicle in vehicles)


def test_the_shipped_fleet_has_the_radio_of_field_and_each_vehicle_passes_within_a_metre_of_another():
    field = load_scene("field")
    assert FLEET.channel == field.channel and FLEET.sweep == replace(field.sweep, subcarrier_hz=None)
    assert (FLEET.site.station_positions == field.site.station_positions).all()
    times = np.arange(0.0, 20.0, 0.02)
    places = np.array([path.motion(times).position for path in load_trajectories(FLEET).values()])
    nearest = np.linalg.norm(places[:, None] - places, axis=-1).min(-1) + np.diag([np.inf] * 8)
    assert ((nearest.min(1) > 0.4) & (nearest.min(1) < 1.0)).all()


def test_a_vehicle_has_its_own_keys_and_the_scenes_for_the_rest():
    scene = scene_from_text(
        listing(
            "name: a, subcarrier_hz: 2e6",
            "name: b, subcarrier_hz: 3e6, mount: {position: [1, 0, 0]}, flight: {speed: 2}, blockages: [{}]",
            more="flight: {speed: 7, centre: [1, 2, 9], seed: 4}\nchannel: {blockages: [{start_s: 3}]}",
        )
    )
    a, b = scene.for_vehicle("a"), scene.for_vehicle("b")
    assert (a.flight, b.flight) == (scene.flight, replace(scene.flight, speed=2))
    assert a.site.mount is scene.site.mount and b.site.mount.position.tolist() == [1, 0, 0]
    assert [len(own.channel.blockages) for own in (a, b)] == [1, 2]
    assert [own.sweep.subcarrier_hz for own in (a, b)] == [2e6, 3e6] and not a.vehicles
    assert a.tracking == replace(scene.tracking, airtime_share=scene.tracking.airtime_share / 2)


def test_a_vehicles_codewords_follow_from_its_subcarrier_whoever_else_is_listed():
    alone = replace(FLEET, vehicles=FLEET.vehicles[3:4])
    assert (
        alone.for_vehicle("uav4").search_plan.irs_codebook
        == FLEET.for_vehicle("uav4").search_plan.irs_codebook
    ).all()


def test_the_rate_falls_to_what_the_shortest_sweeps_allow():
    assert fleet_of(32, rate_hz=200).for_vehicle("v1").tracking.rate_hz == pytest.approx(1 / (32 * 324e-6))


def test_a_fleet_and_one_of_its_vehicles_read_back_with_their_recordings(tmp_path):
    (tmp_path / "new").mkdir()
    text = listing("name: a, subcarrier_hz: 2e6, flight: {trajectory: a.tum}, blockages: [{end_s: 2}]")
    (tmp_path / "fleet.yaml").write_text(text)
    for scene in (load_scene(tmp_path / "fleet.yaml"), FLEET):
        save_scene(scene, tmp_path / "new/saved.yaml")
        again = load_scene(tmp_path / "new/saved.yaml")
        for vehicle in scene.vehicles:
            own, read = scene.for_vehicle(vehicle.name), again.for_vehicle(vehicle.name)
            assert (own.sweep, own.channel, own.flight) == (read.sweep, read.channel, read.flight)
            np.testing.assert_allclose(own.site.mount.rotation, read.site.mount.rotation, atol=1e-12)
    assert load_scene(tmp_path / "fleet.yaml").vehicles[0].flight.trajectory == str(tmp_path / "a.tum")
    assert (
        scene_from_text(text_from_scene(own)).search_plan.irs_codebook == own.search_plan.irs_codebook
    ).all()


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ("name: b, subcarrier_hz: 2e6", "the subcarriers of a and b collide: both are 2e+06 Hz"),
        ("name: b, subcarrier_hz: 6e6", "6e+06 Hz is harmonic 3 of 2e+06 Hz"),
        ("name: b, subcarrier_hz: 1e6", "2e+06 Hz is harmonic 2 of 1e+06 Hz"),
        ("name: b, subcarrier_hz: 2.5e6", "a whole number of the subcarrier's periods"),
        ("name: A, subcarrier_hz: 3e6", "a different name for each vehicle"),
        ("name: ../b, subcarrier_hz: 3e6", "name: expected a letter"),
        ("name: b", "expected the key 'subcarrier_hz'"),
        ("name: b, subcarrier_hz: 3e6, flight: {seed: 1}", "flight.seed: holds for the whole fleet"),
        ("name: b, subcarrier_hz: 3e6, flight: {trajectory: hovr}", "did you mean 'hover'"),
        ("name: b, subcarrier_hz: 3e6, blockages: [{stations: [nowhere]}]", "unknown value 'nowhere'"),
    ],
)
def test_a_vehicle_that_does_not_fit_is_named_with_its_line(second, expected):
    text = listing("name: a, subcarrier_hz: 2e6", second)
    with pytest.raises(InputError) as caught:
        scene_from_text(text)
    assert f"line {text.count(chr(10))}: vehicles[1]" in str(caught.value) and expected in str(caught.value)


def test_a_flight_can_start_partway_along_its_path():
    scene = load_scene("uav")
    whole, later, beyond = (
        replace(scene, flight=replace(scene.flight, trajectory="waypoints", skip_s=skip_s))
        for skip_s in (0, 3, 999)
    )
    whole, later = load_trajectory(whole), load_trajectory(later)
    assert later.duration_s == whole.duration_s - 3
    assert (pose_at(later, 1.0).position == pose_at(whole, 4.0).position).all()
    with pytest.raises(InputError, match=r"flight\.skip_s: expected less than the path's"):
        load_trajectory(beyond)
