"""The paper's signal model in its own symbols and signs, to check the package against."""

import numpy as np
from scipy.spatial.transform import Rotation

POSITION = np.array([5.0, 4.0, 10.0])
PSI = np.array([np.pi / 4, np.pi / 6, np.pi / 4])  # about z, y, x


def rotation(psi):
    return Rotation.from_euler("ZYX", psi).as_matrix()


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def matrix_b(site, position):
    """B (3, K)."""
    tx, receivers = site.station_positions[0], site.station_positions[1:]
    return 2.0 * site.irs_array.spacing * (unit(position - tx) - unit(receivers - position)).T


def frequencies(site, position, psi):
    """Section II's zeta_0, zeta_k and eta_k (K, 6), each as azimuth then elevation."""
    tx, receivers = site.station_positions[0], site.station_positions[1:]
    zeta_0 = 2.0 * site.tx_array.spacing * unit(position - tx)[1:]
    zeta = 2.0 * site.rx_array.spacing * unit(receivers - position)[:, 1:]
    eta = matrix_b(site, position).T @ rotation(psi)[:, :2]
    return np.hstack([np.tile(zeta_0, (len(zeta), 1)), zeta, eta])


def steering(array, pair, centred=False):
    axes = [np.arange(side) - centred * (side - 1) / 2.0 for side in array.shape]
    return np.kron(*(np.exp(1j * np.pi * axis * value) for axis, value in zip(axes, pair, strict=True)))


def tensors(site, plan, angles, centred=False):
    """Noise-free samples (K, D_irs, D_tx, D_rx) of unit gain, with w and v as the plan's and f conjugated."""
    return np.array(
        [
            np.einsum(
                "q,j,i->qji",
                plan.irs_codebook.conj() @ steering(site.irs_array, link[4:], centred),
                plan.tx_codebook.conj() @ steering(site.tx_array, link[:2], centred).conj(),
                rx_codebook.conj() @ steering(site.rx_array, link[2:4], centred),
            )
            for link, rx_codebook in zip(angles, plan.rx_codebook, strict=True)
        ]
    )


def slopes(function, point, step=1e-6):
    """Central differences; the last axis is that of `point`."""
    moves = step * np.eye(len(point))
    return np.stack([(function(point + move) - function(point - move)) / (2.0 * step) for move in moves], -1)


def brute_force_bound(samples_of, point, snr, gains_known):
    """The bound on `point` from the numerical derivatives of whole tensors, `samples_of(point)`."""
    information = 0.0
    for link, by_point, link_snr in zip(samples_of(point), slopes(samples_of, point), snr, strict=True):
        signal, derivatives = link.reshape(-1, 1), by_point.reshape(link.size, -1)
        energy = np.vdot(signal, signal).real
        if not gains_known:
            derivatives = derivatives - signal @ (signal.conj().T @ derivatives) / energy
        information = information + 2.0 * link_snr / energy * (derivatives.conj().T @ derivatives).real
    return np.linalg.inv(information)
