"""The transmitter, the channel and the receivers: a beam plan and a trajectory give a sweep."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep, applied_plan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.hardware.as_built import building_draws, site_as_built
from tmirs_ros.simulation.hardware.elements import Elements
from tmirs_ros.simulation.hardware.oscillators import Oscillators
from tmirs_ros.simulation.hardware.tuning import Tuning, modulation_amplitude
from tmirs_ros.simulation.motion import Trajectory, pose_at
from tmirs_ros.simulation.propagation.clutter import Clutter
from tmirs_ros.simulation.propagation.fading import complex_normal
from tmirs_ros.simulation.propagation.fixed_paths import FixedPaths
from tmirs_ros.simulation.propagation.hops import Hops
from tmirs_ros.simulation.propagation.link_budget import (
    power_from_db,
    scattered_share,
    thermal_snr,
    watts_from_dbm,
)
from tmirs_ros.simulation.propagation.multipath import multipath_samples
from tmirs_ros.simulation.propagation.rays import SurfacePath, surface_path, with_excess
from tmirs_ros.simulation.propagation.reflection import Reflection
from tmirs_ros.simulation.propagation.traced import TracedPaths, traced_images
from tmirs_ros.simulation.vehicle.airframe import Airframe
from tmirs_ros.simulation.vehicle.vibration import true_path, vibrates


class Radio:
    """Simulates sweeps. The seed fixes the noise, the fading, and the errors of the site as built."""

    def __init__(self, scene: Scene, seed: int | np.random.SeedSequence = 0) -> None:
        scene.check_no_fleet("a Radio")
        self._rng = rng = np.random.default_rng(seed)
        # A stream of their own, so that switching the oscillators' faults on changes no other draw.
        self._oscillators = Oscillators(scene, np.random.Generator(np.random.PCG64(seed).jumped()))
        building = building_draws(scene.channel, rng)
        self._scene = scene = replace(scene, site=site_as_built(scene, building))
        self._elements = elements = Elements(scene.site, scene.channel.element_pattern_error, building)
        self._hops = Hops(scene)
        self._sent = math.sqrt(watts_from_dbm(scene.channel.tx_power_dbm)) * modulation_amplitude(scene)
        self._reflection = Reflection(scene, elements, rng)
        self._fixed = FixedPaths(scene, elements, rng)
        self._airframe = Airframe(scene, elements)

    @property
    def true_site(self) -> Site:
        """The site as it really stands. Where elements are off, its `calibration` holds their gains."""
        return self._scene.site

    def measure(self, plan: BeamPlan, trajectory: Trajectory, stamp: float) -> Sweep:
        """The noisy sweep whose middle is at `stamp`, while `base_link` follows `trajectory` and vibrates."""
        return self._with_noise(plan, stamp, self.noiseless_samples(plan, trajectory, stamp))

    def _with_noise(self, plan: BeamPlan, stamp: float, samples: Complexes) -> Sweep:
        element_noise = watts_from_dbm(self._scene.channel.noise_dbm) / plan.dwell
        noise_std = math.sqrt(element_noise) * np.linalg.norm(plan.rx_codebook, axis=-1)
        noise = complex_normal(self._rng, samples.shape)
        noise *= noise_std.astype(np.float32)[:, None, None, :]
        samples += noise
        return Sweep(stamp, plan, samples)

    def noiseless_samples(
        self, plan: BeamPlan, trajectory: Trajectory, stamp: float, traced: TracedPaths | None = None
    ) -> Complexes:
        """Samples (K, D_irs, D_tx, D_rx) in square roots of watts, with all but the thermal noise."""
        scene, times = self._scene, stamp + plan.times[0]
        plan = applied_plan(scene.site, plan)
        tuning = Tuning(scene.sweep.subcarrier_hz, self._oscillators.cfo_hz(stamp))
        trajectory = true_path(scene.channel, trajectory)
        body = trajectory.motion(times)
        surface = surface_path(body, scene.site.mount, times)
        if vibrates(scene.channel):
            surface = with_excess(surface, trajectory, scene.site.mount, plan.times[1])
        boost = self._boost(plan, surface)
        clear = self._hops.clear(surface)
        if traced is None:
            samples = self._signal(plan, surface, clear, boost)
        else:
            images = traced_images(scene, (pose_at(trajectory, stamp) @ scene.site.mount).position, traced)
            samples = multipath_samples(
                self._scene, self._elements, plan, surface, images, clear, self._sent * boost
            )
        clutter = self._surroundings(plan, times, tuning)
        if not self._airframe.is_silent and clear[:, 0].any():
            clutter += self._airframe.clutter(
                plan, stamp, body, boost[:, None] * clear[:, 0] * clear[:, 1:].T, tuning
            )
        noise = self._oscillators.fast_noise(plan)
        if noise is not None:
            samples += noise * (samples + clutter.whole)
        samples += clutter.heard
        slow = self._oscillators.slow_phasors(plan, stamp)
        return samples if slow is None else samples * slow

    def _signal(self, plan: BeamPlan, surface: SurfacePath, clear: Floats, boost: Floats) -> Complexes:
        amplitude = self._sent * (1.0 - scattered_share(self._scene)) * boost
        samples = self._reflection.samples(plan, surface, clear, amplitude)
        if (images := self._hops.images(surface)) is not None:
            samples += multipath_samples(self._scene, self._elements, plan, surface, images, clear, amplitude)
        return samples

    def _surroundings(self, plan: BeamPlan, times: Floats, tuning: Tuning) -> Clutter:
        """All that the receivers hear besides the vehicle."""
        return self._fixed.clutter(plan, times, tuning)

    def _boost(self, plan: BeamPlan, surface: SurfacePath) -> Floats:
        """What scales the vehicle's amplitude on each link (K) to give it the forced SNR."""
        scene = self._scene
        if scene.channel.sweep_snr_db is None:
            return np.ones(len(scene.site.receivers))
        budget = replace(scene, channel=replace(scene.channel, sweep_snr_db=None))
        middle = len(surface.times) // 2
        snr = thermal_snr(budget, plan, surface.position[middle], surface.rotation[middle])
        return np.sqrt(power_from_db(scene.channel.sweep_snr_db) / np.where(snr > 0, snr, np.inf))


def sweep_from_paths(
    radio: Radio, plan: BeamPlan, trajectory: Trajectory, stamp: float, paths: TracedPaths
) -> Sweep:
    """As `radio.measure`, but the signal takes the `paths` that a ray tracer found for the moment `stamp`."""
    return radio._with_noise(plan, stamp, radio.noiseless_samples(plan, trajectory, stamp, paths))
