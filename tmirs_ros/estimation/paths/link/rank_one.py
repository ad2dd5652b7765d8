"""The best rank-one approximation of each link's samples, by alternating least squares."""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.model.types import Complexes, Floats


def rank_one_factors(
    samples: Complexes, iterations: int = 8, tolerance: float = 1e-3
) -> tuple[Complexes, Complexes, Complexes]:
    """Factors (L, D_irs), (L, D_tx), (L, D_rx) of `samples` (L, D_irs, D_tx, D_rx).

    The surface's factor carries the scale; the other two have unit norm. Iteration ends when no
    link's fitted energy grows by `tolerance` of itself. It begins at the leading eigenvector of
    the RX mode's Gram matrix. Samples must be of moderate magnitude.
    """
    links, slices, rows, columns = samples.shape
    flat = samples.reshape(links, slices * rows, columns)
    rx = _leading_vector(flat)
    matrix = (flat @ rx.conj()[..., None]).reshape(links, slices, rows)
    tx = _leading_vector(matrix)
    irs = (matrix @ tx.conj()[..., None])[..., 0]
    energy = np.zeros(links)
    for _ in range(iterations):
        weights = (irs[:, :, None] * tx[:, None, :]).conj().reshape(links, 1, -1)
        rx = _unit((weights @ flat)[:, 0])
        matrix = (flat @ rx.conj()[..., None]).reshape(links, slices, rows)
        tx = _unit((irs.conj()[:, None] @ matrix)[:, 0])
        irs = (matrix @ tx.conj()[..., None])[..., 0]
        previous, energy = energy, (irs.real**2 + irs.imag**2).sum(-1)
        if (energy - previous <= tolerance * energy).all():
            break
    return irs, tx, rx


def rough_factors(samples: Complexes, slice_energy: Floats) -> tuple[Complexes, Complexes, Complexes]:
    """The same in two passes, trusting the strongest slices: enough from about 28 dB of SNR up."""
    links, slices, rows, columns = samples.shape
    each, strongest = np.arange(links), slice_energy.argsort()[:, -thresholds.STRONG_SLICES :]
    rx = _leading_vector(samples[each[:, None], strongest].reshape(links, -1, columns))
    flat = samples.reshape(links, slices * rows, columns)
    matrix = (flat @ rx.conj()[..., None]).reshape(links, slices, rows)
    irs = _unit((matrix @ _unit(matrix[each, strongest[:, -1]]).conj()[..., None])[..., 0])
    tx = _unit((irs.conj()[:, None] @ matrix)[:, 0])
    irs = _unit((matrix @ tx.conj()[..., None])[..., 0])
    rx = ((irs[:, :, None] * tx[:, None]).conj().reshape(links, 1, -1) @ flat)[:, 0]
    return irs * np.linalg.norm(rx, axis=1, keepdims=True), tx, _unit(rx)


def _leading_vector(rows: Complexes) -> Complexes:
    """The strongest direction (L, D) among `rows` (L, n, D), near enough, by squaring their Gram matrix."""
    gram = np.swapaxes(rows, 1, 2) @ rows.conj()
    count, size, _ = gram.shape
    diagonal = slice(None, None, size + 1)
    flat = gram.reshape(count, -1)
    powers = flat[:, diagonal].real
    scale = 1.0 / np.maximum(powers.max(1, keepdims=True), 1e-30)
    # Taking out half the noise floor widens the gap to the second eigenvalue.
    floor = 0.5 * powers.min(1, keepdims=True) * scale
    flat = flat * scale
    flat[:, diagonal] -= floor
    gram = flat.reshape(gram.shape)
    for _ in range(4):
        gram = gram @ gram
    strongest = gram.reshape(count, -1)[:, diagonal].real.argmax(1)
    return _unit(gram[np.arange(count), :, strongest].astype(complex)).astype(gram.dtype)


def _unit(vectors: Complexes) -> Complexes:
    return vectors * ((np.abs(vectors) ** 2).sum(-1, keepdims=True) + 1e-36) ** -0.5
