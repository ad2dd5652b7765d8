"""A vibrating airframe, against exact path lengths and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scenarios import clean_scene, random_motion, with_channel
from tmirs_command import output
from tmirs_ros.api import Radio, UniformMotion, load_scene, load_trajectory, pose_at
from tmirs_ros.files.scenes.scene import save_scene
from tmirs_ros.simulation.vehicle.vibration import true_path
from tmirs_ros.studies.flight.loop import fly

FLIGHT = random_motion(np.random.default_rng(1), 5.0, 3.0, 1.0)
STAMP = 0.1


def shaken(metres, degrees, hertz, times):
    mean, swing = FLIGHT.motion(times), np.sin(2 * np.pi * hertz * times)
    roll = Rotation.from_euler("x", degrees * swing[:, None], degrees=True).as_matrix()
    return mean.position + np.outer(metres * swing, [0, 0, 1]), mean.rotation @ roll


def exact_course(scene, plan, vibration):
    """The first link's samples, but for a constant: each sample's own path through each element."""
    site, (slices, rows, columns) = scene.site, plan.times
    times = STAMP + (slices[:, None, None] + rows[:, None] + columns).ravel()
    position, rotation = shaken(*vibration, times)
    flat = np.pad(site.irs_array.offsets * site.irs_array.spacing * site.wavelength, ((0, 0), (0, 1)))
    elements = position[:, None] + (site.mount.position + flat @ site.mount.rotation.T) @ rotation.swapaxes(
        1, 2
    )
    length = sum(np.linalg.norm(elements - station, axis=-1) for station in site.station_positions[:2])
    waves = np.exp(-2j * np.pi * length / site.wavelength).reshape(*plan.shape, -1)
    return (waves * plan.irs_codebook[:, None, None]).sum(-1)


@pytest.mark.parametrize(
    ("beams", "dwell", "vibration", "limit"),
    [
        (3, 18, (1e-3, 0.0, 120.0), 0.01),
        (3, 18, (0.0, 0.5, 200.0), 0.01),
        (36, 1, (1e-3, 0.0, 120.0), 0.02),
        (36, 1, (0.0, 0.5, 200.0), 0.02),
        (36, 1, (1e-3, 0.0, 500.0), 0.03),
    ],
)
def test_the_signal_follows_the_exact_path_lengths(beams, dwell, vibration, limit):
    """As long as a steered sweep, or a search. Each station uses one element."""
    scene = clean_scene()
    one = np.tile(np.eye(64)[27], (beams, 1)).astype(complex)
    plan = replace(scene.search_plan, tx_codebook=one, rx_codebook=np.array([one] * 4), dwell=dwell)
    keys = dict(zip(("vibration_m", "vibration_deg", "vibration_hz"), vibration, strict=True))
    calm, moved = (
        Radio(s).noiseless_samples(plan, FLIGHT, STAMP)[0] for s in (scene, with_channel(scene, **keys))
    )
    exact_calm = exact_course(scene, plan, (0.0, 0.0, 1.0))
    # The constant comes from the calm flight, so nothing is fitted to the vibration.
    exact = exact_course(scene, plan, vibration) * np.vdot(exact_calm, calm) / np.vdot(exact_calm, exact_calm)
    assert np.linalg.norm(calm - exact) > 0.3 * np.linalg.norm(exact)
    assert np.linalg.norm(moved - exact) < limit * np.linalg.norm(exact)


def test_the_twist_is_the_derivative_of_the_pose():
    channel = with_channel(clean_scene(), vibration_m=2e-3, vibration_deg=3.0, vibration_hz=90.0).channel
    times, step = np.linspace(0.0, 1.0, 23), 1e-7
    motion = true_path(channel, FLIGHT).motion(times)
    (before, turned), (after, further) = (shaken(2e-3, 3.0, 90.0, times + shift) for shift in (-step, step))
    turn = Rotation.from_matrix(further @ turned.swapaxes(1, 2)).as_rotvec()
    assert motion.velocity == pytest.approx((after - before) / (2 * step), abs=1e-4)
    assert motion.angular_velocity == pytest.approx(turn / (2 * step), abs=1e-3)


def test_without_vibration_the_path_is_the_truth():
    assert true_path(load_scene("field").channel, FLIGHT) is FLIGHT


def test_flights_and_recordings_give_the_vibrating_pose_as_the_truth(tmp_path):
    scene = with_channel(clean_scene(), vibration_m=0.01, vibration_hz=2.0)
    scene = replace(scene, flight=replace(scene.flight, trajectory="hover"))
    still = UniformMotion(pose_at(load_trajectory(scene), 0.0))
    log = fly(scene, still, 0.6)
    rows = log.rows()
    assert rows["truth"][:, 2] == pytest.approx(17.5 + 0.01 * np.sin(4 * np.pi * rows["stamp"]), abs=1e-9)
    assert log.summary().poses > 30 and log.summary().position_rms_m < 0.005
    save_scene(scene, tmp_path / "scene.yaml")
    output("simulate", "--scene", tmp_path / "scene.yaml", "--frames", 3, "--out", tmp_path / "run.mcap")
    stamps, _, _, heights, *_ = np.loadtxt(tmp_path / "run.tum").T
    assert heights == pytest.approx(17.5 + 0.01 * np.sin(4 * np.pi * stamps), abs=1e-5)
