"""The signal's multipath: every path to the surface with every path from it, as plane waves.

The carrier's phase follows each path's length from codeword to codeword. Directions, strengths and
Doppler shifts are held through a block of codewords, which is short where they change fast.
"""

from __future__ import annotations

import math

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.hardware.elements import Elements
from tmirs_ros.simulation.hardware.surface_clock import applied_codewords
from tmirs_ros.simulation.phasors import outer, phasors, sinc, single
from tmirs_ros.simulation.propagation.hops import Images
from tmirs_ros.simulation.propagation.link_budget import hop_gains
from tmirs_ros.simulation.propagation.rays import SurfacePath

_HELD_CYCLES = 0.01  # the most that a held phase would change through a block; it errs by 1% then


def multipath_samples(
    scene: Scene,
    elements: Elements,
    plan: BeamPlan,
    surface: SurfacePath,
    images: Images,
    clear: Floats,
    amplitude: Floats,
) -> Complexes:
    """(K, D_irs, D_tx, D_rx) of all pairs of paths but the two lines of sight, of which `clear`
    (D_irs, K + 1) is left. `amplitude` (K) is sent along each link."""
    site, (stations, paths), slices = scene.site, images.weights.shape, len(surface.times)
    # Axes: station, path, coordinate, codeword.
    offsets = np.ascontiguousarray(surface.position.T) - images.places[..., None]
    length = np.sqrt((offsets * offsets).sum(2))
    blocks = _block_count(scene, plan, surface, float(length.min()))
    size = slices // blocks
    middles = slice(size // 2, None, size)
    # From here on the first three axes are block, station and path.
    ranges = length[..., middles].transpose(2, 0, 1)
    directions = offsets[..., middles].transpose(3, 0, 1, 2) / ranges[..., None]
    at_station = (directions[..., None, :] @ images.axes)[..., 0, :]
    at_surface = -directions @ surface.rotation[middles, None]
    gains = hop_gains(scene, ranges, at_station[..., 0], at_surface[..., 2], np.arange(stations)[:, None])

    # Each path's carrier along the three axes of the samples. A receiver's paths bring its CFO.
    _, tx_times, rx_times = plan.times
    cfo_hz = np.array([0.0, *(scene.channel.frequency_offsets_hz or [0.0] * (stations - 1))])[:, None]
    per_metre = directions / -site.wavelength
    shift_hz = (per_metre @ surface.velocity[middles, None, :, None]) + cfo_hz[..., None]
    bent = surface.acceleration[middles, :, None] * (tx_times**2 / 2.0)
    if surface.excess is not None:
        bent = bent + surface.excess.swapaxes(1, 2)
    by_codeword = phasors(cfo_hz[..., None] * surface.times - length / site.wavelength)
    by_codeword[:, 0] *= clear.T
    by_codeword = by_codeword.reshape(stations, paths, blocks, size).transpose(2, 0, 1, 3)
    by_row, by_column = phasors(shift_hz * tx_times + per_metre @ bent[:, None]), phasors(shift_hz * rx_times)

    by_row[:, 0] *= (
        elements.at_transmitter(at_station[:, 0, :, 1:] * site.tx_array.spacing) @ single(plan.tx_codebook).T
    )
    by_receiver = at_station[:, 1:, :, 1:].swapaxes(0, 1).reshape(stations - 1, -1, 2) * site.rx_array.spacing
    rx_beams = elements.at_receivers(by_receiver) @ single(plan.rx_codebook).swapaxes(1, 2)
    by_column[:, 1:] *= rx_beams.reshape(stations - 1, blocks, paths, -1).swapaxes(0, 1)
    by_column *= (images.weights * np.sqrt(gains))[..., None]
    on_surface = elements.at_surface(at_surface[..., :2] * site.irs_array.spacing)

    doppler_hz = (shift_hz[:, 1:, :, None] + shift_hz[:, :1, None]).reshape(blocks, stations - 1, -1, 1)
    averaging = sinc(doppler_hz * plan.sample_period_s) / sinc(doppler_hz * plan.symbol_period_s)
    averaging[:, :, 0] = 0.0  # the two lines of sight
    averaging *= amplitude[:, None, None]
    slow, rows, columns = _pairs(by_codeword) * averaging, _pairs(by_row), _pairs(by_column)
    through = _pairs(on_surface).reshape(blocks, -1, site.irs_array.size)

    def reflect(codebook: Complexes, chosen: slice) -> Complexes:
        coupling = (through @ codebook.reshape(blocks, size, -1).swapaxes(1, 2)).reshape(slow.shape) * slow
        samples = _summed(coupling, rows[..., chosen], columns)
        return samples.swapaxes(0, 1).reshape(stations - 1, slices, -1, len(rx_times))

    return applied_codewords(plan, scene.channel.codeword_lateness_s).apply(reflect)


def _pairs(factors: Complexes) -> Complexes:
    """From each path's (B, K + 1, R, N) to each link's products (B, K, R², N) of a path out and one back."""
    products = factors[:, 1:, :, None] * factors[:, :1, None]
    return products.reshape(*products.shape[:2], -1, factors.shape[-1])


def _summed(first: Complexes, second: Complexes, third: Complexes) -> Complexes:
    """The sum (B, K, X, Y, Z) over P of the products of three factors (B, K, P, X or Y or Z)."""
    shape = (*first.shape[:2], first.shape[-1], second.shape[-1], third.shape[-1])
    if third.shape[-1] < first.shape[-1]:  # the smaller outer product is the faster
        return (first.swapaxes(2, 3) @ outer(second, third).reshape(*first.shape[:3], -1)).reshape(shape)
    return (outer(first, second).reshape(*first.shape[:3], -1).swapaxes(2, 3) @ third).reshape(shape)


def _block_count(scene: Scene, plan: BeamPlan, surface: SurfacePath, nearest_m: float) -> int:
    """The fewest equal blocks that keep to `_HELD_CYCLES`."""
    site, slices = scene.site, len(surface.times)
    if surface.excess is not None:
        return slices
    travel, speeding = (
        math.dist(x[0].tolist(), x[-1].tolist()) for x in (surface.position, surface.velocity)
    )
    swing, turn = travel / nearest_m, float(np.abs(surface.rotation - surface.rotation[0]).max())
    arrays = site.tx_array, site.rx_array, site.irs_array
    tx, rx, irs = ((max(array.shape) - 1) * array.spacing / 2.0 for array in arrays)
    doppler = speeding / site.wavelength * plan.duration_s / slices
    needed = max(swing * max(tx, rx), 2.0 * (swing + turn) * irs, doppler) / _HELD_CYCLES
    return next((count for count in range(1, slices) if count >= needed and slices % count == 0), slices)
