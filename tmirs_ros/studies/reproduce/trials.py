"""One trial: simulate a sweep, give it to both methods, and score them against the truth."""

from __future__ import annotations

import math
import zlib
from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
from threadpoolctl import threadpool_limits

from tmirs_ros.estimation.paper.angles import estimate_angles, pooled_frequencies
from tmirs_ros.estimation.paper.estimator import fix_from_angles
from tmirs_ros.estimation.paper.orientation import bisector_rows, closed_form_rotation, estimate_rotations
from tmirs_ros.estimation.paper.position import estimate_positions
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.estimation.results import Fix
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES, IRS, TX, link_angles
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.studies.reproduce.bounds import ANGLE_NAMES, PAPER_UNITS_PER_CYCLE, expectation
from tmirs_ros.studies.reproduce.experiments import Experiment, set_up

PAPER, ML = "paper", "ml"
CHECKED = "paper, checked"
CLOSED_FORM, CASE_2, CASE_3 = "paper, closed form", "paper, case 2", "paper, case 3"
OUTCOMES = ("refused", "wrong", "ambiguous")

# A pose is wrong when it is this far off and also this many times the RMS bound.
WRONG_POSITION_M = 1.0
WRONG_ORIENTATION_DEG = 5.0
WRONG_BOUNDS = 5.0

Scores = dict[str, float]
Samples = dict[str, Floats]


def run_trials(experiment: Experiment, seed: int, numbers: Sequence[int]) -> Samples:
    """For each "method/quantity", one value a trial: a squared error (NaN if none) or an outcome (0 or 1).

    A trial depends only on the experiment, the seed and its number, so any worker may run it.
    """
    with threadpool_limits(1):
        trials = [_score_sweep(experiment, trial_sweep(experiment, seed, number)) for number in numbers]
    return {key: np.array([trial[key] for trial in trials]) for key in trials[0]}


def trial_sweep(experiment: Experiment, seed: int, number: int) -> Sweep:
    scene, truth = set_up(experiment)
    identity = zlib.crc32(repr(astuple(experiment)).encode())
    motion_seed, radio_seed = np.random.SeedSequence([seed, identity, number]).spawn(2)
    directions = np.random.default_rng(motion_seed).standard_normal((3, 3))
    rates = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    rates *= [[experiment.speed], [experiment.acceleration], [experiment.turn_rate]]
    motion = UniformMotion(truth, rates[0], rates[1], rates[2])
    return Radio(scene, radio_seed).measure(scene.search_plan, motion, 0.0)


def _score_sweep(experiment: Experiment, sweep: Sweep) -> Scores:
    methods = {ML: _score_ml(experiment, sweep), **_score_paper(experiment, sweep)}
    return {f"{method}/{name}": value for method, scores in methods.items() for name, value in scores.items()}


def _score_ml(experiment: Experiment, sweep: Sweep) -> Scores:
    fix = estimate_pose(set_up(experiment)[0].site, sweep)
    scores = score_fix(experiment, fix)
    if fix.links[0].observables is None:
        return scores | dict.fromkeys(ANGLE_NAMES, math.nan)
    heard = [link for link in fix.links if link.observables is not None]
    frequencies = np.array([link.observables for link in heard])[:, ANGLES]
    snr = 10.0 ** (np.array([link.snr_db for link in heard], dtype=float) / 10.0)
    return scores | _score_angles(experiment, frequencies, snr)


def _score_paper(experiment: Experiment, sweep: Sweep) -> dict[str, Scores]:
    """The paper's stages never refuse, so they count in every trial. `CHECKED` is `--method paper`."""
    scene, truth = set_up(experiment)
    site = scene.site
    links = estimate_angles(site, sweep)
    position, cascaded = estimate_positions(site, links)[0], links.frequencies[:, IRS]
    rows = bisector_rows(site, position, links.receivers)

    def score(rotations: Sequence[Floats], at: Floats = position) -> Scores:
        return _score_poses(experiment, [Pose(at, rotation) for rotation in rotations])

    methods = {
        PAPER: score(estimate_rotations(rows, cascaded))
        | _score_angles(experiment, links.frequencies, links.snr)
    }
    if experiment.sweep_snr_db is not None:
        methods[CHECKED] = score_fix(experiment, fix_from_angles(site, sweep, links))
    if experiment.fading and experiment.receivers == 3:
        methods[CLOSED_FORM] = score([closed_form_rotation(rows, cascaded)])
    if experiment.fading and experiment.position is None:
        # These two are defined by giving the orientation stage one of its inputs exactly.
        true_rows = bisector_rows(site, truth.position, links.receivers)
        methods[CASE_2] = score(estimate_rotations(rows, true_rows @ truth.rotation[:, :2]))
        methods[CASE_3] = score(estimate_rotations(true_rows, cascaded), truth.position)
    return methods


def score_fix(experiment: Experiment, fix: Fix) -> Scores:
    """Squared errors and outcomes. An ambiguous fix is scored by its candidates."""
    scores = _score_poses(experiment, fix.candidates if fix.pose is None else [fix.pose])
    return scores | {"ambiguous": float(fix.status == "ambiguous")}


def _score_poses(experiment: Experiment, poses: Sequence[Pose]) -> Scores:
    """Of several `poses`, the one turned least from the truth is scored."""
    if not poses:
        return {"position": math.nan, "orientation": math.nan, "refused": 1.0, "wrong": 0.0, "ambiguous": 0.0}
    truth, bound = set_up(experiment)[1], expectation(experiment).gain_unknown
    orientation, position = min(
        (
            float(((pose.rotation - truth.rotation) ** 2).sum()),
            float(((pose.position - truth.position) ** 2).sum()),
        )
        for pose in poses
    )
    far = position > max(WRONG_POSITION_M**2, WRONG_BOUNDS**2 * bound["position"])
    turned = orientation > max(
        8.0 * math.sin(math.radians(WRONG_ORIENTATION_DEG) / 2.0) ** 2, WRONG_BOUNDS**2 * bound["orientation"]
    )
    outcomes = {"refused": 0.0, "wrong": float(far or turned), "ambiguous": float(len(poses) > 1)}
    return {"position": position, "orientation": orientation, **outcomes}


def _score_angles(experiment: Experiment, frequencies: Floats, snr: Floats) -> Scores:
    """`frequencies` (L, 6) start with the first receiver's link."""
    scene, truth = set_up(experiment)
    estimate = frequencies[0].copy()
    estimate[TX] = pooled_frequencies(frequencies[:, TX], snr)
    errors = wrap_frequency(estimate - link_angles(scene.site, truth.position, truth.rotation)[0])
    return dict(zip(ANGLE_NAMES, ((PAPER_UNITS_PER_CYCLE * errors) ** 2).tolist(), strict=True))
