"""A trial's closed loop. It uses the tracker's public interface alone."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.model.geometry import visible_links
from tmirs_ros.model.pose import Pose, nees, pose_error
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.motion import pose_at
from tmirs_ros.simulation.propagation.rays import unblocked
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.schedule import PLAN_LATENCY_S, SweepSchedule
from tmirs_ros.simulation.vehicle.vibration import true_path
from tmirs_ros.studies.scorecard.trial import Moment, Trial

_FIX_EVERY = 8  # sweeps; a fix costs more than a step of the track


@dataclass(frozen=True, eq=False)
class Outcome:
    """One sweep, which takes up `slot_s` of the flight around the true `time`. NaN stands for no pose."""

    time: float
    slot_s: float
    in_sight: bool = True
    position_m: float = math.nan
    orientation_rad: float = math.nan
    nees: float = math.nan
    fix_m: float = math.nan
    hints: tuple[str, ...] = ()


class FaultyRadio:
    """The trial's radio, whose samples pass through its fault."""

    def __init__(self, trial: Trial, seed: int) -> None:
        self._trial = trial
        self._radio = Radio(replace(trial.scene, site=trial.true_site or trial.scene.site), seed)
        self._twin = Radio(trial.twin.scene, seed) if trial.twin else None
        start_s, end_s = trial.window or (math.inf, math.inf)
        self._window = start_s, math.inf if trial.lasting else end_s
        self._previous: Sweep | None = None
        self._before_fault: Sweep | None = None

    def samples(self, plan: BeamPlan, stamp: float) -> Complexes:
        def measure(applied: BeamPlan) -> Complexes:
            samples = self._radio.measure(applied, self._trial.path, stamp).samples
            self._previous = Sweep(stamp, plan, samples.copy())
            return samples

        fault, (start_s, end_s) = self._trial.fault, self._window
        twin = self._twin_samples(plan, stamp) if stamp < end_s else np.zeros(0)
        if fault and self._previous and self._before_fault and start_s <= stamp < end_s:
            return fault(Moment(plan, stamp, measure, self._previous, self._before_fault, twin))
        samples = measure(plan)
        self._before_fault = self._previous
        return samples

    def _twin_samples(self, plan: BeamPlan, stamp: float) -> Complexes:
        """It measures from the first sweep on, to keep its random draws in step."""
        twin = self._trial.twin
        if twin is None or self._twin is None:
            return np.zeros(0)
        if twin.irs_codebook is not None:
            plan = replace(plan, irs_codebook=np.resize(twin.irs_codebook, plan.irs_codebook.shape))
        if twin.noise:
            return self._twin.measure(plan, twin.path, stamp).samples
        return self._twin.noiseless_samples(plan, twin.path, stamp)


def fly_trial(trial: Trial, seed: int) -> Iterator[Outcome]:
    """From time 0, where the tracker knows nothing. The truth is the pose at a sweep's true middle."""
    radio, schedule = FaultyRadio(trial, seed), SweepSchedule(trial.scene)
    tracker, count = Tracker.for_scene(trial.scene), 0
    while (start_s := schedule.start_s) < trial.duration_s:
        plan, time = schedule.begin()
        track = tracker.update(
            Sweep(trial.clock(time) if trial.clock else time, plan, radio.samples(plan, time))
        )
        schedule.submit(tracker.plan, time + plan.duration_s / 2.0 + PLAN_LATENCY_S)
        truth = pose_at(true_path(trial.scene.channel, trial.path), time)
        outcome = Outcome(time, schedule.start_s - start_s, _in_sight(trial, truth, time), hints=track.hints)
        if track.pose is not None and track.covariance is not None:
            error = pose_error(track.pose, truth)
            outcome = replace(
                outcome,
                position_m=_length(error[:3]),
                orientation_rad=_length(error[3:]),
                nees=nees(error, track.covariance),
            )
        if trial.with_fixes and outcome.in_sight and count % _FIX_EVERY == 0 and track.fix.pose is not None:
            outcome = replace(outcome, fix_m=_length(track.fix.pose.position - truth.position))
        count += 1
        yield outcome


def _in_sight(trial: Trial, truth: Pose, time: float) -> bool:
    if not trial.links_needed:
        return True
    site = trial.scene.site
    surface, clear = truth @ site.mount, unblocked(trial.scene, np.array([time]))[0] == 1.0
    links = visible_links(site, surface.position, surface.rotation) & clear[0] & clear[1:]
    return bool(links.sum() >= trial.links_needed)


def _length(vector: Floats) -> float:
    return float(np.linalg.norm(vector))
