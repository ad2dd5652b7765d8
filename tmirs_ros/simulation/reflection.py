"""What the surface's codewords reflect: the signal.

Angles and amplitudes are evaluated once for each of the surface's codewords, the carrier phase for
each sample. Scatter shares the carrier phase and the blockages of its line of sight.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.fading import Scatter
from tmirs_ros.simulation.lateness import Codewords, applied_codewords
from tmirs_ros.simulation.link_budget import scattered_share
from tmirs_ros.simulation.phasors import outer, single
from tmirs_ros.simulation.rays import Rays, SurfacePath, trace_rays


class Reflection:
    def __init__(self, scene: Scene, rng: np.random.Generator) -> None:
        self._scene = scene
        site, channel = scene.site, scene.channel
        count, elements = len(site.receivers), site.irs_array.size
        self._scatter = [
            Scatter(shape, channel.coherence_time_s, rng)
            for shape in ((site.tx_array.size, elements), (count, site.rx_array.size, elements))
            if channel.rician_factor_db is not None
        ]
        self._frequency_offsets = np.array(channel.frequency_offsets_hz or [0.0] * count)

    def samples(self, plan: BeamPlan, surface: SurfacePath, amplitude: Floats) -> Complexes:
        """(K, D_irs, D_tx, D_rx), where `amplitude` (K) is sent along each link's line of sight."""
        rays = trace_rays(self._scene, surface)
        codewords = applied_codewords(plan, self._scene.channel.codeword_lateness_s)
        samples = np.zeros((len(amplitude), *plan.shape), dtype=np.complex64)
        for outbound, inbound in product(rays, rays):
            gain = amplitude[:, None] * outbound.amplitude[:, 0] * inbound.amplitude[:, 1:].T
            if not gain.any():
                continue
            slow, fast = self._carrier(plan, surface.times, outbound, inbound)
            fades = bool(self._scatter) and outbound is rays[0] and inbound is rays[0]
            times = surface.times if fades else None
            samples += self._through(plan, codewords, outbound, inbound, gain[..., None] * slow, fast, times)
        return samples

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

    def _through(
        self,
        plan: BeamPlan,
        codewords: Codewords,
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
            rows, columns = tx_factor * tx_beams, rx_factor * rx_beams

            def steady(codebook: Complexes, chosen: slice) -> Complexes:
                coupling = (arriving * codebook * leaving).sum(-1, keepdims=True)
                return outer(rows[..., chosen] * coupling, columns)

            return codewords.apply(steady)
        share = scattered_share(self._scene)
        level = math.sqrt(share / (1.0 - share))
        tx_hop, rx_hop = outer(tx_beams, arriving), outer(rx_beams, leaving)
        self._scatter[0].add_to(tx_hop, single(level * plan.tx_codebook), fading_times)
        self._scatter[1].add_to(rx_hop, single(level * plan.rx_codebook), fading_times)

        def faded(codebook: Complexes, chosen: slice) -> Complexes:
            return (tx_hop[:, chosen] * single(codebook)[:, None]) @ np.swapaxes(rx_hop, -1, -2)

        return codewords.apply(faded) * outer(tx_factor, rx_factor)
