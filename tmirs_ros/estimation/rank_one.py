"""The best rank-one approximation of each link's samples, by alternating least squares."""

from __future__ import annotations

import numpy as np

from tmirs_ros.model.types import Complexes


def rank_one_factors(
    samples: Complexes, iterations: int = 8, tolerance: float = 1e-3, start: Complexes | None = None
) -> tuple[Complexes, Complexes, Complexes]:
    """Factors (L, D_irs), (L, D_tx), (L, D_rx) of `samples` (L, D_irs, D_tx, D_rx).

    The surface's factor carries the scale; the other two have unit norm. Iteration ends when no
    link's fitted energy grows by `tolerance` of itself. Without a `start` (L, D_rx), it begins at
    the leading eigenvector of the RX mode's Gram matrix. Samples must be of moderate magnitude.
    """
    links, slices, rows, columns = samples.shape
    flat = samples.reshape(links, slices * rows, columns)
    rx = leading_rx_factor(flat) if start is None else start
    matrix = (flat @ rx.conj()[..., None]).reshape(links, slices, rows)
    tx = _leading_vector(np.swapaxes(matrix, 1, 2) @ matrix.conj())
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


def leading_rx_factor(flat: Complexes) -> Complexes:
    """The strongest direction (L, D_rx) among the rows of `flat` (L, rows, D_rx)."""
    return _leading_vector(np.swapaxes(flat, 1, 2) @ flat.conj())


def _leading_vector(gram: Complexes) -> Complexes:
    """The leading eigenvector, near enough, by squaring; far cheaper than a full decomposition."""
    diagonal = np.arange(gram.shape[-1])
    powers = gram[:, diagonal, diagonal].real
    # Taking out half the noise floor widens the gap to the second eigenvalue.
    gram = gram.copy()
    gram[:, diagonal, diagonal] -= 0.5 * powers.min(-1, keepdims=True)
    gram /= np.maximum(powers.max(-1), 1e-30)[:, None, None]
    for _ in range(4):
        gram = gram @ gram
    strongest = gram[:, diagonal, diagonal].real.argmax(-1)
    column = gram[np.arange(len(gram)), :, strongest]
    return _unit(column / np.maximum(np.abs(column).max(-1, keepdims=True), 1e-30))


def _unit(vectors: Complexes) -> Complexes:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)
