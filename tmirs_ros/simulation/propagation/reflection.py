"""What the codewords of the surface (the IRS, or RIS) reflect: the signal along the lines of sight.

Angles and amplitudes are evaluated once for each of the surface's codewords, the carrier phase for
each sample. Scatter shares the carrier phase and the shadows of its line of sight.
"""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.hardware.elements import Elements
from tmirs_ros.simulation.hardware.surface_clock import applied_codewords
from tmirs_ros.simulation.phasors import outer, parabola, phasors, sinc, single
from tmirs_ros.simulation.propagation.fading import Scatter
from tmirs_ros.simulation.propagation.link_budget import scattered_share
from tmirs_ros.simulation.propagation.rays import Rays, SurfacePath, sight_rays


class Reflection:
    def __init__(self, scene: Scene, elements: Elements, rng: np.random.Generator) -> None:
        self._scene, self._elements = scene, elements
        site, channel = scene.site, scene.channel
        count, size = len(site.receivers), site.irs_array.size
        self._scatter = [
            Scatter(shape, channel.coherence_time_s, rng)
            for shape in ((site.tx_array.size, size), (count, site.rx_array.size, size))
            if channel.rician_factor_db is not None
        ]
        self._cfo_hz = np.array(channel.frequency_offsets_hz or [0.0] * count)

    def samples(self, plan: BeamPlan, surface: SurfacePath, clear: Floats, amplitude: Floats) -> Complexes:
        """(K, D_irs, D_tx, D_rx). Each link is sent `amplitude` (K); each hop keeps the share `clear`."""
        rays = sight_rays(self._scene, surface, clear)
        gain = amplitude[:, None] * rays.amplitude[:, 0] * rays.amplitude[:, 1:].T
        if not gain.any():
            return np.zeros((len(amplitude), *plan.shape), dtype=np.complex64)
        slow, fast = self._carrier(plan, surface.times, rays)
        return self._through(plan, rays, gain[..., None] * slow, fast, surface.times)

    def _carrier(self, plan: BeamPlan, times: Floats, rays: Rays) -> tuple[Complexes, Complexes]:
        """The carrier's factors (K, D_irs, D_tx) and (K, D_irs, D_rx) along each slice's two axes."""

        def cycles(hops: Floats) -> Floats:
            return (hops[:, 0] + hops[:, 1:].T)[..., None] / -self._scene.site.wavelength

        _, tx_times, rx_times = plan.times
        cfo_hz = self._cfo_hz[:, None, None]
        phase = cycles(rays.length) + cfo_hz * times[:, None]
        shift = cycles(rays.length_rate) + cfo_hz
        rate = cycles(rays.length_acceleration)
        phase = phase + tx_times * (shift + rate * tx_times / 2.0)
        if rays.length_excess is not None:
            excess = rays.length_excess[..., :1] + rays.length_excess[..., 1:]
            phase -= excess.transpose(2, 0, 1) / self._scene.site.wavelength
        averaging = sinc(shift * plan.sample_period_s) / sinc(shift * plan.symbol_period_s)
        return phasors(phase), averaging * phasors(shift * rx_times)

    def _through(
        self,
        plan: BeamPlan,
        rays: Rays,
        tx_factor: Complexes,
        rx_factor: Complexes,
        times: Floats,
    ) -> Complexes:
        """The samples, scaled by a factor along each of a slice's two axes."""
        elements, codewords = self._elements, applied_codewords(plan, self._scene.channel.codeword_lateness_s)
        tx_codebook, rx_codebook = single(plan.tx_codebook), single(plan.rx_codebook)
        at_tx = elements.at_transmitter(rays.at_station[:, 0])
        at_rx = elements.at_receivers(np.swapaxes(rays.at_station[:, 1:], 0, 1))
        arriving = elements.at_surface(rays.at_surface[:, 0])
        leaving = elements.at_surface(np.swapaxes(rays.at_surface[:, 1:], 0, 1))
        tx_beams, rx_beams = at_tx @ tx_codebook.T, at_rx @ np.swapaxes(rx_codebook, 1, 2)
        if not (self._scatter or rays.curvature):
            rows, columns = tx_factor * tx_beams, rx_factor * rx_beams

            def through_plane_waves(codebook: Complexes, chosen: slice) -> Complexes:
                coupling = (arriving * codebook * leaving).sum(-1, keepdims=True)
                return outer(rows[..., chosen] * coupling, columns)

            return codewords.apply(through_plane_waves)
        # From every beam of the transmitter to every element of the surface.
        tx_hop = outer(tx_beams, arriving)
        if 0 in rays.curvature:
            tx_hop += _bend(rays.curvature[0], tx_codebook, at_tx, arriving)
        # The receivers' hops are larger, so their parts are applied one by one and never added up.
        bends = {
            link: _bend(rays.curvature[link + 1], rx_codebook[link], at_rx[link], leaving[link])
            for link in range(len(leaving))
            if link + 1 in rays.curvature
        }
        scattered = []
        if self._scatter:
            share = scattered_share(self._scene)
            level = math.sqrt(share / (1.0 - share))
            for block, picked_up in self._scatter[0].through(level * tx_codebook, times):
                tx_hop[block] += picked_up
            scattered = self._scatter[1].through(level * rx_codebook, times)

        def through_hops(codebook: Complexes, chosen: slice) -> Complexes:
            lit = tx_hop[:, chosen] * codebook[:, None]
            samples = outer((lit @ leaving.transpose(1, 2, 0)).transpose(2, 0, 1), rx_beams)
            for link, bend in bends.items():
                samples[link] += lit @ bend.swapaxes(1, 2)
            for block, picked_up in scattered:
                added = lit[block].reshape(-1, lit.shape[-1]) @ picked_up.swapaxes(1, 2)
                samples[:, block] += added.reshape(len(samples), -1, *samples.shape[2:])
            return samples

        return codewords.apply(through_hops) * outer(tx_factor, rx_factor)


def _bend(
    curvature: Complexes, codebook: Complexes, at_station: Complexes, at_surface: Complexes
) -> Complexes:
    """What `curvature` (N, M) adds to a hop (Q, D, M). It is small, so three moments of it will do."""
    moments, between = parabola(len(at_station))
    added = (codebook * at_station[moments, None]) @ curvature * at_surface[moments, None]
    return (between @ added.reshape(len(moments), -1)).reshape(-1, *added.shape[1:])
