"""Small scenes, and their samples from every element-to-element path length."""

from dataclasses import replace

import numpy as np

from scenarios import clean_scene, with_site
from tmirs_ros.model.arrays import PlanarArray

NOISE_WATTS = 1e-14


def small_scene(**channel):
    scene = clean_scene(receivers=2, **channel)
    scene = with_site(
        scene,
        tx_array=PlanarArray((3, 4), 0.5),
        rx_array=PlanarArray((4, 2), 0.6),
        irs_array=PlanarArray((5, 3), 0.3),
    )
    sweep = replace(scene.sweep, irs_beams=40, tx_beams=4, rx_beams=3, symbol_period_s=1e-4)
    return replace(scene, sweep=sweep)


def element_positions(array, axes, wavelength):
    """Written out from the conventions page, without the model's own helpers."""
    rows, columns = array.shape
    local = np.zeros((rows * columns, 3))
    for row in range(rows):
        for column in range(columns):
            local[row * columns + column, axes] = row - (rows - 1) / 2, column - (columns - 1) / 2
    return local * array.spacing * wavelength


def exact_samples(
    scene, trajectory, receiver, mirror=lambda points: points, plan=None, tx_mirror=lambda points: points
):
    """The sum over all element-to-element path lengths, with the target moved for every symbol."""
    site, plan = scene.site, plan or scene.search_plan

    def placed(pose, array, axes):
        return pose.position + element_positions(array, axes, site.wavelength) @ pose.rotation.T

    def hop(start, end):
        return np.exp(-2j * np.pi * np.linalg.norm(start[:, None] - end, axis=-1) / site.wavelength)

    tx = tx_mirror(placed(site.transmitter.pose, site.tx_array, [1, 2]))
    rx = mirror(placed(site.receivers[receiver].pose, site.rx_array, [1, 2]))
    count = np.prod(plan.shape)
    motion = trajectory.motion((np.arange(count) - (count - 1) / 2) * plan.symbol_period_s)
    samples = np.zeros(plan.shape, complex)
    for symbol, (q, j, i) in enumerate(np.ndindex(plan.shape)):
        if symbol == 0 or plan.symbol_period_s:
            irs = placed(motion.pose(symbol) @ site.mount, site.irs_array, [0, 1])
            out, back = hop(tx, irs), hop(irs, rx)
        at_surface = plan.tx_codebook[j] @ out * plan.irs_codebook[q]
        samples[q, j, i] = at_surface @ back @ plan.rx_codebook[receiver, i]
    return samples


def misfit(samples, reference):
    """Relative error after one real, positive gain: the phase has to be right as it is."""
    return np.linalg.norm(samples / np.linalg.norm(samples) - reference / np.linalg.norm(reference))


def energy(samples):
    return (np.abs(samples.astype(complex)) ** 2).sum((1, 2, 3))
