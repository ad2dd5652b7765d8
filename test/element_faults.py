"""Element errors made without the simulator's own: the radio is given codebooks times gains."""

from dataclasses import replace

import numpy as np

from tmirs_ros.simulation.radio import Radio


class RadioWithGains(Radio):
    """`devices` scales the errors of the transmitter, the receivers and the surface."""

    def __init__(self, scene, seed, phase_deg, gain_db, devices=(1.0, 1.0, 1.0)):
        super().__init__(scene, seed)
        site, rng = scene.site, np.random.default_rng([*np.ravel(seed), 77])
        shapes = site.tx_array.size, (len(site.receivers), 1, site.rx_array.size), site.irs_array.size
        self.gains = [
            10.0 ** (scale * gain_db * rng.standard_normal(shape) / 20.0)
            * np.exp(1j * scale * np.radians(phase_deg) * rng.standard_normal(shape))
            for shape, scale in zip(shapes, devices, strict=True)
        ]

    def measure(self, plan, trajectory, stamp):
        tx, rx, irs = self.gains
        real = replace(
            plan,
            tx_codebook=plan.tx_codebook * tx,
            rx_codebook=plan.rx_codebook * rx,
            irs_codebook=plan.irs_codebook * irs,
        )
        return replace(super().measure(real, trajectory, stamp), plan=plan)
