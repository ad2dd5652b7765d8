"""What radio_driver.py needs from hardware, here computed from the length of every path.

It shares no code with the simulator, so it also spells out the conventions.
"""

import time

import numpy as np
from scipy.spatial.transform import Rotation
from tmirs_ros.msg import PlanarArray, Site

# The surface hangs still, face down, over the field of the scene uav.
SURFACE_POSITION = [2.0, -1.0, 17.0]
SURFACE_ROTATION = Rotation.from_euler("xyz", [175.0, 4.0, 30.0], degrees=True)
NOISE_STD = 8.0  # in a sample of one microsecond; each path has an amplitude of 1
STATION_AXES, SURFACE_AXES = [1, 2], [0, 1]


class StandInRadio:
    def __init__(self, site: Site) -> None:
        wavelength = 299_792_458.0 / site.carrier_frequency
        self._rng = np.random.default_rng(0)

        def elements(array: PlanarArray, axes: list[int]) -> np.ndarray:
            """Places (N, 3) in the array's own frame, in metres from its centre."""
            places = np.zeros((array.rows * array.columns, 3))
            places[:, axes] = np.indices((array.rows, array.columns)).reshape(2, -1).T
            return (places - places.mean(0)) * array.spacing * wavelength

        surface = SURFACE_POSITION + SURFACE_ROTATION.apply(elements(site.irs_array, SURFACE_AXES))
        hops = []
        for station in (site.transmitter, *site.receivers):
            array = site.rx_array if hops else site.tx_array
            at, turn = station.pose.position, station.pose.orientation
            offsets = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).apply(
                elements(array, STATION_AXES)
            )
            lengths = np.linalg.norm(([at.x, at.y, at.z] + offsets)[:, None] - surface, axis=-1)
            hops.append(np.exp(-2j * np.pi * lengths / wavelength))
        self._tx_hop, self._rx_hops = hops[0], np.array(hops[1:])

    def sweep(self, irs: np.ndarray, tx: np.ndarray, rx: np.ndarray, sample_period_s: float) -> np.ndarray:
        """Samples (K, D_irs, D_tx, D_rx) for the weights (D_irs, M), (D_tx, N_t) and (K, D_rx, N_r)."""
        reflected = irs[:, None] * (tx @ self._tx_hop)
        samples = reflected @ (rx @ self._rx_hops).transpose(0, 2, 1)[:, None]
        noise = self._rng.standard_normal((*samples.shape, 2)) @ [1.0, 1.0j] / np.sqrt(2.0)
        time.sleep(samples[0].size * sample_period_s)
        return samples + NOISE_STD * np.sqrt(1e-6 / sample_period_s) * noise
