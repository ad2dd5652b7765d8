"""The signal's multipath: every path to the surface with every path from it, as plane waves.

Axes are named k for the link, q for the surface's codeword, t and r for the stations' beams, and a and b
for the path on the way out and back. The carrier's phase is exact for each sample.
"""

from __future__ import annotations

import numpy as np

from tmirs_ros.model.geometry import array_sides
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.hardware.elements import Elements
from tmirs_ros.simulation.hardware.surface_clock import Codewords
from tmirs_ros.simulation.phasors import outer, parabola, phasors, sinc, single, small_phasors
from tmirs_ros.simulation.propagation.hops import Images
from tmirs_ros.simulation.propagation.link_budget import hop_gains
from tmirs_ros.simulation.propagation.rays import SurfacePath

# Of an element's phase over a sweep. Up to this, a parabola through three moments is right to 0.2%.
_SLOW_CYCLES = 0.1


def multipath_samples(
    scene: Scene,
    elements: Elements,
    plan: BeamPlan,
    codewords: Codewords,
    surface: SurfacePath,
    images: Images,
    clear: Floats,
    amplitude: Floats,
) -> Complexes:
    """(K, D_irs, D_tx, D_rx) of all pairs of paths but the two lines of sight, of which `clear`
    (D_irs, K + 1) is left. `amplitude` (K) is sent along each link."""
    site, (stations, paths), count = scene.site, images.weights.shape, len(surface.times)
    # Axes: codeword, station, path.
    offsets = surface.position[:, None, None] - images.places
    length = np.sqrt(np.einsum("...i,...i", offsets, offsets))
    directions = offsets / length[..., None]
    moments, between = _moments(scene, surface, directions)

    def spread(values: Complexes) -> Complexes:
        """From the moments along the first axis to all codewords."""
        if between is None:
            return values
        return (between @ values.reshape(len(moments), -1)).reshape(count, *values.shape[1:])

    seen = directions[moments]
    at_station = (seen[..., None, :] @ images.axes)[..., 0, :]
    at_surface = -(seen @ surface.rotation[moments, None])
    gains = hop_gains(
        scene, *(x.swapaxes(1, 2) for x in (length[moments], at_station[..., 0], at_surface[..., 2]))
    )
    weights = single(images.weights * np.sqrt(gains).swapaxes(1, 2))
    tx = elements.at_transmitter(at_station[:, 0, :, 1:] * site.tx_array.spacing) @ single(plan.tx_codebook).T
    by_receiver = at_station[:, 1:, :, 1:].swapaxes(0, 1).reshape(stations - 1, -1, 2)
    rx = elements.at_receivers(by_receiver * site.rx_array.spacing) @ single(plan.rx_codebook).swapaxes(1, 2)
    rx = rx.reshape(stations - 1, len(moments), paths, -1).swapaxes(0, 1)
    on_surface = spread(
        elements.at_surface(at_surface[..., :2] * site.irs_array.spacing) * weights[..., None]
    )

    slow, fast, shift_hz = _carrier(scene, plan, surface, directions, length)
    slow[:, :, 0] *= clear[..., None].astype(np.float32)
    outward = outer(spread(tx) * slow[:, 0], fast[:, 0])
    back = outer(slow[:, 1:], spread(rx) * fast[:, 1:])
    doppler_hz = shift_hz[0] + shift_hz[1:, :, None]
    pairs = sinc(doppler_hz * plan.sample_period_s) / sinc(doppler_hz * plan.symbol_period_s)
    pairs *= amplitude[:, None, None]
    pairs[:, 0, 0] = 0.0
    leaving = on_surface[:, 1:].reshape(count, -1, site.irs_array.size)

    def reflect(codebook: Complexes, rows: slice) -> Complexes:
        coupling = leaving @ (on_surface[:, 0] * codebook[:, None]).swapaxes(1, 2) * pairs.reshape(-1, paths)
        lit = (coupling @ outward[:, :, rows].reshape(count, paths, -1)).reshape(back[..., rows, :].shape)
        return np.einsum("qkbtr,qkbtr->kqtr", lit, back[..., rows, :])

    return codewords.apply(reflect)


def _moments(scene: Scene, surface: SurfacePath, directions: Floats) -> tuple[Floats, Complexes | None]:
    """The codewords at which the arrays' responses are worked out, and the weights that interpolate them."""
    site, count = scene.site, len(directions)
    turn = np.abs(directions[-1] - directions[0]).max() + np.abs(surface.rotation - surface.rotation[0]).max()
    spacings = site.tx_array.spacing, site.rx_array.spacing, site.irs_array.spacing
    half_width = (array_sides(site) * np.repeat(spacings, 2)).max() / 2.0
    return parabola(count) if turn * half_width < _SLOW_CYCLES else (np.arange(count), None)


def _carrier(
    scene: Scene, plan: BeamPlan, surface: SurfacePath, directions: Floats, length: Floats
) -> tuple[Complexes, Complexes, Floats]:
    """Each path's factors (Q, K + 1, R, D_tx) and (Q, K + 1, R, D_rx) along a slice's two axes, and its
    Doppler shift (K + 1, R) in the middle of the sweep. A receiver's paths bring its CFO."""
    _, tx_times, rx_times = plan.times
    flat, per_metre = directions.reshape(len(length), -1, 3), -1.0 / scene.site.wavelength
    rate, pull = (flat @ np.stack([surface.velocity, surface.acceleration], -1)).transpose(2, 0, 1)
    length = length.reshape(rate.shape)
    bend = pull + ((surface.velocity**2).sum(-1, keepdims=True) - rate**2) / length
    phase, shift_hz = length * per_metre, rate * per_metre
    if offsets_hz := scene.channel.frequency_offsets_hz:
        cfo_hz = np.repeat((0.0, *offsets_hz), directions.shape[2])
        phase, shift_hz = phase + surface.times[:, None] * cfo_hz, shift_hz + cfo_hz
    cycles = np.stack([phase, shift_hz, bend * per_metre / 2.0], -1) @ tx_times ** np.arange(3)[:, None]
    if surface.excess is not None:
        cycles += flat @ surface.excess.swapaxes(1, 2) * per_metre
    shape = (*directions.shape[:3], -1)
    fast = small_phasors((2.0 * np.pi * shift_hz[..., None] * rx_times).astype(np.float32))
    return phasors(cycles).reshape(shape), fast.reshape(shape), shift_hz[len(length) // 2].reshape(shape[1:3])
