"""The transmitter, the channel and the receivers: a beam plan and a trajectory give a sweep.

Angles and amplitudes are evaluated once for each of the surface's codewords, the carrier phase for
each sample. Scatter shares the carrier phase and the blockages of its line of sight.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.direct_path import direct_path_residual
from tmirs_ros.simulation.fading import Scatter, complex_normal
from tmirs_ros.simulation.link_budget import power_from_db, scattered_share, sweep_snr, watts_from_dbm
from tmirs_ros.simulation.motion import Trajectory
from tmirs_ros.simulation.rays import Rays, SurfacePath, surface_path, trace_rays


class Radio:
    """Simulates sweeps. The seed fixes the noise, the fading, and the survey and calibration errors."""

    def __init__(self, scene: Scene, seed: int | np.random.SeedSequence = 0) -> None:
        self._rng = rng = np.random.default_rng(seed)
        if scene.channel.apply_survey_errors:
            scene = replace(scene, site=_as_built(scene.site, rng))
        self._scene = scene
        site, channel = scene.site, scene.channel
        count, elements = len(site.receivers), site.irs_array.size
        self._scatter = [
            Scatter(shape, channel.coherence_time_s, rng)
            for shape in ((site.tx_array.size, elements), (count, site.rx_array.size, elements))
            if channel.rician_factor_db is not None
        ]
        self._residual = direct_path_residual(scene, rng)
        self._frequency_offsets = np.array(channel.frequency_offsets_hz or [0.0] * count)

    @property
    def true_site(self) -> Site:
        """The site with the stations where they really are."""
        return self._scene.site

    def measure(self, plan: BeamPlan, trajectory: Trajectory, stamp: float) -> Sweep:
        """The noisy sweep whose middle is at `stamp`, while `base_link` follows `trajectory`."""
        samples = self.noiseless_samples(plan, trajectory, stamp)
        element_noise = watts_from_dbm(self._scene.channel.noise_dbm) / plan.dwell
        noise_std = math.sqrt(element_noise) * np.linalg.norm(plan.rx_codebook, axis=-1)
        noise = complex_normal(self._rng, samples.shape)
        noise *= noise_std.astype(np.float32)[:, None, None, :]
        samples += noise
        return Sweep(stamp, plan, samples)

    def noiseless_samples(self, plan: BeamPlan, trajectory: Trajectory, stamp: float) -> Complexes:
        """Samples (K, D_irs, D_tx, D_rx) in square roots of watts, with all but the thermal noise."""
        surface = surface_path(trajectory, self._scene.site.mount, stamp + plan.times[0])
        rays = trace_rays(self._scene, surface)
        amplitude = self._link_amplitudes(plan, surface)
        samples = np.zeros((len(amplitude), *plan.shape), dtype=np.complex64)
        for outbound, inbound in product(rays, rays):
            gain = amplitude[:, None] * outbound.amplitude[:, 0] * inbound.amplitude[:, 1:].T
            if not gain.any():
                continue
            slow, fast = self._carrier(plan, surface.times, outbound, inbound)
            fades = bool(self._scatter) and outbound is rays[0] and inbound is rays[0]
            samples += self._through_surface(
                plan, outbound, inbound, gain[..., None] * slow, fast, surface.times if fades else None
            )
        if self._residual is not None:
            leak = plan.tx_codebook @ self._residual @ np.swapaxes(plan.rx_codebook, 1, 2)
            turns = np.exp(2j * math.pi * np.outer(self._frequency_offsets, surface.times))
            samples += _single(turns)[:, :, None, None] * _single(leak)[:, None]
        return samples

    def _link_amplitudes(self, plan: BeamPlan, surface: SurfacePath) -> Floats:
        """(K): the transmit amplitude, less the share that fades; or what gives the forced SNR."""
        scene = self._scene
        amplitude = math.sqrt(watts_from_dbm(scene.channel.tx_power_dbm)) * (1.0 - scattered_share(scene))
        if scene.channel.sweep_snr_db is None:
            return np.full(len(scene.site.receivers), amplitude)
        budget = replace(scene, channel=replace(scene.channel, sweep_snr_db=None))
        middle = len(surface.times) // 2
        snr = sweep_snr(budget, plan, surface.position[middle], surface.rotation[middle])
        return amplitude * np.sqrt(power_from_db(scene.channel.sweep_snr_db) / np.where(snr > 0, snr, np.inf))

    def _carrier(
        self, plan: BeamPlan, times: Floats, outbound: Rays, inbound: Rays
    ) -> tuple[Complexes, Complexes]:
        """The carrier's factors (K, D_irs, D_tx) and (K, D_irs, D_rx) along each slice's two axes."""

        def cycles(out: Floats, back: Floats) -> Floats:
            return (out[:, 0] + back[:, 1:].T)[..., None] / -self._scene.site.wavelength

        _, tx_times, rx_times = plan.times
        offsets = self._frequency_offsets[:, None, None]
        phase = cycles(outbound.length, inbound.length) + offsets * times[:, None]
        shift = cycles(outbound.length_rate, inbound.length_rate) + offsets
        rate = cycles(outbound.length_acceleration, inbound.length_acceleration)
        slow = np.exp(2j * math.pi * (phase + tx_times * (shift + rate * tx_times / 2.0)))
        averaging = np.sinc(shift * plan.sample_period_s) / np.sinc(shift * plan.symbol_period_s)
        return slow, averaging * np.exp(2j * math.pi * shift * rx_times)

    def _through_surface(
        self,
        plan: BeamPlan,
        outbound: Rays,
        inbound: Rays,
        tx_factor: Complexes,
        rx_factor: Complexes,
        fading_times: Floats | None,
    ) -> Complexes:
        """The samples of one pair of rays, scaled by a factor along each of a slice's two axes."""
        site = self._scene.site
        tx_beams = site.tx_array.steering(outbound.at_station[:, 0]) @ plan.tx_codebook.T
        at_receivers = site.rx_array.steering(np.swapaxes(inbound.at_station[:, 1:], 0, 1))
        rx_beams = at_receivers @ np.swapaxes(plan.rx_codebook, 1, 2)
        arriving = site.irs_array.steering(outbound.at_surface[:, 0])
        leaving = site.irs_array.steering(np.swapaxes(inbound.at_surface[:, 1:], 0, 1))
        if fading_times is None:
            coupling = (arriving * plan.irs_codebook * leaving).sum(-1, keepdims=True)
            return _outer(tx_factor * tx_beams * coupling, rx_factor * rx_beams)
        share = scattered_share(self._scene)
        level = math.sqrt(share / (1.0 - share))
        tx_hop, rx_hop = _outer(tx_beams, arriving), _outer(rx_beams, leaving)
        self._scatter[0].add_to(tx_hop, _single(level * plan.tx_codebook), fading_times)
        self._scatter[1].add_to(rx_hop, _single(level * plan.rx_codebook), fading_times)
        tx_hop *= _single(plan.irs_codebook)[:, None]
        return (tx_hop @ np.swapaxes(rx_hop, -1, -2)) * _outer(tx_factor, rx_factor)


def _as_built(site: Site, rng: np.random.Generator) -> Site:
    errors = (site.survey_std * rng.standard_normal(len(site.survey_std))).reshape(-1, 6)
    moved = [replace(s, pose=s.pose.moved(error)) for s, error in zip(site.stations, errors, strict=True)]
    return replace(site, transmitter=moved[0], receivers=tuple(moved[1:]))


def _single(values: Complexes) -> Complexes:
    return values.astype(np.complex64)


def _outer(rows: Complexes, columns: Complexes) -> Complexes:
    return _single(rows)[..., :, None] * _single(columns)[..., None, :]
