"""The samples in a world, against the exact paths through every element of every image."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from exact_radio import NOISE_WATTS, element_positions, energy, exact_samples, misfit, small_scene
from scenarios import clean_scene, random_motion, with_channel, with_site
from tmirs_ros import api
from tmirs_ros.files.trajectories.trajectory import commanded_start
from tmirs_ros.model.scene import Blockage, FixedObject
from tmirs_ros.model.world import World
from tmirs_ros.simulation.propagation.walls.sight import cut_hops, station_transmission
from tmirs_ros.studies.flight.loop import fly
from worlds import both_kinds, box, with_boxes

PLAIN = {"station_pattern_exponent": 0.0, "irs_pattern_exponent": 0.0, "rx_exponent": 2.0}
WALLS = box((0, 22.5, 10), (200, 1, 200)), box((-25.5, 0, 10), (1, 200, 200))
MIRRORS = (
    (1, lambda points: points),
    (-1, lambda points: points * [1, -1, 1] + [0, 44, 0]),
    (-1, lambda points: points * [-1, 1, 1] - [50, 0, 0]),
)


def two_sided(**channel):
    return with_site(small_scene(**PLAIN, **channel), one_sided=False)


def surface_of(scene, trajectory, time=0.0):
    return api.pose_at(trajectory, time) @ scene.site.mount


def screen(scene, station, target, material="metal", thickness_m=0.1):
    """Half way from a station to `target`."""
    return box((scene.site.station_positions[station] + target) / 2, (3, 3, thickness_m), material)


def samples_of(scene, trajectory, stamp=0.0):
    return api.Radio(scene).noiseless_samples(scene.search_plan, trajectory, stamp)


def exact_among_mirrors(scene, trajectory, receiver):
    stations, surface, total = scene.site.station_positions, surface_of(scene, trajectory).position, 0
    for (out_sign, out), (back_sign, back) in product(MIRRORS, repeat=2):
        ranges = np.linalg.norm([out(stations[0]) - surface, back(stations[receiver + 1]) - surface], axis=1)
        total += (
            out_sign
            * back_sign
            / ranges.prod()
            * exact_samples(scene, trajectory, receiver, back, tx_mirror=out)
        )
    return total


@both_kinds
@pytest.mark.parametrize("rates", [(0, 0, 0), (10, 20, 2)])
def test_samples_match_the_exact_paths_from_all_images(kind, rates):
    scene, trajectory = two_sided(), random_motion(np.random.default_rng(1), *rates)
    samples, sight = (
        samples_of(with_boxes(scene, *WALLS, kind=kind), trajectory),
        samples_of(scene, trajectory),
    )
    exact = exact_among_mirrors(scene, trajectory, 1)
    assert misfit(sight[1], exact) > 0.4
    assert misfit(samples[1], exact) < 0.02


@pytest.mark.parametrize(
    "channel",
    [{"frequency_offsets_hz": (900.0, -300.0)}, {"codeword_lateness_s": 4.5e-4}, {"vibration_m": 1e-3}],
    ids=lambda channel: next(iter(channel)),
)
def test_multipath_meets_the_impairments_as_a_line_of_sight_does(channel):
    scene, trajectory = two_sided(**channel), random_motion(np.random.default_rng(2), 5, 3, 1)
    paths = traced(scene, trajectory, MIRRORS[:1])
    as_multipath = api.Radio(scene).noiseless_samples(scene.search_plan, trajectory, 0.0, paths)
    sight = samples_of(scene, trajectory)
    assert misfit(sight, samples_of(two_sided(), trajectory)) > 0.2
    assert np.linalg.norm(as_multipath - sight) < 0.02 * np.linalg.norm(sight)


def test_only_the_four_strongest_reflections_are_kept():
    scene, trajectory = two_sided(), random_motion(np.random.default_rng(3))
    near = [*WALLS, box((0, -28.5, 10), (200, 1, 200)), box((30.5, 0, 10), (1, 200, 200))]
    far_roof = box((0, 0, 100), (200, 200, 1))
    four, five = (samples_of(with_boxes(scene, *walls), trajectory) for walls in (near, [*near, far_roof]))
    assert misfit(four, five) < 1e-5
    assert misfit(four, samples_of(with_boxes(scene, *near[:3]), trajectory)) > 0.1


@both_kinds
@pytest.mark.parametrize("forced_db", [None, 30.0])
def test_a_wall_takes_from_the_samples_what_the_planner_says(kind, forced_db):
    scene, trajectory = clean_scene(sweep_snr_db=forced_db), random_motion(np.random.default_rng(4))
    surface = surface_of(scene, trajectory)
    screens = screen(scene, 1, surface.position), screen(scene, 2, surface.position, "plasterboard", 0.0125)
    walled = with_boxes(scene, *screens, kind=kind)
    bare, snr = (api.sweep_snr(s, s.search_plan, surface.position, surface.rotation) for s in (scene, walled))
    assert snr[0] == 0 and 0.1 < snr[1] / bare[1] < 0.7 and (snr[2:] == bare[2:]).all()
    assert energy(samples_of(walled, trajectory)) / NOISE_WATTS == pytest.approx(snr, rel=1e-3)


def test_a_hidden_transmitter_silences_the_airframe_too():
    scene = small_scene(airframe_rcs_dbsm=-13.0, rotor_rcs_dbsm=-30.0, rician_factor_db=10.0)
    trajectory = random_motion(np.random.default_rng(5))
    assert not samples_of(with_boxes(scene, screen(scene, 0, trajectory.pose.position)), trajectory).any()


@pytest.mark.parametrize("speed", [0.5, 5.0])
def test_a_link_fades_as_the_vehicle_passes_behind_an_edge(speed):
    scene = small_scene(**PLAIN)
    scene = replace(scene, sweep=replace(scene.sweep, symbol_period_s=1e-5))
    start = api.Pose(np.array([0.0, 2.0, 17.0]))
    trajectory = api.UniformMotion(
        start, np.array([0.0, speed, 0.0]), np.array([0.3 * speed**2, 0.0, 0.0]) / 4
    )
    walled = with_boxes(scene, screen(scene, 1, start.position + [0, 4, 0], thickness_m=0.01))
    radios, stamps = (api.Radio(walled), api.Radio(scene)), np.arange(0.0, 2.0, 0.02) / speed
    left = (
        np.array(
            [
                np.divide(*(energy(r.noiseless_samples(scene.search_plan, trajectory, t))[0] for r in radios))
                for t in stamps
            ]
        )
        ** 0.5
    )
    exact = station_transmission(
        walled, np.array([surface_of(scene, trajectory, t).position for t in stamps])
    )
    assert (left[0], left[-1]) == (pytest.approx(1), 0)
    assert np.abs(np.diff(left)).max() < 0.08
    assert left == pytest.approx(exact[:, 1], abs=0.06)


@both_kinds
def test_the_direct_path_is_shaded_and_reflected(kind):
    scene = two_sided(direct_path_subtracted=False, blockages=(Blockage(-1.0),))
    site, plan = scene.site, scene.search_plan
    trajectory = api.UniformMotion(api.Pose(np.array([0.0, 0.0, 500.0])))  # far above the walls
    between = box(site.station_positions[:2].mean(0), (0.1, 2, 2))
    samples = samples_of(with_boxes(scene, *WALLS, between, kind=kind), trajectory)

    def places(station, array):
        return (
            station.pose.position
            + element_positions(array, [1, 2], site.wavelength) @ station.pose.rotation.T
        )

    for receiver, mirrors in enumerate([MIRRORS[1:2], MIRRORS]):  # the screen hides one wall from rx1 too
        tx, rx = places(site.transmitter, site.tx_array), places(site.receivers[receiver], site.rx_array)
        lengths = [(sign, np.linalg.norm(tx[:, None] - mirror(rx), axis=-1)) for sign, mirror in mirrors]
        paths = sum(
            sign * np.exp(-2j * np.pi * length / site.wavelength) / length for sign, length in lengths
        )
        gain = 10 ** (5 / 10) * site.wavelength / (4 * np.pi)
        exact = gain * plan.tx_codebook @ paths @ plan.rx_codebook[receiver].T
        assert np.linalg.norm(samples[receiver, 0] - exact) < 0.02 * np.linalg.norm(exact)


def test_a_fixed_object_behind_a_wall_is_not_heard():
    place = np.array([4.0, 3.0, 25.0])
    scene = small_scene(objects=(FixedObject(tuple(place)),), blockages=(Blockage(-1.0),))
    trajectory = random_motion(np.random.default_rng(6))
    bare, left = (
        energy(samples_of(s, trajectory)) for s in (scene, with_boxes(scene, screen(scene, 2, place)))
    )
    assert left / bare == pytest.approx([1, 0], abs=1e-4)


def test_a_fleet_does_not_hear_a_neighbour_behind_a_wall():
    fleet = api.load_scene("fleet")
    fleet = with_channel(
        replace(fleet, vehicles=fleet.vehicles[:2]), phase_noise_dbc_hz=None, noise_dbm=-250.0
    )
    (own, scene), (other, _) = fleet.vehicle_scenes.items()
    slot = api.Slot(0.0, {own: scene.search_plan})

    def heard(world, height_m):
        places = {own: [-5.0, 0.0, 17.0], other: [5.0, 0.0, height_m]}
        paths = {name: api.UniformMotion(api.Pose(np.array(at)), np.ones(3)) for name, at in places.items()}
        return api.FleetRadio(replace(fleet, world=world)).measure(slot, paths)[own].samples

    crate = World((box((5, 0, 17), (2, 2, 3)),))
    assert not np.array_equal(heard(World(), 16.5), heard(World(), 17.5))
    assert np.array_equal(heard(crate, 16.5), heard(crate, 17.5))


def traced(scene, trajectory, mirrors):
    """What a ray tracer would give for those mirrors."""
    surface, paths = surface_of(scene, trajectory).position, {}
    for station in scene.site.stations:
        place = station.pose.position
        lengths = np.array([np.linalg.norm(mirror(place) - surface) for _, mirror in mirrors])
        paths[station.name] = {
            "amplitude": [sign for sign, _ in mirrors] / lengths * scene.site.wavelength / (4 * np.pi),
            "length_m": lengths,
            "at_station": [mirror(surface) - place for _, mirror in mirrors],
            "at_surface": [mirror(place) - surface for _, mirror in mirrors],
        }
    return paths


def test_traced_paths_give_the_exact_samples_at_their_true_level():
    scene, trajectory = two_sided(noise_dbm=-250.0), random_motion(np.random.default_rng(1), 10, 20, 2)
    paths = traced(scene, trajectory, MIRRORS)
    del paths["rx1"]
    sweep = api.sweep_from_paths(api.Radio(scene), scene.search_plan, trajectory, 0.0, paths)
    exact = (
        exact_among_mirrors(scene, trajectory, 1)
        * 10 ** (5 / 10)
        * (scene.site.wavelength / (4 * np.pi)) ** 2
    )
    assert np.linalg.norm(sweep.samples[1] - exact) < 0.02 * np.linalg.norm(exact)
    assert np.abs(sweep.samples[0]).max() < 1e-3 * np.abs(exact).max()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"length_m": [5e-8] * 3}, "lengths in metres"),
        ({"amplitude": [-85, -90, -95]}, "linear amplitudes"),
        ({"amplitude": [1e-5, np.nan, 0]}, "finite numbers"),
        ({"at_surface": np.zeros((3, 3))}, "no direction of zeros"),
        ({"at_station": np.ones((3, 2))}, "shapes"),
        ({"at_station": "north"}, "arrays of numbers"),
        ({"delay_s": [0, 0, 0]}, "expected the keys"),
    ],
)
def test_bad_paths_are_refused_with_the_cause(change, cause):
    scene, trajectory = two_sided(), random_motion(np.random.default_rng(1))
    paths = traced(scene, trajectory, MIRRORS)
    paths["rx2"] |= change
    with pytest.raises(api.InputError, match=f"paths of rx2: .*{cause}"):
        api.sweep_from_paths(api.Radio(scene), scene.search_plan, trajectory, 0.0, paths)


def test_unknown_stations_and_too_many_paths_are_refused_but_padding_is_not():
    scene, trajectory = two_sided(), random_motion(np.random.default_rng(1))

    def sweep(paths):
        return api.sweep_from_paths(api.Radio(scene), scene.search_plan, trajectory, 0.0, paths).samples

    with pytest.raises(api.InputError, match="names .tx, rx1, rx2., got .'rx0'"):
        sweep({"rx0": {}})
    with pytest.raises(api.InputError, match="at most 32 paths, got 33"):
        sweep(traced(scene, trajectory, MIRRORS * 11))
    padded = traced(scene, trajectory, [*MIRRORS, *[(0, np.zeros_like)] * 40])
    assert np.array_equal(sweep(padded), sweep(traced(scene, trajectory, MIRRORS)))


def test_the_robot_in_the_hall_passes_behind_the_rack_and_keeps_its_track():
    scene = api.load_scene("hall")
    trajectory = api.load_trajectory(scene)
    log = fly(scene, trajectory, 8.0, seed=11)
    rows, summary = log.rows(), log.summary()
    assert summary.poses > 450
    assert summary.position_rms_m < 0.03 and 3 < summary.mean_nees < 12 and np.nanmax(rows["nees"]) < 60
    assert "line of sight is blocked" in str(summary.hints) and "cables" not in str(summary.hints)
    surfaces = np.array([surface_of(scene, trajectory, stamp).position for stamp in rows["stamp"]])
    dark = station_transmission(scene, surfaces)[:, 1:] == 0
    assert (dark.any(0) & rows["used"].any(0)).sum() >= 3
    assert rows["used"][dark].mean() < 0.02 and rows["used"][~cut_hops(scene, surfaces)[:, 1:]].mean() > 0.9


def test_a_commanded_vehicle_does_not_start_inside_a_rack():
    hall = api.load_scene("hall")
    assert commanded_start(replace(hall, world=World())) == pytest.approx([0, 0, 0])
    assert commanded_start(hall) == pytest.approx([0, -4, 0])
    with pytest.raises(api.InputError, match="lies inside middle_rack"):
        commanded_start(replace(hall, flight=replace(hall.flight, trajectory="hover")))
