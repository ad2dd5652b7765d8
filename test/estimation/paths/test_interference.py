"""Clutter, late codewords and uneven noise, added here sample by sample and not by the simulator."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from closed_loop import fly
from scenarios import SHARED, clean_scene, needs_shared, random_motion
from tmirs_ros import api
from tmirs_ros.estimation.paths import detection
from tmirs_ros.estimation.paths.link.errors import ErrorModel, as_if_unweighted
from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.model.arrays import PlanarArray, wrap_frequency
from tmirs_ros.model.geometry import ANGLES, DOPPLER, IRS, OBSERVABLES, RX, TX, linearise_observables

SCENE = clean_scene()
SITE, SEARCH = SCENE.site, SCENE.search_plan


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2.0)


class Bench:
    """Plane waves from a surface in flight, at a sweep SNR of `snr_db` over noise of unit power."""

    def __init__(self, seed, speed=3.0, steered=False, snr_db=40.0):
        self.rng = np.random.default_rng(seed)
        motion = random_motion(self.rng, speed)
        self.pose, self.amplitude = motion.pose, 10.0 ** (snr_db / 20.0)
        surface = motion.pose @ SITE.mount
        self.truth = linearise_observables(SITE, surface.position, surface.rotation, motion.velocity)[0]
        self.plan = SEARCH
        if steered:
            tracker = api.Tracker.for_scene(SCENE)
            tracker.update(self.sweep(self.path()))
            self.plan = replace(tracker.plan, expected=self.truth)

    def path(self, late_s=0.0, course=None, offset_hz=0.0):
        """`course` (D_irs) replaces the surface's response, relative to its RMS."""
        plan, truth = self.plan, self.truth
        slices, rows, columns = plan.shape
        irs = SITE.irs_array.steering(truth[:, IRS]) @ plan.irs_codebook.T
        irs = irs / np.linalg.norm(irs, axis=1, keepdims=True)
        if course is not None:
            irs = np.broadcast_to(course / np.sqrt(slices), irs.shape)
        tx = SITE.tx_array.steering(truth[:, TX]) @ plan.tx_codebook.T
        rx = np.einsum("kdn,kn->kd", plan.rx_codebook, SITE.rx_array.steering(truth[:, RX]))
        pairs = tx[:, None, :, None] * rx[:, None, None]
        pairs /= np.linalg.norm(pairs, axis=(2, 3), keepdims=True)
        symbols = (np.arange(slices * rows * columns * plan.dwell) + 0.5) * plan.symbol_period_s
        held = np.floor((symbols - late_s) * slices / plan.duration_s).astype(int) % slices
        carrier = np.exp(2j * np.pi * (truth[:, DOPPLER, None] + offset_hz) * (symbols - plan.duration_s / 2))
        samples = (irs[:, held] * carrier).reshape(len(truth), *plan.shape, plan.dwell).mean(-1)
        return self.amplitude * samples * pairs

    def static_clutter(self, level_db):
        return self.amplitude * 10.0 ** (level_db / 20.0) * gaussian(self.rng, 4, 1, *self.plan.shape[1:])

    def sweep(self, samples, noise_std=1.0):
        return api.Sweep(0.0, self.plan, samples + noise_std * gaussian(self.rng, *samples.shape))

    def score(self, paths):
        """The mean squared error of the angles, in their own variances, and those variances."""
        assert paths.receiver.tolist() == [0, 1, 2, 3]
        model = ErrorModel(SITE, self.plan, paths)
        errors = model.errors(paths, model.scatter(paths))
        variances = (errors.noise + errors.fading).diagonal().reshape(-1, OBSERVABLES)[:, ANGLES]
        return (
            wrap_frequency(paths.parameters - np.pad(self.truth, ((0, 0), (0, 3))))[:, ANGLES] ** 2
            / variances
        ).mean(), variances

    def measure(self, samples, noise_std=1.0):
        report = measure_links(SITE, self.sweep(samples, noise_std))
        return replace(report, paths=report.paths.select(report.paths.receiver.argsort()))


SWAY = np.exp(1j * np.sin(np.linspace(0.0, 3.0, 36))) * np.linspace(0.7, 1.3, 36)
CLUTTER = {
    "fixed": lambda bench: bench.static_clutter(50.0),
    "faint and fixed": lambda bench: bench.static_clutter(-35.0),
    "own reflection": lambda bench: bench.path(course=np.full(36, 1.4)) + bench.static_clutter(50.0),
    "airframe": lambda bench: bench.path(course=10.0 * SWAY, offset_hz=15.0),
}


@pytest.mark.parametrize("steered", [False, True])
@pytest.mark.parametrize("speed", [0.0, 3.0])
@pytest.mark.parametrize("kind", CLUTTER)
def test_what_ignores_the_codewords_costs_little_and_leaves_the_errors_true(kind, speed, steered):
    bench = Bench(1, speed, steered)
    score, variances = bench.score(bench.measure(bench.path() + CLUTTER[kind](bench)).paths)
    assert score < 2.2
    assert variances.mean() < 2.0 * bench.score(bench.measure(bench.path()).paths)[1].mean()


@pytest.mark.parametrize(
    ("steered", "late_us"), [(True, 3), (True, -10), (True, 27), (True, 81), (False, -200), (False, 640)]
)
def test_lateness_is_measured_and_allowed_for(steered, late_us):
    bench = Bench(2, steered=steered, snr_db=50.0)
    report = bench.measure(bench.path(late_s=late_us * 1e-6) + bench.static_clutter(30.0))
    assert report.lateness_s * 1e6 == pytest.approx(late_us, abs=1.0)
    assert bench.score(report.paths)[0] < 2.2


@pytest.mark.parametrize(("before_us", "late_us"), [(27, 27), (-10, -12), (27, 0), (27, -10)])
def test_the_lateness_of_earlier_sweeps_is_only_a_start(before_us, late_us):
    bench = Bench(2, steered=True, snr_db=50.0)
    report = measure_links(SITE, bench.sweep(bench.path(late_s=late_us * 1e-6)), lateness_s=before_us * 1e-6)
    assert report.lateness_s * 1e6 == pytest.approx(late_us, abs=1.0)
    assert bench.score(report.paths)[0] < 2.2


@pytest.mark.parametrize("late_us", [3, 27, -60])
def test_a_known_timing_offset_costs_no_second_fit_and_is_refined(late_us):
    bench = Bench(3, steered=True, snr_db=55.0)
    sweep = bench.sweep(bench.path(late_s=late_us * 1e-6))
    with patch.object(detection, "fit_links", wraps=detection.fit_links) as fits:
        report = measure_links(SITE, sweep, lateness_s=(late_us + 1.5) * 1e-6)
    assert fits.call_count == 1
    assert report.lateness_s * 1e6 == pytest.approx(late_us, abs=0.15)
    assert bench.score(report.paths)[0] < 2.2


def test_a_steered_surface_s_links_are_found_far_from_their_prediction_beside_a_silent_one():
    scene = replace(SCENE, tracking=replace(SCENE.tracking, mode="full"))
    sweeps = []
    fly(scene, 0.3, spoil=sweeps.append)
    sweep = sweeps[-1]
    truth = measure_links(SITE, sweep).paths.parameters[:, :OBSERVABLES]
    sweep.samples[1] = sweep.samples[0, :, :, :1] * np.array([1.0, -2.0, 1.0]) * SWAY[:, None, None]
    wrong = truth + np.outer([1, 1, 1, 1], [0.15, 0.15, 0.15, 0.15, 0.0, 0.0, 300.0])
    paths = measure_links(SITE, sweep, expected=wrong).paths
    assert sweep.plan.steers_surface and {0, 2, 3} <= set(paths.receiver.tolist())
    kept = paths.select(paths.receiver != 1)
    assert np.abs(kept.parameters[:, ANGLES] - truth[kept.receiver, ANGLES]).max() < 1e-3


def test_punctual_codewords_show_no_lateness():
    benches = [Bench(seed, steered=True) for seed in range(4)]
    assert [bench.measure(bench.path()).lateness_s for bench in benches] == [0.0] * 4


def test_a_track_carries_a_lateness_of_several_steered_codewords_over_from_its_search():
    scene = clean_scene(codeword_lateness_s=400e-6)
    radio, tracker, flight = api.Radio(scene, 3), api.Tracker.for_scene(scene), api.load_trajectory(scene)
    for step in range(8):
        plan = tracker.plan
        track = tracker.update(radio.measure(plan, flight, 0.03 + step / 30.0))
    assert plan.expected is not None and track.state == "track"
    assert track.lateness_s == pytest.approx(400e-6, abs=3e-6)
    assert api.nees(api.pose_error(track.pose, api.pose_at(flight, track.stamp)), track.covariance) < 25.0


def uneven_noise(bench, level):
    _, rows, columns = bench.plan.shape
    leak = np.abs(gaussian(bench.rng, 4, 1, rows, 1) * gaussian(bench.rng, 4, 1, 1, columns))
    return np.sqrt(1.0 + level * leak**2)


def test_weights_win_back_much_of_what_uneven_noise_takes():
    scores, gains = [], []
    for seed in range(4):
        bench = Bench(seed, snr_db=48.0)
        noise_std = uneven_noise(bench, 100.0)
        score, variances = bench.score(bench.measure(bench.path(), noise_std).paths)
        even = bench.score(bench.measure(bench.path(), np.sqrt((noise_std**2).mean())).paths)[1]
        scores.append(score)
        gains.append(even.mean() / variances.mean())
    assert 0.6 < np.mean(scores) < 1.5
    assert np.mean(gains) > 3.0


def test_a_report_without_its_weights_understates_no_error():
    bench = Bench(5, steered=True, snr_db=50.0)
    paths = bench.measure(bench.path(), uneven_noise(bench, 300.0)).paths
    plain = as_if_unweighted(SITE, bench.plan, paths)
    assert paths.beam_weights is not None and plain.beam_weights is None
    assert (bench.score(plain)[1] > 0.95 * bench.score(paths)[1]).all()


@pytest.mark.parametrize("status", ["interference", "out_of_step", "uneven_noise", "no_signal"])
def test_without_a_pose_the_status_says_what_is_in_the_way(status):
    bench = Bench(6, speed=3.0)
    bench.plan = replace(SEARCH, tx_codebook=SEARCH.tx_codebook[:12], rx_codebook=SEARCH.rx_codebook[:, :12])
    samples = {
        "interference": bench.path(course=10.0 * SWAY),
        "out_of_step": bench.path(late_s=3.0 * bench.plan.duration_s / 36),
    }.get(status, 0.0 * bench.path() + bench.static_clutter(20.0))
    noise_std = uneven_noise(bench, 1e3) if status == "uneven_noise" else 1.0
    fix = api.estimate_pose(SITE, bench.sweep(samples, noise_std))
    assert (fix.status, len(fix.hints)) == (status, status != "no_signal")


@needs_shared
@pytest.mark.parametrize(
    ("name", "most_m"), [("fixed-echoes", 0.08), ("subcarrier", 0.15), ("airframe", 0.15)]
)
def test_an_independent_radio_with_echoes(name, most_m):
    capture = api.open_source(SHARED / f"captures/{name}.npz")
    for sweep, row in zip(capture, np.loadtxt(SHARED / f"captures/{name}.tum"), strict=True):
        fix = api.estimate_pose(capture.site, sweep)
        error = api.pose_error(fix.pose, api.Pose.from_quaternion(row[1:4], row[4:]))
        assert np.linalg.norm(error[:3]) < most_m
        assert api.nees(error, fix.covariance) < 22.5  # passed once in a thousand


@needs_shared
@pytest.mark.parametrize("tx_deg", [105, 120])
def test_a_real_surface_gives_the_direction_that_an_exhaustive_search_does(tx_deg):
    data, rng = np.load(SHARED / "measured/openris.npz"), np.random.default_rng(0)
    array = PlanarArray((16, 1), 0.03 * 3.58e9 / 299_792_458.0)
    site, codebook = replace(SITE, carrier_hz=3.58e9, irs_array=array), data[f"columns_tx{tx_deg}"] + 0j
    plan = api.BeamPlan(SEARCH.tx_codebook[:16], SEARCH.rx_codebook[:, :16], codebook, 0.0)
    tx = plan.tx_codebook @ site.tx_array.steering(np.array([0.1, 0.05]))
    rx = plan.rx_codebook[0] @ site.rx_array.steering(np.array([-0.1, 0.2]))
    grid = np.arange(0.0, 180.0, 0.02)
    frequencies = array.spacing * (np.cos(np.radians(tx_deg)) + np.cos(np.radians(grid)))
    courses = array.steering(np.outer(frequencies, [1.0, 0.0])) @ codebook.T
    courses -= courses.mean(1, keepdims=True)
    courses /= np.linalg.norm(courses, axis=1, keepdims=True)
    ours, exhaustive = [], []
    for angle, response in zip(data[f"rx_deg_tx{tx_deg}"], data[f"response_tx{tx_deg}"], strict=True):
        if 30 <= angle <= 150:
            samples = response[:, None, None] * tx[:, None] * rx
            samples = 1e3 * samples / np.linalg.norm(samples) + gaussian(rng, *samples.shape)
            paths = measure_links(site, api.Sweep(0.0, plan, samples[None], (0,)), blind=()).paths
            found = paths.parameters[paths.snr.argmax(), IRS.start] if len(paths) else np.nan
            ours.append(abs(grid[np.abs(wrap_frequency(frequencies - found)).argmin()] - angle))
            exhaustive.append(abs(grid[np.abs(courses.conj() @ response).argmax()] - angle))
    assert np.median(ours) < np.median(exhaustive) + 0.1
